// Neither end is a steady state, and shocks after the setup come too late.
var c k y; varexo a g; parameters alpha beta delta r;
alpha = 0.33; r = 0.03; beta = 1/(1 + r); delta = 0.08;
model;
  y = a*k(-1)^alpha;
  k = y - c - g + (1 - delta)*k(-1);
  1/c = beta/c(+1)*(alpha*a(+1)*k^(alpha - 1) + 1 - delta);
end;
initval; k = 2; end;
endval; a = 1; g = 0.05; k = 5; c = 1.4; y = 1.6; end;
periods 25;
perfect_foresight_setup;
shocks; var g; periods 1; values 0.3; end;
perfect_foresight_solver(tolf = 1e-11);
