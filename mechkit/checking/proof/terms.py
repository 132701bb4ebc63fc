"""Exact terms and formulas over real variables. Equal ones are one object."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any

Exact = int | Fraction
Literal = tuple["Node", bool]

_SIMPLE_DENOMINATOR = 10**6


class Node:
    """A term, a symbol within one, or a formula.

    A term is a `sum`: a constant, and pairs of a symbol and its factor. Symbols are `variable`,
    `floor`, `product`, `quotient` and `if`. Formulas are `>`, `>=` and `==` of a term against
    zero, and `all` and `any` of literals.
    """

    __slots__ = ("op", "parts", "serial")

    def __init__(self, op: str, parts: tuple[Any, ...]) -> None:
        self.op, self.parts, self.serial = op, parts, len(_nodes)


_nodes: dict[tuple[str, tuple[Any, ...]], Node] = {}
_caches: list[Any] = []


def _cached(function: Callable[..., Any]) -> Any:
    _caches.append(functools.cache(function))
    return _caches[-1]


def forget() -> None:
    """Start afresh, so that no proof depends on the order in which earlier ones made terms."""
    _nodes.clear()
    for cache in _caches:
        cache.cache_clear()


def node(op: str, *parts: Any) -> Node:
    return _nodes.get((op, parts)) or _nodes.setdefault((op, parts), Node(op, parts))


def _plain(number: Exact) -> Exact:
    return number.numerator if number.denominator == 1 else number


def _sum(offset: Exact, factors: Iterable[tuple[Node, Exact]]) -> Node:
    kept = sorted(((s, _plain(f)) for s, f in factors if f), key=lambda pair: pair[0].serial)
    return node("sum", _plain(offset), tuple(kept))


def symbol(op: str, *parts: Any) -> Node:
    """The term that is one symbol."""
    return _sum(0, [(node(op, *parts), 1)])


def exact(number: float | Exact) -> Exact:
    """The number that a float stands for: 0.1 is a tenth and 1 / 3 a third. Order is kept."""
    if not isinstance(number, float):
        return _plain(number)
    if number.is_integer():
        return int(number)
    simple = Fraction(number).limit_denominator(_SIMPLE_DENOMINATOR)
    written = Fraction(repr(number))
    # Many simple fractions round to a large float, and the nearest need not be the one in cents.
    is_simpler = float(simple) == number and simple.denominator < written.denominator
    return simple if is_simpler else written


@_cached
def constant(number: float | Exact) -> Node:
    return _sum(exact(number), ())


def is_constant(term: Node) -> bool:
    return not term.parts[1]


@_cached
def add(left: Node, right: Node, sign: int = 1) -> Node:
    factors = dict(left.parts[1])
    for each, factor in right.parts[1]:
        factors[each] = factors.get(each, 0) + sign * factor
    return _sum(left.parts[0] + sign * right.parts[0], factors.items())


def _scaled(term: Node, by: Exact) -> Node:
    return _sum(term.parts[0] * by, ((each, factor * by) for each, factor in term.parts[1]))


@_cached
def multiply(left: Node, right: Node) -> Node:
    if is_constant(left):
        return _scaled(right, left.parts[0])
    if is_constant(right):
        return _scaled(left, right.parts[0])
    return symbol("product", *sorted((left, right), key=lambda term: term.serial))


@_cached
def divide(left: Node, right: Node) -> Node:
    """The quotient. The caller has ruled out a divisor of zero."""
    if is_constant(right):
        return _scaled(left, 1 / Fraction(right.parts[0]))
    return constant(1) if left is right else symbol("quotient", left, right)


@_cached
def floor(term: Node) -> Node:
    offset, factors = term.parts
    if all(each.op == "floor" and isinstance(factor, int) for each, factor in factors):
        return _sum(math.floor(offset), factors)
    return symbol("floor", term)


@_cached
def compare(op: str, left: Node, right: Node) -> Literal | bool:
    """`left op right`, in a form that it shares with its negation and its multiples."""
    gap = add(left, right, -1)
    if is_constant(gap):
        return _holds(op, gap.parts[0])
    leading = gap.parts[1][0][1]
    gap = _scaled(gap, 1 / Fraction(leading))
    if leading > 0 or op == "==":
        return node(op, gap), True
    return node(">=" if op == ">" else ">", gap), False


def _holds(op: str, gap: Exact) -> bool:
    return gap > 0 if op == ">" else gap >= 0 if op == ">=" else gap == 0


def either(test: Literal | bool, then: Node, otherwise: Node) -> Node:
    """One of two terms, with no fork."""
    if isinstance(test, bool) or then is otherwise:
        return then if test else otherwise
    return symbol("if", test[0], *((then, otherwise) if test[1] else (otherwise, then)))


def joined(op: str, literals: Iterable[Literal]) -> Literal:
    """`all` or `any` of the literals."""
    listed = tuple(literals)
    return listed[0] if len(listed) == 1 else (node(op, *listed), True)


class Point:
    """A value for each variable, by its term. Those not given are zero."""

    def __init__(self, values: Mapping[Node, Exact]) -> None:
        self.values = values
        self._known: dict[Node, Any] = {t.parts[1][0][0]: value for t, value in values.items()}

    def holds(self, literal: Literal) -> bool:
        return self[literal[0]] is literal[1]

    def __getitem__(self, item: Node) -> Any:
        value = self._known.get(item)
        if value is None:
            value = self._known[item] = self._evaluate(item.op, item.parts)
        return value

    def _evaluate(self, op: str, parts: tuple[Any, ...]) -> Any:
        if op == "sum":
            total = parts[0]
            for each, factor in parts[1]:
                # Sums of fractions are slow, and most terms are 0 or have a factor of ±1.
                if not (value := self[each]):
                    continue
                value = value if factor == 1 else -value if factor == -1 else factor * value
                total = total + value if total else value
            return total
        if op in (">", ">=", "=="):
            return _holds(op, self[parts[0]])
        if op in ("all", "any"):
            return (all if op == "all" else any)(map(self.holds, parts))
        if op == "if":
            return self[parts[1] if self[parts[0]] else parts[2]]
        if op == "floor":
            return math.floor(self[parts[0]])
        if op == "product":
            return self[parts[0]] * self[parts[1]]
        if op == "quotient":
            return self[parts[1]] and Fraction(self[parts[0]]) / self[parts[1]]
        return 0


class Renaming:
    """Puts other variables in the place of some. No two variables may become one."""

    def __init__(self, variables: Mapping[Node, Node]) -> None:
        self._terms = {old.parts[1][0][0]: new for old, new in variables.items()}
        self._literals: dict[Node, Literal] = {}

    def literal(self, literal: Literal) -> Literal:
        formula, wanted = literal
        if formula not in self._literals:
            if formula.op in ("all", "any"):
                renamed = joined(formula.op, map(self.literal, formula.parts))
            else:
                renamed = compare(formula.op, self._term(formula.parts[0]), constant(0))
            self._literals[formula] = renamed
        formula, sign = self._literals[formula]
        return formula, sign is wanted

    def _term(self, term: Node) -> Node:
        total: Node = constant(term.parts[0])
        for each, factor in term.parts[1]:
            if each not in self._terms:
                self._terms[each] = self._symbol(each.op, each.parts)
            total = add(total, _scaled(self._terms[each], factor))
        return total

    def _symbol(self, op: str, parts: tuple[Any, ...]) -> Node:
        if op == "variable":
            return symbol(op, *parts)
        if op == "if":
            return either(self.literal((parts[0], True)), *map(self._term, parts[1:]))
        build = {"floor": floor, "product": multiply, "quotient": divide}[op]
        made: Node = build(*map(self._term, parts))
        return made
