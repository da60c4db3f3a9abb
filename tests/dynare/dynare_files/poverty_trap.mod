// From these guesses, long Newton steps pass two steady states and end at zero.
var k y; varexo s;
model;
  k = 0.9*k(-1) + s*y;
  y = k(-1)^2/(1 + k(-1)^2);
end;
initval; s = 0.3; k = 1.187; y = 0.664; end;
steady(tolf = 1e-11);
shocks; var s; periods 1:3; values 0.25; end;
simul(periods = 40, tolf = 1e-11, tolx = 1e-12);
