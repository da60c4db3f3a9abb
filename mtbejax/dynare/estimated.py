"""What `estimated_params` names: initial values before an estimation, and unknown ones after it."""

import re
from collections.abc import Callable

from mtbejax.dynare.matlab.workspace import Unknown
from mtbejax.dynare.nodes import Node, UnreadableError
from mtbejax.dynare.state import State
from mtbejax.dynare.statements import Piece, Statement
from mtbejax.errors import ModelError
from mtbejax.model.values import Array

BLOCKS = ("estimated_params", "estimated_params_init", "estimated_params_remove")
_TARGET = re.compile(r"\s*(?:stderr\s+(\w+)|corr\s+(\w+)\s*,\s*(\w+)|(\w+))\s*,?", re.IGNORECASE)


def read_estimated(statement: Statement, state: State, number: Callable[[Node], Array]) -> None:
    """Remember each initial value, by a parameter's name or by a pair of shocks."""
    for piece in statement.body:
        if not (found := _TARGET.match(piece.text)):
            continue
        key = tuple(sorted(filter(None, (found[1], *found.groups()))))
        if statement.keyword == "estimated_params_remove":
            state.estimated.pop(key, None)
        elif statement.keyword == "estimated_params" or key in state.estimated:
            state.estimated[key] = _initial(piece.after(found.end()), number)


def _initial(piece: Piece, number: Callable[[Node], Array]) -> Array | None:
    """The value that is written, or else the prior's mean. None if it cannot be told."""
    fields = _fields(piece.text)
    shape = next((n for n, text in enumerate(fields) if text.lower().endswith("_pdf")), None)
    chosen = fields[:1] if shape != 0 and fields[0] else []
    if not chosen and shape is not None:
        chosen = list(filter(None, fields[shape + 1 : shape + 2]))
        if not chosen and fields[shape].lower() == "uniform_pdf":
            chosen = fields[shape + 3 : shape + 5]
    try:
        values = [number(Piece(text, piece.places).parsed("expressions")[0]) for text in chosen]
    except (UnreadableError, ModelError):  # it does no harm unless it is needed
        return None
    return sum(values[1:], values[0]) / len(values) if values else None


def _fields(text: str) -> list[str]:
    depth, fields = 0, [""]
    for character in text:
        depth += (character == "(") - (character == ")")
        if character == "," and not depth:
            fields.append("")
        else:
            fields[-1] += character
    return [field.strip() for field in fields]


def give_initial_values(state: State, with_shocks: bool) -> list[str]:
    """To what nothing else has set. Returns their names."""
    program, covariance, given = state.program, state.covariance, []
    recalibrated = program.steady_block.parameters if program.steady_block else ()
    # A correlation needs both deviations first.
    for key, value in sorted(state.estimated.items(), key=lambda item: len(set(item[0]))):
        if value is None:
            continue
        if len(key) == 1:
            (name,) = key
            if name in program.parameters and not (state.assignments[name] or name in recalibrated):
                state.assign(name, value, False)
                given.append(name)
        elif with_shocks and key not in covariance and set(key) <= set(program.exogenous):
            first, second = key
            variances = [covariance.get((name, name), 0.0) for name in key]
            if first == second:
                covariance[first, second] = value**2
                given.append(f"stderr {first}")
            elif not any(isinstance(variance, Unknown) for variance in variances):
                covariance[first, second] = value * (variances[0] * variances[1]) ** 0.5
                given.append(f"corr({first}, {second})")
    return given


def forget(keys: list[tuple[str, ...]], statement: Statement, state: State) -> None:
    """These are the results of a statement that is not run."""
    cause = (
        f"{statement.keyword} would set it, and is not run. Assign it after that line, or take "
        "an earlier statement and set its values"
    )
    for key in keys:
        if key[1:] and set(key) <= set(state.program.exogenous):
            first, second = key
            name = f"stderr {first}" if first == second else f"corr {first}, {second}"
            # Dynare keeps the correlations, so a new deviation moves the covariances too.
            moved = [pair for pair in state.covariance if first == second and first in pair]
            for pair in ((first, second), *moved):
                state.covariance[pair] = Unknown(name, statement.place, cause)
        elif key[0] in state.program.parameters:
            state.values[key[0]] = Unknown(key[0], statement.place, cause)
