"""What `estimated_params` says: priors, initial values, and what an estimation leaves unknown."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from mtbejax.dynare.matlab.workspace import Unknown
from mtbejax.dynare.nodes import Node, UnreadableError
from mtbejax.dynare.places import Place
from mtbejax.dynare.state import State
from mtbejax.dynare.statements import Piece, Statement
from mtbejax.errors import ModelError
from mtbejax.model.values import Array

BLOCKS = tuple(f"estimated_params{end}" for end in ("", "_init", "_bounds", "_remove"))
_TARGET = re.compile(r"\s*(?:stderr\s+(\w+)|corr\s+(\w+)\s*,\s*(\w+)|(\w+))\s*,?", re.IGNORECASE)
_BEFORE_SHAPE, _AFTER_SHAPE = ("start", "lower", "upper"), ("mean", "std", "low", "high", "scale")


class Estimated(NamedTuple):
    """One line of the block, as later blocks have changed it."""

    place: Place
    #: Such as "beta_pdf". Empty for maximum likelihood.
    shape: str
    #: Those of the fields that are filled in.
    numbers: dict[str, Any]
    #: Why one cannot be read. That does no harm until it is needed.
    fault: str = ""
    #: Whether it starts at its calibration, unless a block of initial values names it.
    is_calibrated: bool = False

    @property
    def initial(self) -> Array | None:
        """The value that is written, or else the prior's mean."""
        numbers = self.numbers
        has_ends = self.shape == "uniform_pdf" and {"low", "high"} <= numbers.keys()
        middle = (numbers["low"] + numbers["high"]) / 2 if has_ends else None
        return numbers.get("start", numbers.get("mean", middle))


def read_estimated(statement: Statement, state: State, number: Callable[[Node], Array]) -> None:
    """Remember each line, by a parameter's name or by a pair of shocks or of observables."""
    keyword, known = statement.keyword, state.estimated
    if "overwrite" in statement.head.text:
        known.clear()
    if "use_calibration" in statement.head.text:
        known |= {key: line._replace(is_calibrated=True) for key, line in known.items()}
    for piece in statement.body:
        if not (found := _TARGET.match(piece.text)):
            continue
        key = tuple(sorted(filter(None, (found[1], *found.groups()))))
        if keyword.endswith("_remove"):
            known.pop(key, None)
            continue
        line = _line(piece.after(found.end()), keyword.endswith("_bounds"), number)
        # A name that is not declared is kept, so that an estimation refuses it.
        if keyword == "estimated_params" or not set(key) <= state.program.symbols.keys():
            known[key] = line
        elif old := known.get(key):
            known[key] = old._replace(
                numbers=old.numbers | line.numbers,
                fault=old.fault or line.fault,
                is_calibrated=old.is_calibrated and "start" not in line.numbers,
            )


def _line(piece: Piece, has_bounds_alone: bool, number: Callable[[Node], Array]) -> Estimated:
    fields = _fields(piece.text)
    at = next((n for n, text in enumerate(fields) if text.lower().endswith("_pdf")), len(fields))
    before, after = _BEFORE_SHAPE[has_bounds_alone:], fields[at + 1 :]
    texts = dict(zip(before, fields[:at], strict=False)) | dict(
        zip(_AFTER_SHAPE, after, strict=False)
    )
    is_sound = at in (0, 1, len(before)) and len(after) <= len(_AFTER_SHAPE)
    fault = "" if is_sound else "write a name, perhaps a start and both bounds, and then the prior"
    numbers = {}
    for name, text in texts.items():
        try:
            if text and text.lower() != "nan":
                numbers[name] = number(Piece(text, piece.places).parsed("expressions")[0])
        except (UnreadableError, ModelError) as error:
            fault = fault or f"{text!r} is no number: {str(error).removeprefix(f'{piece.place}: ')}"
    return Estimated(piece.place, "".join(fields[at : at + 1]).lower(), numbers, fault)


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
    for key, line in sorted(state.estimated.items(), key=lambda item: len(set(item[0]))):
        if (value := line.initial) is None:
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
    for pair, share in state.correlations.items():
        variances = [covariance.get((name, name), 0.0) for name in pair]
        is_known = not any(isinstance(variance, Unknown) for variance in variances)
        if is_known and any(f"stderr {name}" in given for name in pair):
            covariance[pair] = share * (variances[0] * variances[1]) ** 0.5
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
