"""Where Dynare 6, which is followed, reads a file otherwise than Dynare 5.3 does.

Each function leaves a sentence in the state if the difference changes this file's answer.
"""

import contextlib
from collections.abc import Sequence

import numpy as np

from mtbejax.dynare.nodes import UnreadableError
from mtbejax.dynare.places import Place
from mtbejax.dynare.state import Move, State
from mtbejax.dynare.steadies import Steadies
from mtbejax.errors import ModelError, listing

_SAME = 1e-9


def note(state: State, place: Place, ours: str, older: str) -> None:
    """`ours` says what happens here, and `older` what Dynare 5.3 does."""
    state.differences.append(f"{place}: as in Dynare 6, {ours}. Dynare 5.3 {older}.")


def note_block_not_run(state: State, steadies: Steadies, place: Place) -> None:
    """Dynare 5.3's setup runs the steady-state block for the terminal values."""
    if not state.program.steady_block or state.changes or not steadies.search:
        return
    with contextlib.suppress(UnreadableError, ModelError):  # what it would need is not needed here
        found = steadies.closed_form(state.values)
        if moved := [
            name
            for name in state.program.endogenous
            if name in found and not np.allclose(found[name], state.value(name), _SAME, _SAME)
        ]:
            note(
                state,
                place,
                f"the setup leaves {listing(moved)} at the values that it finds, which are not "
                "those of the steady state that the file defines",
                "would take that one: for the same here, put `steady;` before this line",
            )


def note_multiples(state: State, moves: Sequence[Move]) -> None:
    """Dynare 5.3's `mshocks` multiplies the path so far, and not the steady state."""
    shocked: dict[str, set[int]] = {}
    for move in moves:
        earlier, periods = shocked.setdefault(move.variable, set()), move.periods or ()
        if move.how == "terminal" and (state.series or not earlier.isdisjoint(periods)):
            ours = f"mshocks multiplies the steady state of '{move.variable}'"
            note(state, move.place, ours, "multiplies the path that it has so far")
        earlier.update(periods)
