// Parameters, shocks and initial values from MATLAB.
close all; clc
var c k y; varexo a g; parameters alpha beta delta r;
alpha = 0.33; r = 0.03; beta = 1/(1 + r); delta = 0.08;
disp('it''s safe; really') % a comment
settings.share = 0.4; T = 2*10;
weights = [1 -2 + 1, 3
           4, 5 -6]';
ramp = linspace(0, 1, 5).^2 .* (1:2:9) / sum(weights(:, 1)) ...
       + 0.01*[ones(1, 2) zeros(1, 3)];
noise = randn(3, 1); label = sprintf('%d', T);
for j = 2:T
  if mod(j, 2) == 0 && j < 9, ramp(j + 4) = ramp(end)/2;
  elseif j > 10, break; end
end
n = 0;
while n^2 < 10, n = n + 1; end
if n == 4
  share = settings.share - weights(2, 2)/100;
  alpha = share;
else
  alpha = 0.1;
end
set_param_value('delta', M_.params(strmatch('delta', M_.param_names, 'exact')) + 0.01);
verbatim;
  r = 9; % only a variable of MATLAB's
  solved = [2 1; 1 3]\[r; 1];
end;
model;
  y = a*k(-1)^alpha;
  k = y - c - g + (1 - delta)*k(-1);
  1/c = beta/c(+1)*(alpha*a(+1)*k^(alpha - 1) + 1 - delta);
end;
initval; a = 1; k = 4; c = 1; y = 1.5; end;
options_.solve_tolf = 1e-12;
steady;
spending = ramp(1:12)'*oo_.steady_state(3)/solved(1)/4;
shocks; var g; periods 1:12; values (spending); end;
options_.periods = T + length(ramp);
perfect_foresight_setup;
oo_.exo_simul(3:4, strcmp(M_.exo_names, 'a')) = 1 + r/100;
oo_.endo_simul(2, 1) = 0.9*oo_.steady_state(2);
perfect_foresight_solver(tolf = 1e-11);
