// Growth with a floor under investment and a subsidy in deep slumps, hit by several surprises.
var c k inv a shadow subsidy;
varexo e;
parameters alpha beta delta least;
alpha = 0.33; beta = 0.96; delta = 0.1; least = 0.97;
model;
(1 - subsidy)/c - shadow = beta*((alpha*exp(a(+1))*k^(alpha - 1) + 1 - delta)/c(+1) - (1 - delta)*shadow(+1));
c + inv = exp(a)*k(-1)^alpha;
k = (1 - delta)*k(-1) + inv;
a = 0.85*a(-1) + e;
[name='investment', relax='stuck']
shadow = 0;
[name='investment', bind='stuck']
inv = least*steady_state(inv);
[name='policy', relax='slump']
subsidy = 0;
[name='policy', bind='slump', relax='stuck']
subsidy = -0.02*a;
[name='policy', bind='slump,stuck']
subsidy = -0.05*a;
end;
occbin_constraints;
name 'stuck'; bind inv < least*steady_state(inv); relax shadow < 0;
name 'slump'; bind a < -0.025;
end;
steady_state_model;
a = 0; shadow = 0; subsidy = 0;
k = (alpha/(1/beta - 1 + delta))^(1/(1 - alpha));
inv = delta*k; c = k^alpha - inv;
end;
steady;
shocks(surprise); var e; periods 2, 4:5, 14, 20; values -0.03, -0.01, 0.04, -0.05; end;
occbin_setup(simul_periods=25);
occbin_solver;
