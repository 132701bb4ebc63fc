"""One agent's private amount, varied while all else stays: what it gets, and what that is worth."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from mechkit.designing import kinds
from mechkit.designing.mending.hints import Noting
from mechkit.errors import LimitError, OutOfScope
from mechkit.model.lottery import Branch
from mechkit.model.outcome import Outcome

Play = Callable[[Any], Sequence[Branch]]
"""The branches of the rule on a market, without payments."""

_MOST_RUNS = 20_000
_ALIKE = 1e-14


class Type(NamedTuple):
    """The agent at one amount, and the market that it makes."""

    amount: Any
    agent: Any
    market: Any

    def worth(self, outcome: Outcome) -> Any:
        """Before payments, and over staying out."""
        return self.agent.utility(outcome, self.market) - self.agent.outside_utility(self.market)

    def expects(self, branches: Sequence[Branch]) -> Any:
        return sum([chance * self.worth(outcome) for chance, outcome, _ in branches])


class Point(NamedTuple):
    """What a report brings. `level` is its worth to the true type, and `slope` how that grows."""

    amount: Any
    branches: Sequence[Branch]
    level: Any
    slope: Any


class Line:
    """The reports of one agent in one market."""

    def __init__(self, market: Any, agent: Any, play: Play) -> None:
        (self._dial,) = agent.dials()
        (amount,) = kinds.amounts_of(agent)
        self.truth, self._play, self._runs = Type(amount, agent, market), play, 0
        self.flips: set[float] = set()
        """The amounts at which some comparison of the runs so far would have fallen otherwise."""
        steps = _steps(1.0 if is_symbolic(amount) else max(1.0, abs(amount)))
        others = (self._alone(amount + step) for step in steps)
        self._other = next((each for each in others if each and each.agent != agent), None)

    def reports(self, amount: Any) -> bool:
        """Whether an agent can have the amount, whatever the market."""
        return self._alone(amount) is not None

    def _alone(self, amount: Any) -> Type | None:
        # Rebuilding the market for every agent would take time quadratic in its size.
        try:
            return Type(amount, self._dial(amount), self.truth.market)
        except ValueError:
            return None

    def type_at(self, amount: Any) -> Type | None:
        """None if no agent can have the amount."""
        try:
            agent = self._dial(amount)
            return Type(amount, agent, self.truth.market.replace(agent))
        except ValueError:
            return None

    def slope(self, outcome: Outcome) -> Any:
        """By how much the outcome's worth rises with the amount."""
        if self._other is None:
            return 0.0
        share = outcome.allocation.get(self.truth.agent.id)
        is_served = share is not None and not (type(share) in (int, float, bool) and not share)
        other = (is_served and self._seated) or self._other
        rise = other.worth(outcome) - self.truth.worth(outcome)
        return rise / (other.amount - self.truth.amount)

    @cached_property
    def _seated(self) -> Type | None:
        """The other type in a market of its own, from which a valuation may read the amount."""
        if self._other is None or is_symbolic(self._other.amount):
            return None
        return self.type_at(self._other.amount)

    def point(self, amount: Any, branches: Sequence[Branch]) -> Point:
        slope = sum([chance * self.slope(outcome) for chance, outcome, _ in branches])
        return Point(amount, branches, self.truth.expects(branches), slope)

    def at(self, amount: Any, noting: bool = True) -> Point | None:
        """None if the amount cannot be reported, or the rule does not cover it."""
        told = self.type_at(Noting(amount, self.flips) if noting else amount)
        point = told and self.played(amount, told.market)
        return point and Point(amount, point.branches, float(point.level), float(point.slope))

    def played(self, amount: Any, market: Any) -> Point | None:
        self._runs += 1
        if self._runs > _MOST_RUNS:
            raise LimitError(
                f"the share of {self.truth.agent.id} changes too often to find its thresholds"
                f" within {_MOST_RUNS:,} runs"
            )
        try:
            return self.point(amount, self._play(market))
        except OutOfScope:
            return None

    def step(self, before: Point, after: Point, amount: Any) -> Any:
        """What the type at `amount` would pay to go from one point's outcomes to the other's."""
        judge = self._judge(amount) or self._judge(after.amount) or self.truth
        return judge.expects(after.branches) - judge.expects(before.branches)

    def _judge(self, amount: Any) -> Type | None:
        return self.type_at(amount) or self._alone(amount)

    def rent_free(self, point: Point) -> Any:
        """The payment that leaves the type at this point with nothing."""
        return (self._judge(point.amount) or self.truth).expects(point.branches)


def is_symbolic(amount: Any) -> bool:
    """Whether it is a proof's amount. With no proof under way, the prover is not imported."""
    amounts = sys.modules.get("mechkit.checking.proof.amounts")
    return bool(amounts and amounts.is_symbolic(amount))


def are_alike(first: Point, second: Point) -> bool:
    return math.isclose(first.slope, second.slope, rel_tol=_ALIKE) and math.isclose(
        first.level, second.level, rel_tol=_ALIKE
    )


def _steps(longest: float) -> Iterator[float]:
    """Long steps first, since a slope over a short one loses digits."""
    for power in range(0, 48, 2):
        step = math.ldexp(longest, -power)
        yield from (step, -step)


def plainest(low: float, high: float) -> float:
    """The number with the fewest digits from one to the other."""
    low, high = sorted((low, high))
    middle = low / 2 + high / 2
    roundings = (0.0, *(float(f"{middle:.{digits}g}") for digits in range(1, 16)))
    return next((each for each in roundings if low <= each <= high), middle)


def edge(inside: float, outside: float, holds: Callable[[float], bool]) -> float:
    """The last number on the way from `inside` to `outside` of which the test holds."""
    if inside * outside < 0:
        inside, outside = (0.0, outside) if holds(0.0) else (inside, 0.0)
    if not holds(math.nextafter(inside, outside)):
        return inside
    for _ in range(64):
        middle = inside / 2 + outside / 2
        if middle in (inside, outside):
            break
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return inside
