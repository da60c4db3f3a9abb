"""Orders a period's equations so that all but a few follow one from another."""

import graphlib
from collections.abc import Collection, Mapping


def order_equations(
    needs: Mapping[int, Collection[int]], implicit: Collection[int]
) -> tuple[list[int], list[int]]:
    """The feedback unknowns, and an order in which the others follow from them.

    `needs` gives the current unknowns that each one's equation reads. The `implicit` have no
    formula, so they are feedback unknowns in any case.
    """
    cut = _cut_cycles(_without(needs, implicit))
    for node in reversed(list(cut)):  # a later cut may have made an earlier one needless
        fewer = [other for other in cut if other != node]
        if _order(_without(needs, {*implicit, *fewer})) is not None:
            cut = fewer
    feedback = sorted([*implicit, *cut])
    return feedback, _order(_without(needs, set(feedback))) or []


def _without(needs: Mapping[int, Collection[int]], gone: Collection[int]) -> dict[int, set[int]]:
    return {
        node: {other for other in read if other not in gone and other != node}
        for node, read in needs.items()
        if node not in gone
    }


def _order(needs: Mapping[int, set[int]]) -> list[int] | None:
    try:
        return list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError:
        return None


def _cut_cycles(needs: dict[int, set[int]]) -> list[int]:
    """Levy and Low's reductions, and where none applies, the node that joins the most paths."""
    users: dict[int, set[int]] = {node: set() for node in needs}
    for node, read in needs.items():
        for other in read:
            users[other].add(node)

    def remove(node: int, bypass: bool) -> None:
        before, after = needs.pop(node) - {node}, users.pop(node) - {node}
        for other in before:
            users[other] = users[other] - {node} | (after if bypass else set())
        for other in after:
            needs[other] = needs[other] - {node} | (before if bypass else set())

    cut = []
    while needs:
        count = len(needs)
        for node in list(needs):
            if node in needs[node]:
                cut.append(node)
                remove(node, bypass=False)
            elif len(needs[node]) < 2 or len(users[node]) < 2:
                remove(node, bypass=True)
        if len(needs) == count:
            cut.append(max(needs, key=lambda node: len(needs[node]) * len(users[node])))
            remove(cut[-1], bypass=False)
    return cut
