// A shock that needs homotopy. Shortened Newton steps end at a false root, with no hours worked.
var k y l c a; varexo e; parameters beta theta alpha psi delta;
beta = 0.99; theta = 0.357; alpha = 0.45; psi = -0.1; delta = 0.02;
model;
  # marginal = 1/(c^theta*(1 - l)^(1 - theta))/c;
  # next = 1/(c(+1)^theta*(1 - l(+1))^(1 - theta))/c(+1);
  a = 0.95*a(-1) + e;
  y = exp(a)*(alpha*k(-1)^psi + (1 - alpha)*l^psi)^(1/psi);
  k = y - c + (1 - delta)*k(-1);
  (1 - theta)/theta*c/(1 - l) = (1 - alpha)*exp(psi*a)*(y/l)^(1 - psi);
  marginal = beta*next*(alpha*exp(psi*a(+1))*(y(+1)/k)^(1 - psi) + 1 - delta);
end;
initval; k = 15; y = 1.5; l = 0.3; c = 1.2; end;
steady(tolf = 1e-11);
shocks; var e; periods 1; values -2; end;
simul(periods = 80, tolf = 1e-9, tolx = 1e-10);
