// Two countries from a loop, an included file, a type that changes, and saved values.
@#define countries = ["h", "f"]
@#ifndef openness
  @#define openness = 0.2
@#endif
@#for c in countries
  var y_@{c}; varexo e_@{c};
@#endfor
parameters rho target;
change_type(varexo) target;
model(linear);
@#include "macros_equations.inc"
end;
load_params_and_steady_state('macros_values.txt');
steady;
shocks; var e_h; periods 1:@{length(countries)}; values 1; end;
simul(periods = 20);
