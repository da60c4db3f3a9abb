"""The units in which a rule is solved. Some near 1e-16 make its equations look singular."""

import mtbejax as mj
from mtbejax.simulation.initial_state import initial_state

#: The slopes in y and r of the first two equations cancel in the steady state, but for rounding.
GAPS = """
var y r x i u; varexo e;
model;
x = y - 0.3*STEADY_STATE(y) - 0.6*STEADY_STATE(y) - 0.1*STEADY_STATE(y);
i = r - 0.3*STEADY_STATE(r) - 0.6*STEADY_STATE(r) - 0.1*STEADY_STATE(r);
y = 0.5*y(+1) + 0.3*y(-1) + 0.4 - r/5;
i = 0.5*i(-1) + x + u;
u = 0.5*u(-1) + e;
end;
steady_state_model; y = 1; r = 1; x = 0; i = 0; u = 0; end;
shocks; var e; stderr 1; end;
stoch_simul(order=1);
"""


def test_slopes_that_cancel_in_the_steady_state_do_not_set_the_units(tmp_path):
    (file := tmp_path / "gaps.mod").write_text(GAPS)
    assert initial_state(mj.load(file), {}).sizes.min() > 0.1
