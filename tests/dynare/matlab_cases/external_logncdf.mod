// Dynare 5.3, steady state: default_ = 0.046151287, cut = 0.7
// Dynare 5.3, deviations after e in periods 1, 2, 5, 10, 20:
//   default_: [0.0069094096, 0.0055275277, 0.0028300942, 0.00092736526, 9.9575086e-05]
//   cut: [0.01, 0.008, 0.004096, 0.0013421773, 0.00014411519]
// MATLAB's logncdf, declared as an external function: a default probability.
var default_ cut;
varexo e;
external_function(name=logncdf, nargs=3);
model;
default_ = logncdf(cut, -0.02, 0.2);
cut = 0.14 + 0.8*cut(-1) + e;
end;
initval; cut = 0.7; default_ = 0.05; end;
steady;
shocks; var e; stderr 0.01; end;
stoch_simul(order=1, irf=20, nograph);
