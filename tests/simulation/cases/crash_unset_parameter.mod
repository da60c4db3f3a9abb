// A parameter is declared but neither set nor used, and there is no steady state.
var level gap;
varexo e;
parameters rho spare;
rho = 0.7;
model;
level = level(-1) + 0.5 + gap;
gap = rho*gap(-1) + e;
end;
steady_state_model; level = 0; gap = 0; end;
steady(nocheck);
shocks; var e; stderr 1; end;
stoch_simul(order=1, irf=20, nograph);
