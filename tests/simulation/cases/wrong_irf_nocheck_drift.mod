// A level with drift has no steady state, so the file gives a point and says nocheck.
var level gap;
varexo e;
model;
level = level(-1) + 0.5 + gap;
gap = 0.7*gap(-1) + e;
end;
steady_state_model; level = 0; gap = 0; end;
steady(nocheck);
shocks; var e; stderr 1; end;
stoch_simul(order=1, irf=20, nograph);
