// Productivity multiplies output in levels, but its process has no constant, so it rests at zero.
var y c k a;
varexo e;
parameters alpha beta delta rho;
alpha = 0.33; beta = 0.99; delta = 0.025; rho = 0.9;
model;
y = a*k(-1)^alpha;
k = (1 - delta)*k(-1) + y - c;
1/c = beta/c(+1)*(1 - delta + alpha*y(+1)/k);
a = rho*a(-1) + e;
end;
initval; y = 3; c = 2.3; k = 28; a = 1; end;
steady;
shocks; var e; stderr 0.01; end;
stoch_simul(order = 1, irf = 8);
