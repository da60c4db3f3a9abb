// A planner sets a tax on output, which pays for a public good and discourages investment.
// The steady-state block is conditional on the tax, and the multipliers are not zero.
var c k y g tax a share;
varexo e;
parameters alpha beta delta weight;
alpha = 0.3; beta = 0.96; delta = 0.1; weight = 0.25;
model;
1/c = beta/c(+1)*(1 - delta + (1 - tax(+1))*alpha*y(+1)/k);
y = exp(a)*k(-1)^alpha;
c + k + g = y + (1 - delta)*k(-1);
g = tax*y;
a = 0.8*a(-1) + e;
share = g/steady_state(y);
end;
steady_state_model;
a = 0;
k = ((1 - tax)*alpha/(1/beta - 1 + delta))^(1/(1 - alpha));
y = k^alpha; g = tax*y; c = y - g - delta*k; share = tax;
end;
initval; tax = 0.1; end;
shocks; var e; stderr 0.02; end;
planner_objective log(c) + weight*log(g);
ramsey_policy(planner_discount=beta, instruments=(tax), order=2, irf=0, nograph);
