// Discretion with endogenous states: long lags, a lagged shock, and a lagged instrument.
var infl gap rate change cost;
varexo e u;
parameters disc slope caution;
disc = 0.98; slope = 0.15; caution = 0.1;
model(linear);
infl = 0.5*infl(+1) + 0.3*infl(-1) + 0.1*infl(-2) + slope*gap + cost;
gap = 0.5*gap(+1) + 0.4*gap(-1) - 0.5*(rate - infl(+1)) + u + 0.3*u(-1);
change = rate - rate(-1);
cost = 0.5*cost(-1) + e;
end;
shocks; var e; stderr 1; var u; stderr 0.5; end;
steady;
planner_objective infl^2 + 0.5*gap^2 + caution*change^2;
discretionary_policy(planner_discount=disc, instruments=(rate), irf=12, nograph, discretionary_tol=1e-13);
