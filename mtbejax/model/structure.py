"""Checks that equations can determine their variables, and names those at fault if not."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching, min_weight_full_bipartite_matching

from mtbejax.errors import ModelError, listing
from mtbejax.model.equation import Equation
from mtbejax.model.inspection import Reads


def check_structure(
    equations: Sequence[Equation], reads: Sequence[Reads], variables: Sequence[str]
) -> None:
    """Raise unless each equation can be paired with its own variable at the current date.

    An equation with a lead counts as holding every lagged variable, since what is expected depends
    on them.
    """
    column = {name: index for index, name in enumerate(variables)}
    any_date = np.zeros((len(equations), len(variables)), dtype=bool)
    current = any_date.copy()
    lagged, has_lead = np.zeros(len(variables), bool), np.zeros(len(equations), bool)
    for row, read in enumerate(reads):
        for name, offset in read.variables:
            if name in column:
                any_date[row, column[name]] = True
                current[row, column[name]] |= offset == 0
                lagged[column[name]] |= offset < 0
                has_lead[row] |= offset > 0

    if len(equations) != len(variables):
        claimed = {equation.variable for equation in equations}
        unclaimed = [name for name in variables if name not in claimed]
        hint = ""
        if unclaimed and None not in claimed:
            hint = f" No equation is declared for: {listing(unclaimed)}."
        raise ModelError(
            f"The model has {_count(len(equations), 'equation')} for "
            f"{_count(len(variables), 'variable')}.{hint} {_faults(any_date, equations, variables)}"
        )
    if faults := _faults(any_date, equations, variables):
        raise ModelError(f"The model is structurally singular. {faults}")
    if _faults(current | np.outer(has_lead, lagged), equations, variables):
        faults = _faults(current, equations, variables)
        raise ModelError(
            f"The model is structurally singular at the current date. {faults} Leads and lags do "
            "not count here: shift the dates so that each equation sets a variable of period t."
        )


def owners(
    equations: Sequence[Equation],
    reads: Sequence[Reads],
    variables: Sequence[str],
    any_date: bool = False,
) -> tuple[str, ...]:
    """A variable for each equation: if possible its declared one, or else the first it reads.

    Only with `any_date` does a declaration count for a variable that is read at other dates alone.
    """
    column, size = {name: index for index, name in enumerate(variables)}, len(variables)
    costs = np.zeros((size, size))
    for row, (equation, read) in enumerate(zip(equations, reads, strict=True)):
        for name in {name for name, _ in read.variables} & column.keys():
            is_declared = any_date and name == equation.variable
            costs[row, column[name]] = 1 if is_declared else (size + 3) ** 2
        current = [name for name, offset in read.variables if not offset and name in column]
        for rank, name in enumerate(current):
            costs[row, column[name]] = 1 if name == equation.variable else size + 2 + (rank > 0)
    return tuple(variables[i] for i in min_weight_full_bipartite_matching(csr_array(costs))[1])


def _faults(incidence: np.ndarray, equations: Sequence[Equation], variables: Sequence[str]) -> str:
    """The over- and under-determined parts of the Dulmage-Mendelsohn decomposition, in words."""
    sentences = []
    rows, columns = _crowded(incidence)
    if rows:
        held = f"only {listing(variables[i] for i in columns)}" if columns else "no unknown"
        sentences.append(f"Too many equations: {listing(equations[i] for i in rows)} (for {held}).")
    columns, rows = _crowded(incidence.T)
    if columns:
        held = f"only {listing(equations[i] for i in rows)}" if rows else "no equation"
        sentences.append(f"Not determined: {listing(variables[i] for i in columns)} (in {held}).")
    return " ".join(sentences)


def _crowded(incidence: np.ndarray) -> tuple[list[int], list[int]]:
    """The rows that compete for too few columns, and those columns."""
    owner = maximum_bipartite_matching(csr_array(incidence), perm_type="row")
    rows = sorted(set(range(len(incidence))) - set(owner.tolist()))
    columns: set[int] = set()
    for row in rows:  # grows as alternating paths are followed
        reached = set(np.flatnonzero(incidence[row]).tolist()) - columns
        columns |= reached
        rows += [int(owner[index]) for index in reached]
    return sorted(rows), sorted(columns)


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
