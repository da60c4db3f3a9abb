// The last period's own equations are singular, though the stacked system is not.
var x y; varexo e d;
model;
  x(+1) + x(-1) + d*x = y + e;
  y = 0.5*y(-1) + e;
end;
shocks; var e; periods 3; values 1; var d; periods 1:10; values 3; end;
simul(periods = 20, tolf = 1e-9);
