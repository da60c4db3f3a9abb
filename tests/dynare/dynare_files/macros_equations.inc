@#for c in countries
  y_@{c} = rho*y_@{c}(-1) + e_@{c} + target
  @#for other in countries when other != c
    + @{openness}*y_@{other}(+1)
  @#endfor
  ;
@#endfor
