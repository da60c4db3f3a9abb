"""Assignments: to names, elements, fields and cells, and to several at once."""

import functools
import re
from collections.abc import Sequence

import numpy as np

from mtbejax.dynare.matlab import arrays, containers
from mtbejax.dynare.matlab.evaluation import REFERENCES, Evaluator, checked, parsed
from mtbejax.dynare.matlab.lines import Line
from mtbejax.dynare.matlab.session import Session
from mtbejax.dynare.matlab.values import Value
from mtbejax.dynare.matlab.workspace import Touched, Unknown, Workspace, field_of, known
from mtbejax.dynare.nodes import Node, UnreadableError, dotted

DELETION = np.zeros((0, 0))


def assign(line: Line, workspace: Workspace, evaluate: Evaluator, session: Session) -> None:
    """Run `target = text`."""
    targets = _targets(line.target)
    for name, _ in filter(None, targets):
        if workspace.is_dynares(name):
            shared = workspace.owner(name).shared
            if name not in shared or shared[name].write is None:
                raise UnreadableError(f"setting {name} is not supported")
            session.check_certain()
    node = parsed(line.text)
    values = evaluate.results(node, len(targets)) if targets[1:] else [evaluate(node)]
    if re.fullmatch(r"\[\s*\]", line.text):  # only `[]` as it is written deletes
        values = [DELETION] if line.target.endswith(")") and ".(" not in line.target else values
    for target, value in zip(targets, values, strict=False):
        if target is not None:
            with checked():
                _store(*target, value, workspace, evaluate, session)


@functools.lru_cache(maxsize=20_000)
def _targets(text: str) -> list[tuple[str, list[Node]] | None]:
    """Each is a name, with dots, and the indices and fields that follow it. `~` is None."""
    if not text.startswith("["):
        return [_path(parsed(text))]
    rows = parsed(text.replace("~", "0")).operands
    if len(rows) != 1 or not rows[0].operands:
        raise UnreadableError("that kind of assignment is not supported")
    return [None if node.kind == "number" else _path(node) for node in rows[0].operands]


def _path(node: Node) -> tuple[str, list[Node]]:
    steps: list[Node] = []
    while (name := dotted(node)) is None:
        if node.kind not in REFERENCES:
            raise UnreadableError("that kind of assignment is not supported")
        steps.insert(0, node)
        node = node.operands[0]
    return name, steps


def _store(
    name: str,
    steps: list[Node],
    value: Value | Unknown,
    workspace: Workspace,
    evaluate: Evaluator,
    session: Session,
) -> None:
    owner, moving = workspace.owner(name), workspace.read_moving
    old = workspace.read(name) if steps else None
    new = _updated(old, steps, known(value), evaluate) if steps else value
    if not isinstance(new, Unknown):
        session.spend(new)
    if not workspace.is_dynares(name):
        workspace.write(name, new)
        return session.spend(owner.values[name.partition(".")[0]] if "." in name else None, 0)  # type: ignore[arg-type]
    touched: Touched = True
    if old is not None:
        indices = evaluate.indices(old, steps[0].operands[1:])
        touched = arrays.assigned(np.zeros(containers.shape_of(known(new))), indices, 1.0) > 0
    owner.read_moving = moving or owner is not workspace
    write = owner.shared[name].write
    assert write is not None
    write(known(new), touched)


def _updated(old: Value | None, steps: Sequence[Node], new: Value, evaluate: Evaluator) -> Value:
    if not steps:
        return new
    step, rest = steps[0], steps[1:]
    if step.kind in ("field", "dynamic"):
        name = step.value or containers.name_of(evaluate(step.operands[1]))
        inner = field_of(old, name) if rest and old is not None else None
        return containers.with_field(old, name, _updated(inner, rest, new, evaluate))
    old = containers.EMPTY if old is None else old
    indices = evaluate.indices(old, step.operands[1:])
    if step.kind == "call":
        if rest:
            raise UnreadableError("an array of structures is not supported")
        if new is DELETION:
            return containers.without(old, indices)
        return containers.assigned(old, indices, new)
    inner = None
    if rest and isinstance(old, tuple):  # the cell may be a new one
        places = np.arange(1.0, len(old) + 1).reshape(containers.shape_of(old), order="F")
        grown = arrays.assigned(places, indices, 0.0)
        if grown.shape == places.shape:
            inner = containers.elements(containers.taken(old, indices))[0]
    return containers.assigned(old, indices, (_updated(inner, rest, new, evaluate),))
