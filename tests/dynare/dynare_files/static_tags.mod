// A static equation fixes a unit root, and STEADY_STATE() is the terminal one.
var b c y i; varexo e; parameters r;
r = 0.04;
model;
  [static] b = 2*y;
  b = (1 + r)*b(-1) + y - c;
  [dynamic] c = c(+1);
  y = 0.7*y(-1) + 0.3*(1 + e);
  i = r + 0.5*log(y(-1)/steady_state(y)) + STEADY_STATE(c(+1)^2 + b);
end;
initval; y = 1; c = 1; end;
steady(tolf = 1e-12);
endval; e = 0.1; end;
steady;
simul(periods = 30, tolf = 1e-11);
