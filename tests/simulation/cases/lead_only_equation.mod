// An interest-rate peg. The Fisher equation has no variable of its own at date t, which a
// first-order solution does not need.
var rate infl debt;
varexo deficit money;
model(linear);
rate = 0.6*rate(-1) + money;
infl(+1) = rate;
debt = 1.02*(debt(-1) + rate(-1) - infl) + deficit;
end;
shocks; var deficit; stderr 1; var money; stderr 0.25; end;
stoch_simul(order=1, irf=20, nograph);
