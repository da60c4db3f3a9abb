// Dynare 6 solves half the shock and extrapolates.
var y;
varexo x;
model;
y = 0.5*y(-1) + 0.25*y(+1) + x^2;
end;
initval; x = 1; y = 4; end;
steady;
endval; x=2; end;
options_.simul.homotopy_max_completion_share=0.5; options_.simul.homotopy_linearization_fallback=true;
perfect_foresight_setup(periods=5, endval_steady);
perfect_foresight_solver;
