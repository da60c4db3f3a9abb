// No lags, and a terminal condition that is no steady state.
var p q; varexo d;
model;
  p = 0.9*p(+1)^0.9 + d;
  q = log(p) + 0.5*q(+2);
end;
initval; p = 3; q = 1; d = 1; end;
shocks; var d; periods 5:8; values 2; end;
simul(periods = 12, tolf = 1e-11, tolx = 1e-13);
