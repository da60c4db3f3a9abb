// Dynare 5.3, steady state: c = 0.457223786, n = 0.3, a = 0
// Dynare 5.3, deviations after e in periods 1, 2, 5, 10, 20:
//   c: [0.0031424315, 0.0028281884, 0.0020617493, 0.0012174424, 0.0004244959]
//   n: [-0.001443299, -0.0012989691, -0.00094694845, -0.00055916359, -0.00019496829]
//   a: [0.01, 0.009, 0.006561, 0.0038742049, 0.0013508517]
// The steady state comes from steady_file_steadystate.m, which also calibrates `chi`.
var c n a;
varexo e;
parameters chi share rho target;
share = 0.65; rho = 0.9; target = 0.3;
model;
c = exp(a)*n^share;
chi*c^2/(1 - n) = share*c/n;
a = rho*a(-1) + e;
end;
steady;
shocks; var e; stderr 0.01; end;
stoch_simul(order=1, irf=20, nograph);
