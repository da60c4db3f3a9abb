// Paths, terminal values and a guess from one file, and the history from another.
var c k y; varexo a g; parameters alpha beta delta r;
alpha = 0.33; r = 0.03; beta = 1/(1 + r); delta = 0.08;
model;
  y = a*k(-1)^alpha;
  k = y - c - g + (1 - delta)*k(-1);
  1/c = beta/c(+1)*(alpha*a*k^(alpha - 1) + 1 - delta);
end;
initval_file(datafile = 'from_files_paths.m', first_obs = 2);
histval_file(datafile = 'from_files_history.m');
shocks; var g; periods 2; values 0.2; end;
simul(periods = 4, tolf = 1e-11);
