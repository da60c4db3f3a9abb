// A bounded variable that a dummy switches out of the model after period 3. It is then not
// determined, and nothing depends on it. Dynare's lmmcp solves for the rest.
var gap rate slack;
varexo on natural;
model;
gap = 0.5*gap(+1) - (on*rate + (1 - on)*(1 + gap) - natural);
slack = -gap;
[mcp='rate>0']
slack = 0;
end;
initval; natural = 1; rate = 1; on = 0; end;
steady;
shocks; var natural; periods 1:3; values -1; var on; periods 1:3; values 1; end;
perfect_foresight_setup(periods=20);
perfect_foresight_solver(lmmcp);
