// --+ options: nostrict +--
// Dynare linearises a model that is declared linear, and here drops an unused variable.
var y p unused; varexo e d;
model(linear);
  y = 0.8*(1 - d)*y(-1) + e;
  p = 0.9*p(+1) + y + y^2;
end;
initval; unused = 1; end;
shocks; var e; periods 1; values 1; var d; periods 2:3; values 0.5; end;
simul(periods = 10);
