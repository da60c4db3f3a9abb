// A lower bound on the interest rate and an upper bound on spending.
var x pi i s; varexo rn; parameters beta kappa;
beta = 0.99; kappa = 0.1;
model(linear);
  x = x(+1) - (i - pi(+1) - rn) + s - s(+1);
  pi = beta*pi(+1) + kappa*x;
  [name = 'Taylor rule', mcp = 'i > 0'] i = 0.5*i(-1) + 0.5*(0.01 + 1.5*pi + 0.5*x);
  [mcp = 's<0.01'] s = -0.5*x;
end;
initval; rn = 0.01; i = 0.01; end;
steady;
shocks; var rn; periods 1:6; values -0.015; end;
perfect_foresight_setup(periods = 40);
perfect_foresight_solver(lmmcp);
