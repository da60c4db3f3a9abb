// Hansen's textbook model of indivisible labour, under perfect foresight.
var c k n r a;
varexo e;
model;
1/c = 0.99/c(+1)*(r(+1) + 0.975);
2.5*c = 0.64*exp(a)*(k(-1)/n)^0.36;
r = 0.36*exp(a)*(k(-1)/n)^(-0.64);
k + c = exp(a)*k(-1)^0.36*n^0.64 + 0.975*k(-1);
a = 0.95*a(-1) + e;
end;
initval; c = 0.95; k = 13; n = 0.35; r = 0.035; end;
steady;
shocks; var e; periods 1; values 0.001; end;
perfect_foresight_setup(periods = 200);
perfect_foresight_solver;
