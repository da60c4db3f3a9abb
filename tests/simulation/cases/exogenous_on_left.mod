// An exogenous variable stands alone on the left of an equation, which sets an endogenous one.
var out share;
varexo spend;
model;
out = 0.5*out(-1) + 0.3 + spend;
spend = share*out;
end;
initval; spend = 0.2; out = 1; share = 0.2; end;
steady;
shocks; var spend; periods 1:2; values 0.25; end;
simul(periods=30);
