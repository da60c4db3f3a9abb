// Dynare 5.3, steady state: y = 0
// Dynare 5.3, deviations after e in periods 1, 2, 5, 10, 20:
//   y: [0.5411961, 0.45508986, 0.27059805, 0.11377247, 0.02011232]
// Parameters come from the user's own function, in own_function_values.m, with two results.
var y;
varexo e;
parameters rho size_;
[first, second] = own_function_values([4 1]);
rho = first;
size_ = second;
model(linear);
y = rho*y(-1) + size_*e;
end;
shocks; var e; stderr 1; end;
stoch_simul(order=1, irf=20, nograph);
