// A steady state by homotopy, and then the path of the linearised model.
var c k y; varexo a g; parameters alpha beta delta r;
alpha = 0.33; r = 0.03; beta = 1/(1 + r); delta = 0.08;
model;
  y = a*k(-1)^alpha;
  k = y - c - g + (1 - delta)*k(-1);
  1/c = beta/c(+1)*(alpha*a(+1)*k^(alpha - 1) + 1 - delta);
end;
initval; a = 1; k = 5; c = 1.3; y = 1.7; end;
homotopy_setup; delta, 0.08, 0.02; a, 3; end;
steady(homotopy_mode = 1, homotopy_steps = 5, tolf = 1e-12);
histval; k(0) = 0.7*k; end;
shocks; var a; periods 3; values 4; end;
simul(periods = 30, linear_approximation);
