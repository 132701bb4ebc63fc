"""A second statement of the claims, in rational numbers, to confirm that they conflict."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import z3

from mechkit.designing import claims
from mechkit.designing.linear.problem import Problem
from mechkit.designing.linear.solver import Clock
from mechkit.designing.linear.symmetry import exchanges

# Every inequality may miss by this share of the unit, so rounded valuations cannot be the cause.
_ALLOWANCE = Fraction(1, 10**12)


def is_impossible(problem: Problem, clock: Clock) -> bool:
    """Whether Z3 proves that no chances and payments meet the claims on the counted profiles."""
    solver = z3.Solver()
    solver.set("timeout", int(1000 * min(clock.left(), 1e6)) + 1)
    solver.add(*_Statement(problem).conditions())
    answer = solver.check()
    if answer == z3.unknown:
        raise clock.spent()
    return bool(answer == z3.unsat)


def _exact(number: Any) -> Any:
    return z3.RealVal(str(Fraction(number)))


class _Statement:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.setting, self.space = problem, problem.setting, problem.setting.space
        self.profiles = [p for p, counted in enumerate(problem.counted) if counted]
        self.places = range(len(self.space.ids))
        self.slack = _exact(_ALLOWANCE * Fraction(self.setting.unit))
        self.chances = {
            p: {a: z3.Real(f"x{p}_{a}") for a, allowed in enumerate(problem.allowed[p]) if allowed}
            for p in self.profiles
        }
        self.payments = {p: [z3.Real(f"p{p}_{i}") for i in self.places] for p in self.profiles}

    def conditions(self) -> Iterator[Any]:
        named = self.problem.claims
        for profile in self.profiles:
            chances, total = list(self.chances[profile].values()), z3.Sum(self.payments[profile])
            yield z3.Sum([_exact(0), *chances]) == 1
            for chance in chances:
                yield z3.Or(chance == 0, chance == 1) if self.problem.deterministic else chance >= 0
            if self.problem.self_financing:
                yield total >= -self.slack
            if claims.BALANCED in named:
                yield total <= self.slack
        for place in self.places:
            yield from self._of_agent(place)
        if claims.ANONYMOUS in named:
            yield from self._anonymity()

    def _utility(self, place: int, truth: int, told: int) -> Any:
        worth = self.setting.worth[truth, place]
        terms = [_exact(worth[a]) * chance for a, chance in self.chances[told].items() if worth[a]]
        return z3.Sum([*terms, -self.payments[told][place]])

    def _gain(self, place: int, truth: int, told: int | None) -> Any:
        """What a report adds to the truthful utility. A report of None is to stay out."""
        honest = self._utility(place, truth, truth)
        if told is None:
            return _exact(self.setting.outside[truth, place]) - honest
        return self._utility(place, truth, told) - honest

    def _of_agent(self, place: int) -> Iterator[Any]:
        named, weights = self.problem.claims, self.space.weights
        along = self.space.along(place).tolist()
        for own, truths in enumerate(along):
            lies = [along[k] for k, legal in enumerate(self.space.reach[place][own]) if legal]
            ways = [(told, claims.TRUTHFUL, claims.BAYESIAN) for told in lies]
            ways.append(([None] * len(truths), claims.RATIONAL, claims.INTERIM))
            for told, in_each, on_average in ways:
                pairs = list(zip(truths, told, strict=True))
                known = [
                    (t, r) for t, r in pairs if {t, t if r is None else r} <= self.chances.keys()
                ]
                if in_each in named:
                    yield from (self._gain(place, t, r) <= self.slack for t, r in known)
                likely = [(t, r) for t, r in pairs if weights[t]]
                if on_average in named and set(likely) <= set(known):
                    total = sum(weights[t] for t in truths)
                    shares = [_exact(Fraction(weights[t], total)) for t, _ in likely]
                    gains = [self._gain(place, t, r) for t, r in likely]
                    yield z3.Sum([s * g for s, g in zip(shares, gains, strict=True)]) <= self.slack

    def _anonymity(self) -> Iterator[Any]:
        for moved, place, alias in exchanges(self.space):
            for own in self.profiles:
                if (other := int(moved[own])) in self.chances:
                    gap = self._utility(place, own, own) - self._utility(alias, other, other)
                    yield z3.And(gap <= self.slack, -gap <= self.slack)
