"""Rewards and thresholds for a reputation system: Xie et al., Theorem 5.1 and section 6."""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property

import attrs

from mechkit import InputError, LimitError, OutOfScope, phrase
from mechkit_plugins.contests.market import Contest
from mechkit_plugins.contests.standing import ReputationSystem
from mechkit_plugins.contests.terms import require_workers
from mechkit_plugins.contests.thresholds import MARGIN, require_finite, rivalry

BOUNDS = ("theorem", "appendix")

# Nearer to 1 than this, the pressure's rounding error would decide the reward.
_FEASIBLE = 1 - 1e-9
_LONGEST = 10**15
_MOST_STEPS = 50_000

_Pair = tuple[int, int]


@attrs.frozen
class Design:
    """Thresholds, their reward, and shares of the ideal efficiency (Ẽ) and revenue (R̃)."""

    error_limit: int
    block_length: int | float
    reward: float
    relative_efficiency: float
    relative_revenue: float


class Designer:
    """The designs for one market and number of workers.

    The reward of (7) is n c / min(γ*, 1 − pressure). Pressure rises with the error limit, falls
    with the block length, and rises when both grow in proportion; the searches rest on that.
    """

    def __init__(self, market: Contest, workers: int, bound: str = "theorem") -> None:
        require_workers(workers)
        if bound not in BOUNDS:
            raise InputError.unknown("bound", bound, BOUNDS)
        if market.discount is None:
            raise OutOfScope("a reputation system needs a market with a discount")
        if not market.top.share:
            raise OutOfScope("the top skill has a share of 0, so every task would be refused")
        self._discount, self._share = market.discount, market.top.share
        self._alarm = market.top.bad_rating_rates[-1]
        self._outlay = workers * market.top.costs[-1]
        # γ rises and then falls, so on [β, 1] it is least at one end.
        self._gamma = min(1.0, rivalry(self._share, workers))
        lower = math.fsum(skill.share for skill in market.agents[:-1])
        self._temptation = 0.0
        if lower:
            unopposed = max(lower ** (workers - 1), 1e-300)
            caught = min(min(skill.bad_rating_rates) for skill in market.agents[:-1])
            if bound == "theorem":
                caught = 1 - (1 - caught) * unopposed
            self._temptation = workers * unopposed / caught if caught else math.inf

    def pressure(self, limit: float, block: float) -> float:
        """The share of the reward that must be profit, for a block to deter low-skilled work."""
        if not self._temptation:
            return 0.0
        impatience = (1 - self._discount) / self._discount / self._share
        if limit == 1:
            slack = impatience
        else:
            growth = limit * math.log1p(impatience / self._alarm) if self._alarm else math.inf
            slack = self._alarm * math.expm1(growth) if growth < 700 else math.inf
        lost = -math.expm1(block * math.log(self._discount))
        return self._temptation * (self._alarm + slack / lost) if lost else math.inf

    def bound(self, system: ReputationSystem) -> float:
        """The right side of (7), or of (4) under perfect ratings. It names what is infeasible."""
        limit, block = system.error_limit, system.block_length
        self._require_patience()
        if not self._allows(limit, math.inf):
            raise OutOfScope(
                f"error_limit {limit} breaks condition (5): no block deters low-skilled workers"
                f" unless it is at most {self.largest_limit(math.inf)}"
            )
        if not self._allows(limit, block):
            raise OutOfScope(
                f"block_length {block} breaks condition (6): with error_limit {limit} it must be"
                f" at least {self._shortest_block(limit, _FEASIBLE)}"
            )
        margin = min(self._gamma, 1 - self.pressure(limit, block))
        return require_finite(self._outlay / margin if margin else math.inf, "the top skill")

    def describe(self, system: ReputationSystem) -> Design:
        reward = self.bound(system) * (1 + MARGIN)
        active = system.active_share(self._share * self._alarm)
        return Design(
            system.error_limit, system.block_length, reward, self._outlay / reward, active
        )

    def best(self, revenue_share: float) -> ReputationSystem:
        """The most efficient system with a share (ξ) of the most revenue; in a tie the richest.

        A share of 1 is section 6.3. A share of 0 is section 6.2, which blocks for good.
        """
        if not 0 <= revenue_share <= 1:
            raise InputError(f"revenue_share must be between 0 and 1, but is {revenue_share!r}")
        self._require_patience()
        if not self._temptation:
            return ReputationSystem(1, 0)
        if not revenue_share or not self._alarm:
            return ReputationSystem(1, math.inf)
        return ReputationSystem(*self._cheapest(self._longest_ratio(revenue_share)))

    def frontier(self, least_share: float) -> list[ReputationSystem]:
        """The systems that no other beats in both revenue and efficiency, richest first."""
        if not 0 < least_share <= 1:
            raise InputError(f"least_share must be above 0 and at most 1, but is {least_share!r}")
        systems, end = [self.best(least_share)], self.best(0)
        if not self._temptation or not self._alarm:
            return systems
        pair = systems[0].error_limit, int(systems[0].block_length)
        for _ in _steps():
            if pair == self._richest:
                break
            pair = self._cheapest(Fraction(pair[1], pair[0]) - Fraction(1, _LONGEST**3))
            systems.append(ReputationSystem(*pair))
        return systems[::-1] + [end] * (self.bound(end) < self.bound(systems[0]))

    def _allows(self, limit: float, block: float) -> bool:
        return self.pressure(limit, block) <= _FEASIBLE

    def _require_patience(self) -> None:
        if self._allows(1, math.inf):
            return
        room = 1 / self._temptation - self._alarm
        if room <= 0:
            raise OutOfScope(
                "no discount below 1 makes a reputation system feasible: the top skill is too rare"
                " or too often rated bad. More workers per task would help"
            )
        raise OutOfScope(
            f"the discount {phrase(self._discount)} is infeasible: no block deters low-skilled"
            f" workers unless the discount is above {1 / (1 + self._share * room):.9g}"
        )

    def largest_limit(self, block: float, cap: float = _FEASIBLE) -> int:
        return _first(lambda limit: self.pressure(limit, block) > cap) - 1

    def _shortest_block(self, limit: int, cap: float) -> int:
        return _first(lambda block: self.pressure(limit, block) <= cap)

    @cached_property
    def _richest(self) -> _Pair:
        return self._most_active(_FEASIBLE)

    def _most_active(self, cap: float) -> _Pair:
        """The greatest limit per slot of block with a pressure up to `cap`, in lowest terms."""
        best = 1, self._shortest_block(1, cap)
        for step in _steps():
            options = [best, (self.largest_limit(step, cap), step)]
            if self.pressure(step, _LONGEST) <= cap:
                options.append((step, self._shortest_block(step, cap)))
            best = max(options, key=lambda pair: (Fraction(*pair), -pair[0]))
            if self._least_beyond(step, best[1] / best[0]) >= cap:
                break
        return best

    def _longest_ratio(self, revenue_share: float) -> Fraction:
        """The most slots of block per error allowed that keep the revenue: inequality (9)."""
        share, rate = Fraction(revenue_share), Fraction(self._share) * Fraction(self._alarm)
        limit, block = self._richest
        return min(((1 - share) / rate + Fraction(block, limit)) / share, Fraction(_LONGEST))

    def _cheapest(self, ratio: Fraction) -> _Pair:
        """The pair of least reward whose block is at most `ratio` times its limit."""
        best = self._richest
        for step in _steps():
            options = best, (step, math.floor(step * ratio)), (math.ceil(step / ratio), step)
            best = min(options, key=lambda pair: (self.pressure(*pair), pair[1]))
            if self.pressure(*best) <= 1 - self._gamma:
                # The top skill's own incentive sets the reward, so any less pressure is wasted.
                return self._most_active(min(1 - self._gamma, _FEASIBLE))
            if self._least_beyond(step, float(ratio)) >= self.pressure(*best):
                break
        return best

    def _least_beyond(self, step: int, ratio: float) -> float:
        """A floor on the pressure of pairs within `ratio` that have both numbers above `step`."""
        limit = max(step + 1, (step + 1) / ratio)
        return self.pressure(limit, limit * ratio)


def _steps() -> Iterator[int]:
    yield from range(1, _MOST_STEPS)
    raise LimitError(f"the designs are too finely graded to search in {_MOST_STEPS:,} steps")


def _first(holds: Callable[[int], bool]) -> int:
    """The least whole number from 1 at which a condition starts to hold."""
    high = 1
    while not holds(high):
        high *= 2
        if high > 2 * _LONGEST:
            raise LimitError(f"a threshold of the design would be above {_LONGEST:.0e}")
    return bisect.bisect_left(range(high), True, high // 2 + 1, key=holds) if high > 1 else 1


def trade_off(
    market: Contest, workers: int = 2, least_share: float = 0.5, bound: str = "theorem"
) -> list[Design]:
    """Every design that no other beats in both revenue and efficiency, from the richest down.

    The curve has infinitely many points, so it is listed down to `least_share` of the most
    revenue, and then ends at the permanent block if that is cheaper still.
    """
    designer = Designer(market, workers, bound)
    return [designer.describe(system) for system in designer.frontier(least_share)]
