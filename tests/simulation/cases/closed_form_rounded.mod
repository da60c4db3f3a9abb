// steady_state_model is right to 1e-9 only, as a parameter has few digits. It cannot be polished:
// STEADY_STATE() leaves `spend` free, and the last two equations disagree by that much at rest.
var spend out gap;
varexo e;
parameters third;
third = 0.333333333;
model;
log(spend/STEADY_STATE(spend)) = 0.8*log(spend(-1)/STEADY_STATE(spend)) + e;
gap = 0.5*gap(+1) + log(spend/STEADY_STATE(spend));
3*third = out/STEADY_STATE(out) - gap;
end;
steady_state_model; spend = 0.2; out = 1; gap = 0; end;
steady;
shocks; var e; stderr 0.01; end;
stoch_simul(order=1, irf=20, nograph);
