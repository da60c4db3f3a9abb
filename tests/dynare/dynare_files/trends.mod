// Dynare removes the trends, and keeps the ends of forward variables where the path leaves them.
var gA; trend_var(growth_factor = gA) A;
log_trend_var(log_growth_factor = 0.01) P;
var(deflator = A) c k y;
var(log_deflator = P) p;
varexo e; parameters alpha;
alpha = 0.33;
model(differentiate_forward_vars);
  gA = 1.01 + e;
  y = k(-1)^alpha*A^(1 - alpha);
  k = y - c + 0.92*k(-1);
  1/c = 0.97/c(+1)*(alpha*y(+1)/k + 0.92);
  p = 0.5*p(-2) + 0.3*p(+1) + 0.2*P + log(y/A);
end;
initval; gA = 1.01; k = 4; y = 1.6; c = 1.2; end;
steady(tolf = 1e-12);
shocks; var e; periods 2:12; values 0.02; end;
simul(periods = 15, tolf = 1e-11);
