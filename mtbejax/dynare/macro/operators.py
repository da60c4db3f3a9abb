"""The operators of the macro language, on values."""

import operator
from collections.abc import Callable, Iterator
from typing import Any

from mtbejax.dynare.macro import limits
from mtbejax.dynare.macro.functions import divide, power
from mtbejax.dynare.macro.limits import Budget, MacroError
from mtbejax.dynare.macro.values import Collection, Value, collect, describe, key, kind, size

_ORDER: dict[str, Callable[[Any, Any], Value]] = {
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}
_OF_REALS = {
    **_ORDER,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": divide,
    "^": power,
}
# Elements that are copied or compared in bulk for the price of one step. It bounds memory too.
_BULK = 20


def binary(symbol: str, left: Value, right: Value, budget: Budget) -> Value:
    if isinstance(left, float) and isinstance(right, float) and symbol in _OF_REALS:
        return _OF_REALS[symbol](left, right)
    total = size(left) + size(right)
    budget.spend(1 + total // _BULK)
    if symbol in ("==", "!="):
        budget.spend(total // 2)
        return (key(left) == key(right)) == (symbol == "==")
    if symbol == "in" and isinstance(right, Collection):
        if isinstance(left, str):
            return left in right.items
        budget.spend(total // 2)
        return key(left) in map(key, right.items)
    if isinstance(left, str) and isinstance(right, str):
        if symbol in _ORDER:
            return _ORDER[symbol](left, right)
        if symbol == "+":
            limits.check_length(total)
            return left + right
    if isinstance(left, Collection) and left.kind == "array":
        if isinstance(right, Collection) and right.kind == "array" and symbol in "+-*|&":
            return _of_arrays(symbol, left, right, budget)
        if symbol == "^" and isinstance(right, float) and right.is_integer():
            product = left
            for _ in range(1, int(right)):
                product = _of_arrays("*", product, left, budget)
            return product
    hint = ""
    if symbol == "+" and {kind(left), kind(right)} == {"string", "real"}:
        hint = " Put (string) before the number, or (real) before the string."
    raise MacroError(f"{symbol} cannot combine {describe(left)} with {describe(right)}.{hint}")


def _of_arrays(symbol: str, left: Collection, right: Collection, budget: Budget) -> Collection:
    total = left.size + right.size
    if symbol == "+":
        limits.check_length(total)
        return Collection("array", left.items + right.items, total, max(left.depth, right.depth))
    budget.spend(3 + total)
    if symbol == "*":
        limits.check_length(len(left.items) * right.size + len(right.items) * left.size)
        pairs = ((*_factor(a), *_factor(b)) for a in left.items for b in right.items)
        product = collect("array", (collect("tuple", pair) for pair in pairs))
        budget.spend(product.size + 2 * len(product.items))
        return product
    known = set(map(key, (right if symbol == "-" else left).items))
    if symbol == "-":
        return collect("array", (item for item in left.items if key(item) not in known))
    if symbol == "&":
        return collect("array", (item for item in right.items if key(item) in known))
    union = list(left.items)
    for item in right.items:
        if key(item) not in known:
            known.add(key(item))
            union.append(item)
    return collect("array", union)


def _factor(item: Value) -> tuple[Value, ...]:
    if kind(item) in ("boolean", "array"):
        raise MacroError(
            f"a product of arrays takes reals, strings and tuples, not {describe(item)}."
        )
    return item.items if isinstance(item, Collection) else (item,)


def span(bounds: list[Value]) -> Collection:
    """The array `start:stop` or `start:step:stop`."""
    numbers = [bound for bound in bounds if isinstance(bound, float)]
    if len(numbers) < len(bounds):
        raise MacroError(f"a range needs reals, not {' and '.join(map(describe, bounds))}.")
    value, stop = numbers[0], numbers[-1]
    step = numbers[1] if len(numbers) == 3 else 1.0
    items: list[Value] = []
    # Dynare adds the step again and again, so rounding leaves 0.3 out of 0:0.1:0.3.
    while (step > 0 and value <= stop) or (step < 0 and value >= stop):
        items.append(value)
        limits.check_length(len(items))
        value += step
    return Collection("array", tuple(items), len(items), 1)


def index(name: str, value: Value, indices: list[Value], budget: Budget) -> Value:
    """What `name[indices]` gives. One position gives the element, even from a range."""
    if not isinstance(value, str | Collection) or kind(value) == "tuple":
        raise MacroError(f"only arrays and strings take an index, and {name} is {describe(value)}.")
    items = value if isinstance(value, str) else value.items
    picked = []
    for position in _positions(indices):
        budget.spend(1)
        if not isinstance(position, float) or not position.is_integer():
            raise MacroError(f"an index must be a whole number, not {describe(position)}.")
        if not 1 <= position <= len(items):
            raise MacroError(
                f"{name}[{position:.15g}] is out of range: indices start at 1, "
                f"and the length of {name} is {len(items)}."
            )
        picked.append(items[int(position) - 1])
    if isinstance(value, str):
        limits.check_length(len(picked))
        return "".join(map(str, picked))
    return picked[0] if len(picked) == 1 else collect("array", picked)


def _positions(indices: list[Value]) -> Iterator[Value]:
    for item in indices:
        yield from item.items if isinstance(item, Collection) and item.kind == "array" else [item]
