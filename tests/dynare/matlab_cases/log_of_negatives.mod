// Dynare 5.3, steady state: gap = -0.02, lgap = 0
// Dynare 5.3, deviations after e in periods 1, 2, 5, 10, 20:
//   gap: [0.001, 0.0008, 0.0004096, 0.00013421773, 1.4411519e-05]
//   lgap: [-0.05, -0.04, -0.02048, -0.0067108864, -0.00072057594]
// A reporting variable is the difference of the logs of two negative numbers, which is real in MATLAB.
var gap lgap;
varexo e;
parameters bar;
bar = -0.02;
model;
gap = 0.2*bar + 0.8*gap(-1) + e;
lgap = log(gap) - log(bar);
end;
initval; gap = bar; lgap = 0; end;
steady;
shocks; var e; stderr 0.001; end;
stoch_simul(order=1, irf=20, nograph);
