// Dynare 5.3, steady state: y = 0
// Dynare 5.3, deviations after e in periods 1, 2, 5, 10, 20:
//   y: [0.5, 0.35, 0.12005, 0.020176804, 0.00056994476]
var y;
varexo e;
parameters rho;
rho = 0.7;
model(linear);
y = rho*y(-1) + e;
end;
shocks; var e; stderr 0.5; end;
estimated_params; rho, 0.7, 0, 0.99; end;
varobs y;
estimation(datafile=estimation_first_data, mode_compute=0, nograph);
