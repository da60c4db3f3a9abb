// News in periods 1, 3 and 6, each of a path and of where it ends.
var c k y; varexo a; parameters alpha beta delta r;
alpha = 0.33; r = 0.03; beta = 1/(1 + r); delta = 0.08;
model;
  y = a*k(-1)^alpha;
  k = y - c + (1 - delta)*k(-1);
  1/c = beta/c(+1)*(alpha*a(+1)*k^(alpha - 1) + 1 - delta);
end;
initval; a = 1; k = 4; c = 1; y = 1.5; end;
steady(tolf = 1e-12);
options_.dynatol.f = 1e-11;
perfect_foresight_with_expectation_errors_setup(periods = 7, datafile = 'expectation_errors.csv');
perfect_foresight_with_expectation_errors_solver;
