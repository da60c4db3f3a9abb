// MATLAB edits the initial values of a model to which Dynare adds variables.
var x y; varexo e;
model(linear);
  x = 0.5*x(-1) + 0.2*x(-2) + e(-1);
  [mcp = 'y < 10'] y = 0.5*y(+2) + x + e(+1);
end;
initval; e = 1; end;
steady;
endval; e = 1.1; end;
steady;
ys0_ = 2*ys0_;
ys0_(ismember(M_.endo_names, 'x')) = length(oo_.steady_state);
perfect_foresight_setup(periods = 12);
oo_.endo_simul(:, 1) = 0.9*oo_.endo_simul(:, 1);
oo_.endo_simul(:, end) = oo_.steady_state;
for t = 3:4 oo_.exo_simul(t) = 0; end
perfect_foresight_solver(lmmcp);
