// A permanent rise in productivity, with the `steady` after endval forgotten.
var y c k;
varexo z;
parameters alpha beta delta;
alpha = 0.33; beta = 0.99; delta = 0.025;
model;
y = z*k(-1)^alpha;
k = (1 - delta)*k(-1) + y - c;
c(+1)/c = beta*(1 - delta + alpha*y(+1)/k);
end;
initval; z = 1; y = 3; c = 2; k = 30; end;
steady;
endval; z = 1.1; end;
perfect_foresight_setup(periods = 200);
perfect_foresight_solver;
