// Permanent income: assets have a unit root, and consumption is a random walk. Consumption must
// rise for ever by the annuity value of the shock.
var cons assets income;
varexo e;
parameters r;
r = 0.03;
model(linear);
cons = cons(+1);
assets = (1 + r)*assets(-1) + income - cons;
income = 0.5*income(-1) + e;
end;
shocks; var e; stderr 1; end;
stoch_simul(order=1, irf=20, nograph);
