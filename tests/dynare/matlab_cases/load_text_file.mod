// Dynare 5.3, steady state: y = 0
// Dynare 5.3, deviations after e in periods 1, 2, 5, 10, 20:
//   y: [0.2, 0.15, 0.06328125, 0.015016937, 0.00084565652]
// Parameters come from a plain text file of numbers.
var y;
varexo e;
parameters rho size_;
load load_text_numbers.txt;
rho = load_text_numbers(1);
size_ = load_text_numbers(2);
model(linear);
y = rho*y(-1) + size_*e;
end;
shocks; var e; stderr 1; end;
stoch_simul(order=1, irf=20, nograph);
