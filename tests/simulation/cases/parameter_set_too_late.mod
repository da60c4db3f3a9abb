// The slope is computed from theta one line before theta has a value.
var x pi;
varexo e;
parameters beta theta kappa;
beta = 0.99;
kappa = (1 - theta)*(1 - beta*theta)/theta;
theta = 0.75;
model(linear);
pi = beta*pi(+1) + kappa*x;
x = x(+1) - (1.5*pi - pi(+1)) + e;
end;
steady;
shocks; var e; stderr 0.01; end;
stoch_simul(order = 1, irf = 8);
