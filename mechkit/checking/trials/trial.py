"""The trial that every mode builds on: it runs the mechanism, and weighs lotteries."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import attrs

from mechkit.checking.trials.significance import RISK, confirm_gap
from mechkit.errors import OutOfScope
from mechkit.execution.branches import same_draws
from mechkit.execution.runner import Runner
from mechkit.execution.standing import breaches
from mechkit.model.agent import Agent
from mechkit.model.claim import Condition
from mechkit.model.lottery import Branch, Lottery
from mechkit.model.market import Market
from mechkit.model.property import OutcomeProperty
from mechkit.model.trial import Advantage, Allowed, Score, Trial

_ROUNDING_OF_TERMS = 1e-12
SAMPLED = "chance has too many branches to walk, so it was sampled"


@attrs.define(eq=False)
class Case:
    """A market to try, with the seed of its samples and amounts for its agents to report.

    `recipe` holds the bytes from which Hypothesis made it, if it did. Trials share `known`.
    """

    market: Market
    seed: int = 0
    amounts: tuple[float, ...] = ()
    recipe: bytes | None = None
    known: dict[Agent | None, Lottery | None] = attrs.field(factory=dict, init=False)


class RunningTrial(Trial):
    """A trial of one case. A mode subclasses it to say which reports are offered."""

    _repeats = 0

    def __init__(
        self,
        runner: Runner,
        case: Case,
        condition: Condition | None,
        standing: Sequence[OutcomeProperty] = (),
    ) -> None:
        self.market: Any = case.market
        self.mechanism: Any = runner.mechanism
        self._runner = runner
        self._case = case
        self._condition = condition
        self._standing = standing
        self._work = 0
        self._suspect: Market | None = None

    @cached_property
    def random(self) -> random.Random:
        return random.Random(self._case.seed)

    def lottery(self) -> Lottery:
        lottery = self._case.known.get(None)
        if lottery is None:
            lottery = self._runner.lottery(self.market, self._case.seed)
            self._runner.require_pure(lottery, self._case.seed, self._repeats or 1)
            self._case.known[None] = lottery
        if not lottery.exact:
            self.mark_partial(SAMPLED)
        return lottery

    def attempt(self, market: Market) -> Lottery | None:
        if self._condition and not self._condition.holds(market):
            return None
        return self._counted(self._play(market))

    def deviations(
        self, agent: Any, allowed: Allowed = None, distinct: bool = False
    ) -> Iterator[tuple[Any, Lottery]]:
        for report in self.reports(agent):
            if (allowed is None or allowed(report)) and (lottery := self._reported(report)):
                yield report, lottery

    def advantage(self, score: Score, after: Lottery, before: Lottery | float) -> Advantage | None:
        if not after.exact or (isinstance(before, Lottery) and not before.exact):
            return self._sampled_advantage(score, after, before)
        was = before.expect(score) if isinstance(before, Lottery) else before
        now = after.expect(score)
        if not self.exceeds(now, was, after.market):
            return None
        # Large terms may cancel in a mean and leave their rounding error behind.
        sides = [side for side in (before, after) if isinstance(side, Lottery)]
        terms = max(side.expect(lambda outcome: abs(score(outcome))) for side in sides)
        return None if now - was <= _ROUNDING_OF_TERMS * terms < math.inf else Advantage(was, now)

    def same_draws(self, before: Lottery, after: Lottery) -> Iterator[tuple[Branch, Branch]]:
        if before.exact != after.exact:
            before, after = self._as_sample(before), self._as_sample(after)
        return same_draws(before.branches, after.branches)

    def _reported(self, report: Agent) -> Lottery | None:
        try:
            market = self.market.replace(report)
        except ValueError:  # as from any validator
            return None
        return self.attempt(market)

    def _play(self, market: Market) -> Lottery | None:
        try:
            lottery = self._runner.lottery(market, self._case.seed, not self.lottery().exact)
        except OutOfScope:
            return None
        self._runner.require_pure(lottery, self._case.seed, self._repeats)
        if self._suspect is None and breaches(self._standing, lottery, self.tolerance):
            self._suspect = market
        return lottery

    def _counted(self, lottery: Lottery | None) -> Lottery | None:
        if lottery:
            self._tried += 1
            self._work += len(lottery.branches)
            if not lottery.exact:
                self.mark_partial(SAMPLED)
        return lottery

    def _as_sample(self, lottery: Lottery) -> Lottery:
        if not lottery.exact:
            return lottery
        return self._runner.lottery(lottery.market, self._case.seed, sampled=True)

    def _walked(self, side: Lottery | float) -> Lottery | float | None:
        if not isinstance(side, Lottery) or side.exact:
            return side
        return self._runner.walk(side.market, further=True)

    def _sampled_advantage(
        self, score: Score, after: Lottery, before: Lottery | float
    ) -> Advantage | None:
        sides: list[Lottery | float] = [before, after]
        fresh: list[float] = []

        def scores(side: Lottery | float, draws: range, screening: bool) -> list[float]:
            if not isinstance(side, Lottery):
                return [side] * len(draws)
            if side.exact:
                return [side.expect(score)] * len(draws)
            if not screening:
                side = self._runner.sample(side.market, self._case.seed, draws)
                self._work += len(draws)
            return [score(branch.outcome) for branch in side.branches]

        def gaps(draws: range, screening: bool = False) -> list[float]:
            was, now = (scores(side, draws, screening) for side in sides)
            fresh.extend(() if screening else was)
            return [_gap(first, second) for first, second in zip(was, now, strict=True)]

        size = max(len(s.branches) for s in sides if isinstance(s, Lottery) and not s.exact)
        spread = 2 * max(self.market.scale(), after.market.scale())
        gap = confirm_gap(gaps(range(size), True), gaps, spread, self.market.precision * spread)
        if gap is None:
            return None
        # The samples may have missed a rare, large prize, so walk every branch if at all possible.
        walked = self._walked(before)
        if walked is not None and isinstance(exact := self._walked(after), Lottery):
            return self.advantage(score, exact, walked)
        if gap == math.inf:
            return None
        was = math.fsum(fresh) / len(fresh)
        remark = (
            f"estimated from {len(fresh):,} draws; the risk that it is chance is {RISK:g}, if no"
            " unseen draw matters far more than those seen"
        )
        return Advantage(was, was + gap, remark) if self.exceeds(was + gap, was) else None


def _gap(was: float, now: float) -> float:
    """The gain in one draw. The same infinity on both sides leaves neither mean the higher."""
    if math.isnan(was) or math.isnan(now):
        raise ArithmeticError("a score is NaN")
    return -math.inf if math.isnan(now - was) else now - was
