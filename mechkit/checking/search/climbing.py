"""Climbing on near misses: from a market where a claim nearly fails to ones where it is nearer."""

from __future__ import annotations

import contextlib
import math
import random
from collections.abc import Iterator
from typing import Any

from mechkit.checking.search.mutation import slid
from mechkit.checking.search.sitting import Sitting
from mechkit.checking.search.stock import Stock, fitted, follow, neighbour
from mechkit.checking.search.structure import crossed
from mechkit.checking.trials.lies import Allowance, SearchTrial
from mechkit.checking.trials.trial import Case
from mechkit.model.lottery import Lottery
from mechkit.model.property import OutcomeProperty
from mechkit.model.trial import Allowed

_START_SIZES = (2, 3, 3, 4, 2, 5, 3, 4)
_STEPS, _STRETCH = 88, 3
_RUNS = 36
_SHARE_SLID, _SHARE_CROSSED = 0.5, 0.25


class _WatchingTrial(SearchTrial):
    """Notes for each agent the least that a lie cost it, of those that changed its utility."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.closeness: dict[str, float] = {}

    def deviations(
        self, agent: Any, allowed: Allowed = None, distinct: bool = False
    ) -> Iterator[tuple[Any, Lottery]]:
        scores, truthful = list(agent.yardsticks(self.market).values()), self.lottery()

        def utility(lottery: Lottery) -> float:
            return lottery.expect(lambda outcome: sum(score(outcome) for score in scores))

        honest = utility(truthful)
        paid = truthful.expect(lambda outcome: abs(outcome.payments.get(agent.id, 0.0)))
        for report, lying in super().deviations(agent, allowed, distinct):
            with contextlib.suppress(ArithmeticError, ValueError):  # infinities may meet
                if self.tolerance < (loss := honest - utility(lying)) < math.inf:
                    near = 1 - loss / (loss + abs(honest) + paid + self.market.scale() / 8)
                    self.closeness[agent.id] = max(near, self.closeness.get(agent.id, 0.0))
            yield report, lying


def climb(sitting: Sitting, stock: Stock) -> None:
    """Start from the nearest of a few small markets, and keep each edit that is no further."""
    if isinstance(sitting.goal.property, OutcomeProperty):
        return  # it cannot say how near to failing it is
    plan, rng = sitting.plan, random.Random(f"{stock.name}/climb")
    best, height, step, stretch = None, -math.inf, 0, 1
    while step < stretch * (len(_START_SIZES) + _STEPS):
        if step < stretch * len(_START_SIZES):
            size = min(_START_SIZES[step % len(_START_SIZES)], plan.bounds.agents)
            case = fitted(plan, stock.source.make(int(size), rng))
        else:
            case = best and _step(sitting, stock, best, rng)
        if case and len(case.market.agents) <= max(_START_SIZES) * 2:
            reached = _height(sitting, case, probes=step % 8 == 0)
            if sitting.is_over or sitting.work > 2 * _STEPS * _RUNS:
                return
            if reached >= height and reached > -math.inf:
                best, height = case, reached
        # A ratio costs one run where lies cost dozens, and is a truer guide.
        step, stretch = step + 1, _STRETCH if sitting.tally.worst else 1


def _step(sitting: Sitting, stock: Stock, case: Case, rng: random.Random) -> Case | None:
    if rng.random() < _SHARE_SLID and (market := slid(case.market, rng)):
        return follow(sitting.plan, case, market, rng)
    other = rng.random() < _SHARE_CROSSED and stock.source.make(len(case.market.agents) or 1, rng)
    if other and (market := crossed(case.market, other.market, rng)):
        return follow(sitting.plan, case, market, rng)
    return neighbour(sitting.plan, case, rng)


def _height(sitting: Sitting, case: Case, probes: bool) -> float:
    """The score that the property observed, or else how little the agents lose by lying."""
    plan, allowance = sitting.plan, Allowance(_RUNS, probes, bounds=sitting.plan.bounds)
    trial = _WatchingTrial(sitting.runner, case, sitting.goal.claim.when, plan.standing, allowance)
    verdict = sitting.judge(trial)
    if verdict.worst or not trial.closeness:
        return verdict.score
    nearest = trial.closeness.values()
    return max(nearest) + sum(nearest) / len(case.market.agents)
