// No leads, no exogenous variable and no steady state: the economy grows.
var K Y A; parameters s g;
s = 0.2; g = 0.02;
model;
  A = (1 + g)*A(-1);
  Y = K(-1)^0.3*A^0.7;
  K + 0.01*K^2/A = 0.9*K(-1) + s*Y;
end;
initval; A = 1; K = 0.5; Y = 1; end;
simul(periods = 300, tolf = 1e-11, tolx = 1e-13);
