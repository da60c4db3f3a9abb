"""Evaluates macro expressions, and keeps the macro variables and functions."""

from collections.abc import Iterable, Iterator

from mtbejax.dynare.macro import functions, limits, operators
from mtbejax.dynare.macro.limits import Budget, MacroError
from mtbejax.dynare.macro.syntax import Definition, Loop, Node
from mtbejax.dynare.macro.values import Collection, Value, cast, collect, describe, size, truth
from mtbejax.errors import suggestion

Scope = dict[str, Value]


class _UndefinedError(MacroError):
    def __init__(self, name: str, known: Iterable[str]) -> None:
        self.name, self.known = name, known

    def __str__(self) -> str:  # worded late, since `_arguments` catches most of these
        nearest = f" {suggestion(self.name[:100], self.known)}" if self.known else ""
        return f"the macro variable {self.name} is not defined. Set it with @#define.{nearest}"


class Evaluator:
    """A name is sought in the scope of the running function, then among the global variables."""

    def __init__(self, budget: Budget) -> None:
        self.variables: Scope = {}
        self.functions: dict[str, Definition] = {}
        self._budget = budget

    def value(self, node: Node) -> Value:
        return self._value(node, self.variables, 0)

    def define(self, definition: Definition) -> None:
        name, parameters, body = definition
        if parameters is None:
            self._assign(name, self.value(body), self.variables)
        elif name in self.variables or name.lower() in functions.BUILT_IN:
            raise MacroError(f"the name {name} is taken. Give this macro function another.")
        else:
            self.functions[name] = definition

    def turns(self, loop: Loop) -> Iterator[None]:
        """Sets the variables of an `@#for` for each turn. They outlive the loop."""
        target = loop.target
        if loop.condition is None:
            items: Iterable[Value] = self._array(loop, self.variables, 0)
        else:  # Dynare filters the whole array before the first turn.
            items = list(self._chosen(loop, self.variables, 0))
        for item in items:
            single = isinstance(target, tuple) and len(target) == 1
            self._bind(target[0] if single else target, item, self.variables)
            yield

    def _value(self, node: Node, scope: Scope, depth: int) -> Value:
        self._budget.spend(1)
        rule, label, operands = node
        if rule == "constant":
            return label
        if rule == "name":
            return self._variable(label, scope)
        if rule == "defined":
            return label in scope or label in self.variables or label in self.functions
        depth += 1
        if depth > limits.MAX_EXPRESSION_DEPTH:
            raise MacroError(
                f"a macro expression is nested past the limit of {limits.MAX_EXPRESSION_DEPTH}. "
                "Split it, or look for a macro function that calls itself without end."
            )
        self._budget.spend(2)
        if rule == "binary":
            return self._chain(node, scope, depth)
        if rule == "comprehension":
            values, total = [], 0
            for item in self._chosen(label, scope, depth):
                values.append(self._value(operands[0], scope, depth) if operands else item)
                total += size(values[-1])
                limits.check_length(total)
            return collect("array", values)
        if rule == "call" and label.lower() not in functions.BUILT_IN:
            return self._call(label, operands, scope, depth)
        values = []
        for operand in operands:
            values.append(self._value(operand, scope, depth))
        return self._apply(rule, label, values, scope)

    def _apply(self, rule: str, label: str, values: list[Value], scope: Scope) -> Value:
        if rule == "index":
            return operators.index(label, self._variable(label, scope), values, self._budget)
        if rule == "span":
            array = operators.span(values)
            self._budget.spend(array.size // 2)
            return array
        if rule == "call":
            self._budget.spend(2 + (size(values[0]) if values and label.lower() == "sum" else 0))
            return functions.call(label.lower(), values)
        if rule == "cast":
            self._budget.spend(size(values[0]))
            return cast(label, values[0])
        if rule != "unary":
            return collect(rule, values)
        (value,) = values
        if label == "!":
            return not truth(value)
        if not isinstance(value, float):
            raise MacroError(f"the sign {label} needs a real, not {describe(value)}.")
        return -value if label == "-" else value

    def _chain(self, node: Node, scope: Scope, depth: int) -> Value:
        """a + b + c + ... in a loop, so that a long sum does not count as deep."""
        links = []
        while node.rule == "binary":
            links.append(node)
            node = node.operands[0]
        self._budget.spend(len(links))
        left = self._value(node, scope, depth)
        for _, symbol, (_, operand) in reversed(links):
            if symbol == "&&":
                left = truth(left) and truth(self._value(operand, scope, depth))
            elif symbol == "||":
                left = truth(left) or truth(self._value(operand, scope, depth))
            else:
                right = self._value(operand, scope, depth)
                left = operators.binary(symbol, left, right, self._budget)
        return left

    def _variable(self, name: str, scope: Scope) -> Value:
        value = scope.get(name, self.variables.get(name))
        if value is None:
            raise _UndefinedError(name, self.variables)
        return value

    def _call(self, name: str, operands: tuple[Node, ...], scope: Scope, depth: int) -> Value:
        if name not in self.functions:
            if name == "empty":
                return self._value(Node("call", "isempty", operands), scope, depth)
            known = sorted({*self.functions, *functions.BUILT_IN})
            raise MacroError(f"there is no macro function {name}. {suggestion(name[:100], known)}")
        _, parameters, body = self.functions[name]
        parameters = parameters or ()
        if len(operands) != len(parameters):
            raise MacroError(f"{name} takes {len(parameters)} argument(s), not {len(operands)}.")
        return self._value(body, self._arguments(parameters, operands, scope, depth), depth)

    def _arguments(
        self, parameters: tuple[str, ...], operands: tuple[Node, ...], scope: Scope, depth: int
    ) -> Scope:
        """Dynare 5.3 evaluates arguments in the new scope, which it fills from the left.

        So they cannot see the calling function's own parameters. Only where Dynare would stop
        for that reason are they evaluated in the caller's scope.
        """
        inner: Scope = {}
        try:
            for parameter, operand in zip(parameters, operands, strict=True):
                inner[parameter] = self._value(operand, inner, depth)
        except _UndefinedError as error:
            if error.name not in scope:
                raise
            self._budget.spend(depth)
            for parameter, operand in zip(parameters, operands, strict=True):
                inner[parameter] = self._value(operand, scope, depth)
        return inner

    def _array(self, loop: Loop, scope: Scope, depth: int) -> tuple[Value, ...]:
        array = self._value(loop.array, scope, depth)
        if not isinstance(array, Collection) or array.kind != "array":
            raise MacroError(
                f'a loop runs over an array, such as 1:3 or ["a"], not over {describe(array)}.'
            )
        return array.items

    def _chosen(self, loop: Loop, scope: Scope, depth: int) -> Iterator[Value]:
        for item in self._array(loop, scope, depth):
            self._bind(loop.target, item, scope)
            if loop.condition is None or truth(self._value(loop.condition, scope, depth)):
                yield item

    def _bind(self, target: str | tuple[str, ...], item: Value, scope: Scope) -> None:
        self._budget.spend(1)
        if isinstance(target, str):
            self._assign(target, item, scope)
        elif (
            isinstance(item, Collection) and item.kind == "tuple" and len(item.items) == len(target)
        ):
            for name, part in zip(target, item.items, strict=True):
                self._bind(name, part, scope)
        else:
            raise MacroError(
                f"({', '.join(target)}) needs tuples of {len(target)}, not {describe(item)}."
            )

    def _assign(self, name: str, value: Value, scope: Scope) -> None:
        if scope is self.variables and name in self.functions:
            raise MacroError(f"{name} is a macro function. Give this variable another name.")
        scope[name] = value
