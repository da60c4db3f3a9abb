// A growth model whose variables are logarithms, the usual way to get responses in percent.
var y c k a;
varexo e;
model;
exp(y) = exp(a)*exp(k(-1))^0.33;
exp(k) = 0.975*exp(k(-1)) + exp(y) - exp(c);
exp(-c) = 0.99*exp(-c(+1))*(0.975 + 0.33*exp(y(+1) - k));
a = 0.9*a(-1) + e;
end;
initval; y = 1.1; c = 0.8; k = 3.3; end;
steady;
shocks; var e; stderr 0.01; end;
stoch_simul(order = 1, irf = 8);
