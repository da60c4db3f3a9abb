// Dynare 5.3, steady state: y = 0
// Dynare 5.3, deviations after e in periods 1, 2, 5, 10, 20:
//   y: [1, 0.6823278, 0.21675657, 0.032058088, 0.00070124262]
// A parameter is calibrated in the file, by fsolve on an anonymous function.
var y;
varexo e;
parameters rho;
root = fsolve(@(r) r^3 + r - 1, [0.5], optimset('TolFun', 1e-13, 'TolX', 1e-13));
rho = root;
model(linear);
y = rho*y(-1) + e;
end;
shocks; var e; stderr 1; end;
stoch_simul(order=1, irf=20, nograph);
