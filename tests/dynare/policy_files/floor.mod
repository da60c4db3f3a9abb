// Commitment under perfect foresight, with a floor on the instrument and a lag of two periods.
var infl gap rate;
varexo natural;
parameters disc;
disc = 0.99;
model;
infl = 0.7*disc*infl(+1) + 0.2*infl(-2) + 0.1*gap;
gap = gap(+1) - (rate - infl(+1) - natural);
end;
planner_objective infl^2 + 0.2*gap^2 + 0.05*rate^2;
ramsey_model(planner_discount=disc, instruments=(rate));
ramsey_constraints; rate > -0.5; end;
shocks; var natural; periods 2:5; values -1.5; end;
perfect_foresight_setup(periods=60);
perfect_foresight_solver(lmmcp);
