// Passive money and active fiscal policy: the unstable root belongs to the state (debt), and the
// forward-looking block has a stable one. Blanchard-Kahn holds, so inflation must jump.
var infl debt;
varexo deficit;
parameters phi gross;
phi = 0.5;
gross = 1.02;
model(linear);
infl(+1) = phi*infl;
debt = gross*(debt(-1) - infl) + phi*infl + deficit;
end;
shocks; var deficit; stderr 1; end;
stoch_simul(order=1, irf=20, nograph);
