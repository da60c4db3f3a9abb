// A first-order autoregression. The data in observables.csv are synthetic.
var y; varexo e; parameters rho level;
rho = 0.5; level = 0;
model(linear); y = level + rho*y(-1) + e; end;
shocks; var e; stderr 1; end;
stoch_simul(order=1);
