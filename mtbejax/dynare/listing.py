"""A file's solver statements, numbered in the order in which Dynare would run them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mtbejax.dynare.matlab.lines import Line
from mtbejax.dynare.matlab.workspace import Unknown
from mtbejax.dynare.places import Place
from mtbejax.dynare.planner_steadies import steadies_of
from mtbejax.dynare.policy_replay import PolicyReplay
from mtbejax.dynare.program import Program
from mtbejax.dynare.solvers import Visit, is_repeated, is_solver
from mtbejax.dynare.state import State
from mtbejax.dynare.statements import Statement
from mtbejax.errors import InputError, SolveError, listing
from mtbejax.kernels.system import system_of
from mtbejax.model.definition import Definition
from mtbejax.simulation.steady_search import SteadySearch

_LONGEST, _MOST_SHOWN = 70, 20


class Entry(NamedTuple):
    """One solver statement."""

    number: int
    place: Place
    text: str
    #: The parameters and deviations that differ from those of the statement before.
    changes: str
    #: Why it cannot be loaded, if it cannot.
    refusal: str


def entries(program: Program, definition: Definition) -> list[Entry]:
    """One for each pass of a loop. Past a line that cannot be run, one for each that is written."""
    state = State(program, {}, {})
    search = SteadySearch(system_of(definition), None, False)
    replay, fault = PolicyReplay(state, steadies_of(state, definition, {}, search), None), ""
    try:
        replay.run()
    except (InputError, SolveError) as error:
        fault = str(error)
    visits, found = replay.visits, list[Entry]()
    for number, (visit, before) in enumerate(zip(visits, visits[:1] + visits, strict=False), 1):
        changes = listing(_changes(visit, before), 6)
        text, refusal = _text(visit.statement), _refusal(visit, program)
        found.append(Entry(number, visit.statement.place, text, changes, refusal))
    if fault:
        solvers = [item for item in program.flat if is_solver(item)]
        reached = {visit.statement.place for visit in visits}
        last = max((n for n, item in enumerate(solvers) if item.place in reached), default=-1)
        later = solvers[last + 1 :]
        if not later and is_repeated(program.items) and replay.is_in_block:
            later = solvers[-1:]
        for item in later:
            found.append(Entry(len(found) + 1, item.place, _text(item), "", fault))
    return found


def in_words(found: list[Entry]) -> str:
    """A line for each, for an error."""
    lines = [
        f"{e.number:4}  line {e.place.line}: {e.text}{f'  [{e.changes}]' * bool(e.changes)}"
        for e in found[:_MOST_SHOWN]
    ]
    return "\n".join(lines + [f"  and {len(found) - len(lines)} more"] * (len(found) > len(lines)))


def _text(item: Line | Statement) -> str:
    text = item.text if isinstance(item, Line) else item.name + item.head.text
    text = " ".join(text.split())
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 3]}..."


def _changes(visit: Visit, before: Visit) -> Iterator[str]:
    def is_new(value: object, old: object) -> bool:
        if isinstance(value, Unknown) or isinstance(old, Unknown):
            return not isinstance(value, Unknown)
        return not np.array_equal(np.asarray(value), np.asarray(old), equal_nan=True)

    for name, value in visit.values.items():
        if is_new(value, before.values[name]):
            yield f"{name}={float(value):g}"
    for pair in visit.covariance | before.covariance:
        if is_new(value := visit.covariance.get(pair, 0.0), before.covariance.get(pair, 0.0)):
            if pair[0] == pair[1]:
                yield f"{pair[0]}.sd={abs(float(value)) ** 0.5:g}"
            else:
                yield f"cov({', '.join(pair)})={float(value):g}"


def _refusal(visit: Visit, program: Program) -> str:
    read = {
        *program.model.parameters,
        *(program.steady_block.reads if program.steady_block else ()),
    }
    needed = [value for name, value in visit.values.items() if name in read]
    unknown = (v for v in (*needed, *visit.covariance.values()) if isinstance(v, Unknown))
    return next((f"{visit.statement.place}: {value.error()}." for value in unknown), "")
