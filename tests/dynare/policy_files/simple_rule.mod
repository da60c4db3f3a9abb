// An optimal simple rule. The search leaves `echo` alone, though the file computes it from `on_gap`.
var infl gap rate;
varexo e u;
parameters on_infl on_gap echo;
on_infl = 1.5; on_gap = 0.5; echo = 0.4*on_gap;
model(linear);
infl = 0.6*infl(+1) + 0.3*infl(-1) + 0.1*gap + e;
gap = 0.5*gap(+1) + echo*gap(-1) - 0.4*(rate - infl(+1)) + u;
rate = on_infl*infl + on_gap*gap;
end;
shocks; var e; stderr 0.5; var u; stderr 1; end;
optim_weights; infl 1; gap 0.5; rate 0.2; infl, gap 0.1; end;
osr_params on_infl on_gap;
osr(order=1, irf=8, nograph, optim=('TolFun', 1e-12));
