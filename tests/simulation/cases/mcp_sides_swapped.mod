// A lower bound on the interest rate, with the rule written as `rule = i`.
var x pi i;
varexo natural;
model;
x = x(+1) - (i - pi(+1) - natural);
pi = 0.99*pi(+1) + 0.05*x;
[mcp = 'i > 0']
0.01 + 1.5*pi + 0.5*x = i;
end;
initval; natural = 0.01; i = 0.01; end;
steady;
shocks; var natural; periods 1:6; values -0.01; end;
perfect_foresight_setup(periods = 60);
perfect_foresight_solver(lmmcp);
