"""Writes a simulation's detrended equations as a Dynare file, to give Dynare the same problem.

Dynare cannot let a path decide its own end, so it is handed the end that mtbejax found.
"""

import functools

import numpy as np

import mtbejax as mj
from mtbejax.kernels.assembly import UNKNOWNS, Assembly, Layout
from mtbejax.kernels.graph import ADD, DIVIDE, MULTIPLY, SUBTRACT, Input

OPERATORS = {ADD: "+", SUBTRACT: "-", MULTIPLY: "*", DIVIDE: "/"}


def detrended(run: mj.Simulation) -> dict[str, np.ndarray]:
    """Each variable's path, divided by its trend."""
    frame = run.to_frame()
    trend = np.asarray(run._surroundings.growth) ** frame.index.to_numpy()[:, None]
    return {name: column.to_numpy() for name, column in (frame / trend).items()}


def transcribe(run: mj.Simulation, options: str) -> str:
    """The file, in which unknown `i` is `x{i}`. Each shock must hold for one period or for ever."""
    definition, paths = run.model._definition, detrended(run)
    parts, given = Assembly(definition, Layout()), np.asarray(run._surroundings.given)
    slots, count = [list(slots) for slots in parts.slots], len(definition.exogenous)

    @functools.cache
    def text(number: int) -> str:
        node = parts.graph.nodes[number]
        if isinstance(node, float):
            return f"({node!r})"
        if isinstance(node, Input):
            row, offset = slots[node.group][node.row]
            date = f"({offset:+d})" if offset else ""
            return f"{'x' if node.group == UNKNOWNS else 'g'}{row}{date}"
        operands = [text(operand) for operand in node.operands]
        if symbol := OPERATORS.get(node.operation, "^" * (node.operation.name == "pow")):
            return f"({symbol.join(operands)})"
        return f"{node.operation.name}({', '.join(operands)})"

    names = {f"x{i}": name for i, (name, _) in enumerate(parts.unknowns)}
    exogenous = {f"g{i}": name for i, name in enumerate(definition.exogenous)}
    start = np.asarray(run._surroundings.past)[:, -1]
    lines = [
        f"var {' '.join(names)};",
        f"varexo {' '.join(exogenous)};",
        f"parameters {' '.join(f'g{i}' for i in range(count, len(given)))};",
        *(f"g{i} = {given[i]:.17g};" for i in range(count, len(given))),
        f"model({options});",
        *(f"{text(output)} = 0;" for output in parts.outputs),
        "end; initval;",
        *(f"{x} = {start[definition.rows[name]]:.17g};" for x, name in (names | exogenous).items()),
        "end; endval;",
        *(f"{x} = {paths[name][-1]:.17g};" for x, name in (names | exogenous).items()),
        "end; shocks;",
        *(f"var {x}; periods 1; values {paths[name][0]:.17g};" for x, name in exogenous.items()),
        f"end; perfect_foresight_setup(periods={len(paths[definition.variables[0]])});",
        "perfect_foresight_solver(tolf=2e-8, tolx=2e-8);",
    ]
    return "\n".join(lines) + "\n"
