// Long leads and lags of both kinds of variable, diff and EXPECTATION, from a history.
var x y z w q; varexo e u; parameters a;
predetermined_variables q;
a = 0.5;
model;
  x = a*x(-2) + 0.1*x(-3) + e(-1) + 0.3*e(-2) + u(+2);
  y = 0.2*x(+1) + 0.1*y(+3) + diff(x) + diff(log(z(-1))) + 0.1*diff(w(+1));
  z = 1 + 0.1*EXPECTATION(-1)(x(+1) + y);
  w = 0.1*diff(diff(x)) + 0.1*exp(x(+2) - z(-1)) + diff(e);
  q(+1) = 0.5*q + 0.1*q(-1) + x;
end;
initval; z = 1; e = 0.1; u = 0.05; end;
steady(tolf = 1e-12);
histval;
  x(0) = 1 + x; x(-2) = 0.3; z(0) = 1.1; z(-1) = 0.9; e(0) = 0.3; e(-1) = 0.4; q(0) = 1; q(-1) = 2;
end;
shocks; var e; periods 0 1:2; values 5 0.2; var u; periods 1 4 14:15; values 9 -0.1 0.3; end;
perfect_foresight_setup(periods = 15);
perfect_foresight_solver(tolf = 1e-11);
