// Dynare writes out a variable that equals a number, so that its history counts for nothing.
var g h z v x y; varexo e;
model;
  # both = g(-1) + h(+1);
  h = g(-1) + 1;
  g = 2;
  z = g - 3;
  v = both;
  x = 0.5*x(-1) + both + z(-1) + v(-1) + STEADY_STATE(g) + e;
  y = 0.5*y(+1) + x;
end;
initval; g = 7; h = 8; z = 9; v = 10; end;
periods = 8;
tic; perfect_foresight_setup; toc
perfect_foresight_solver(tolf = 1e-11);
