// Three surprises to demand take the interest rate to its floor.
var x pi i wish; varexo d;
model;
x = x(+1) - (i - pi(+1)) + d;
pi = 0.99*pi(+1) + 0.1*x;
wish = 1.5*pi + 0.5*x;
[name='rule', relax='zlb'] i = wish;
[name='rule', bind='zlb'] i = -0.01;
end;
occbin_constraints; name 'zlb'; bind wish < -0.01; end;
shocks(surprise); var d; periods 1:3; values -0.04; end;
occbin_setup;
occbin_solver(simul_periods=12);
