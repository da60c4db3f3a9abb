/* Every built-in function and operator, the three comment styles,
   TeX names, attributes, and names that are Python keywords. */
VAR lambda ${\lambda}$ (long_name='shadow price; in % of GDP', block='A'), class $c_{\%}$
    def in _hidden a b c d f g h k m n; // a comment's apostrophe
varexo e (long_name='A shock') u;  % another
parameters rho, is, mixed unused;
rho = 5d-1; is = -2^2 + 2^-1*3 - -1;   mixed = (1 < 2 == 1) + 1/2/4 + .5e1 - 2 - 3;
Model;
  # gap = lambda(-1) - 1;
  # twice = 2*gap /* inline */ + 0*log(-a);
  [name = 'first', other = 'x'] lambda = 1 + rho(-1)*twice/2 + e;
  [name = 'first'] class - 0.5*class(1) - lambda;
  def = -lambda^2 + 2^-lambda*is - mixed + +u;
  in = (lambda > 1.05) + 2*(lambda <= 1.05) + 4*(e == 0) + 8*(e != 0) + 16*(1 >= lambda + e < 1);
  _hidden = EXP(lambda) + log(lambda) + ln(lambda) + log10(lambda);
  a = sqrt(lambda) + cbrt(lambda) + sign(e - 0.05) + abs(1.05 - lambda);
  b = sin(lambda) + cos(lambda) + tan(lambda/2);
  c = asin(lambda/2) + acos(lambda/3) + atan(lambda);
  d = max(lambda, 1.05) + 2*min(lambda, 1.02);
  f = normcdf(lambda) + normcdf(lambda, 0.5, 2) + normpdf(lambda) + normpdf(lambda, 1, rho);
  g = erf(lambda - 1) + (lambda - 2)^2 + (lambda - 2)^(4*rho + 1);
  h = lambda/2*3 - 1 - 2 + lambda^-rho^2;
  k = 0.5*k(-1) + w|e + z|x*new|p;
  [endogenous = 'v'] v = 1 + w;
  w = 0.2*lambda(+1);
  m = 2*n;
  n = lambda(0);
END;
new = 3;
initval; lambda = 1; class = 2; z = 0.1; end;
shocks; var e; periods 1 2; values 0.2 -0.01; var u; periods 3; values 1; end;
simul(periods = 12, tolf = 1e-11);
