"""Z3, asked for a point that meets a stack of literals."""

from __future__ import annotations

import itertools
import time
import weakref
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

from mechkit.checking.proof import terms
from mechkit.checking.proof.stops import Stop, Work
from mechkit.checking.proof.terms import Exact, Literal, Node, Point

_STEPS_PER_UNIT = 2_000
_MOST_STEPS = 3_000_000
_STEPS_BEFORE_SPLITS = 30_000
_BACKSTOP_MS = 20_000


class Undecided(Stop):
    """The solver said "unknown"."""


def _splits(floors: Sequence[Node]) -> Iterator[Literal]:
    """Truths about whole numbers. Without them Z3 can branch for ever along unbounded amounts."""
    wholes = list(floors)
    for each in floors:
        inner = each.parts[1][0][0].parts[0]
        twice = terms.add(inner, inner)
        if terms.floor(twice) is twice:  # half of a whole number
            wholes.append(terms.add(each, each))
    for first, second in itertools.combinations(wholes, 2):
        gap = terms.add(first, second, -1)
        for step in () if terms.is_constant(gap) else range(-2, 2):
            low, high = terms.constant(step), terms.constant(step + 1)
            yield terms.joined(
                "any", [terms.compare(">=", low, gap), terms.compare(">=", gap, high)]
            )


class Solver:
    """One incremental solver. It uses Z3's C interface, which is several times quicker to call."""

    def __init__(self, work: Work) -> None:
        import z3

        self._z3: Any = z3
        self.work = work
        self._context = z3.Context()
        # The collector frees a cycle in any order, and Z3 crashes if its context goes first and
        # that is broken off by Ctrl-C or a budget. A hold from outside the cycle makes it go last.
        weakref.finalize(self, lambda _: None, self._context)
        self._ref = self._context.ref()
        self._solver = z3.SimpleSolver(ctx=self._context)
        self._most_steps = int(min(_MOST_STEPS, max(1, work.limit) * _STEPS_PER_UNIT))
        self._solver.set(ctrl_c=False, rlimit=self._most_steps)
        self._real = z3.RealSort(self._context)
        self._made: dict[Any, Any] = {}
        self._stack: list[Literal] = []
        self._hard = ""
        self._is_searching = False
        """Whether questions have alternatives in them, so that some cost far more than others."""
        self._steps = 0
        self.floors: list[Node] = []

    def solve(self, literals: Sequence[Literal], variables: Iterable[Node]) -> Point | None:
        """A point at which all the literals hold, or None if there is none."""
        try:
            return self._solve(literals, variables)
        except Undecided:
            if not self.floors:
                raise
        fresh = Solver(self.work)
        fresh._assume(literals)
        fresh._solver.set(rlimit=fresh._most_steps)
        return fresh._solve([*literals, *_splits(fresh.floors)], variables)

    def _solve(self, literals: Sequence[Literal], variables: Iterable[Node]) -> Point | None:
        z3, ref, solver = self._z3, self._ref, self._solver.solver
        self.work.spend()
        self._assume(literals)
        answer = z3.Z3_solver_check(ref, solver)
        if self._is_searching:
            self._count_steps()
        if answer == z3.Z3_L_FALSE:
            return None
        if answer != z3.Z3_L_TRUE:
            raise self._undecided()
        model = self._solver.model()
        point = Point({each: self._value(model.model, each) for each in variables})
        if not all(map(point.holds, literals if self._hard else literals[-1:])):
            raise self._undecided()
        return point

    def _undecided(self) -> Undecided:
        return Undecided(f"the solver could not decide a path{self._hard}")

    def _count_steps(self) -> None:
        z3, ref, figures = self._z3, self._ref, self._solver.statistics()
        places = reversed(range(len(figures)))  # it is among the last
        at = next(k for k in places if z3.Z3_stats_get_key(ref, figures.stats, k) == "rlimit count")
        steps = figures[at][1]
        before, self._steps = self._steps, steps
        self.work.spend(steps // _STEPS_PER_UNIT - before // _STEPS_PER_UNIT)

    def _assume(self, literals: Sequence[Literal]) -> None:
        z3, ref, solver, stack = self._z3, self._ref, self._solver.solver, self._stack
        shared = 0
        for old, new in zip(stack, literals, strict=False):
            if old != new:
                break
            shared += 1
        if shared < len(stack):
            z3.Z3_solver_pop(ref, solver, len(stack) - shared)
            del stack[shared:]
        for literal in literals[shared:]:
            formula = self._literal(literal)
            z3.Z3_solver_push(ref, solver)
            z3.Z3_solver_assert(ref, solver, formula)
            stack.append(literal)

    def _value(self, model: Any, variable: Node) -> Exact:
        z3, ref = self._z3, self._ref
        if ("name", variable) not in self._made:
            self._made["name", variable] = z3.Z3_get_app_decl(ref, self._node(variable))
        value = z3.Z3_model_get_const_interp(ref, model, self._made["name", variable])
        if not value:
            return 0
        if self._hard and not z3.Z3_is_numeral_ast(ref, value):
            value = z3.Z3_get_algebraic_number_lower(ref, value, 20)
        top, _, bottom = z3.Z3_get_numeral_string(ref, value).partition("/")
        return Fraction(int(top), int(bottom)) if bottom else int(top)

    def _make(self, name: str, *arguments: Any) -> Any:
        # Nothing is released before the context is, so the solver's order never follows Python's.
        made = getattr(self._z3, f"Z3_mk_{name}")(self._ref, *arguments)
        self._z3.Z3_inc_ref(self._ref, made)
        return made

    def _many(self, name: str, items: Sequence[Any]) -> Any:
        if len(items) == 1:
            return items[0]
        return self._make(name, len(items), (self._z3.Ast * len(items))(*items))

    def _number(self, number: Exact) -> Any:
        if number not in self._made:
            self._made[number] = self._make("numeral", str(number), self._real.ast)
        return self._made[number]

    def _literal(self, literal: Literal) -> Any:
        if literal not in self._made:
            formula = self._node(literal[0])
            self._made[literal] = formula if literal[1] else self._make("not", formula)
        return self._made[literal]

    def _node(self, item: Node) -> Any:
        if item not in self._made:
            self._made[item] = self._translate(item.op, item.parts)
        return self._made[item]

    def _translate(self, op: str, parts: tuple[Any, ...]) -> Any:
        if op == "variable":
            name = self._z3.Z3_mk_string_symbol(self._ref, repr(parts))
            return self._make("const", name, self._real.ast)
        if op == "sum":
            items = [
                self._many("mul", [self._number(factor)] * (factor != 1) + [self._node(each)])
                for each, factor in parts[1]
            ]
            return self._many("add", items + [self._number(parts[0])] * bool(parts[0] or not items))
        if op in ("all", "any"):
            return self._many("and" if op == "all" else "or", list(map(self._literal, parts)))
        items, zero = list(map(self._node, parts)), self._number(0)
        if op in (">", ">=", "=="):
            return self._make({">": "gt", ">=": "ge", "==": "eq"}[op], items[0], zero)
        self._is_searching = True
        if op == "if":
            return self._make("ite", *items)
        # Z3 does not count every step of these theories, so a clock stands behind the count.
        left = 1000 * (self.work.deadline - time.monotonic())
        self._solver.set(timeout=int(min(_BACKSTOP_MS, max(0, left) + 1)))
        if op == "floor":
            self._solver.set(rlimit=_STEPS_BEFORE_SPLITS)
            self.floors.append(terms.symbol(op, *parts))
            self._hard = self._hard or ", on which amounts are rounded"
            return self._make("int2real", self._make("real2int", items[0]))
        self._hard = ", on which amounts are multiplied or divided by each other"
        if op == "product":
            return self._many("mul", items)
        return self._make("ite", self._make("eq", items[1], zero), zero, self._make("div", *items))
