// The steady state leaves the price level at its guess.
var p pi y; varexo e;
model;
  p = p(-1)*pi;
  log(pi) = 0.9*log(pi(+1)) + 0.1*log(y);
  log(y) = 0.5*log(y(-1)) - 0.5*log(pi) + e;
end;
initval; p = 2; pi = 1; y = 1; end;
steady;
shocks; var e; periods 1; values 0.1; end;
simul(periods = 20, tolf = 1e-11);
