"""Claims that need a design's own prior or list of allocations. They judge by running the rule."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import attrs

from mechkit.designing import claims, kinds
from mechkit.designing.linear.setting import metrics_of
from mechkit.designing.space import Space
from mechkit.errors import OutOfScope
from mechkit.model.lottery import Lottery
from mechkit.model.market import Market
from mechkit.model.outcome import Outcome
from mechkit.model.property import OutcomeProperty, Property, Violation
from mechkit.model.trial import Trial
from mechkit.text import phrase


@attrs.frozen
class _OverThePrior(Property):
    """A claim about every type of the prior that a market belongs to, correlated or not."""

    prior: Callable[[Market], Space | None]
    _passed: dict[Space, Any] = attrs.field(factory=dict, init=False, eq=False)

    @property
    def spec(self) -> str:
        """The prior is the design's own, and no parameter that a user could write."""
        return self.name

    def violations(self, trial: Trial) -> Iterator[Violation]:
        space = self.prior(trial.market)
        if space is None:
            raise OutOfScope("the market lies outside the prior")
        # All markets of one prior share the answer, so it is worked out once.
        if trial.focus is None and self._passed.get(space) is trial.mechanism:
            return
        lotteries = [trial.attempt(market) for market in space.markets]
        exact = [lottery for lottery in lotteries if lottery and lottery.exact]
        if len(exact) < len(lotteries):
            trial.mark_partial("some profile of the prior has no exact lottery")
            raise OutOfScope("some profile of the prior has no exact lottery")
        faults = [
            fault
            for place, types in enumerate(space.types)
            for own in range(len(types))
            for fault in self._faults(trial, _Type(space, exact, place, own))
        ]
        if not faults:
            self._passed[space] = trial.mechanism
        yield from faults

    def _faults(self, trial: Trial, own: _Type) -> Iterator[Violation]:
        raise NotImplementedError


class _Type:
    """One type of one agent, with what it believes about the others."""

    def __init__(self, space: Space, lotteries: list[Lottery], place: int, number: int) -> None:
        self.space, self.place, self.number = space, place, number
        self.agent, self._lotteries = space.types[place][number], lotteries
        profiles = [p for p in space.along(place)[number].tolist() if space.weights[p]]
        total = sum(space.weights[p] for p in profiles)
        self.beliefs = [(p, space.markets[p], space.weights[p] / total) for p in profiles]
        self.scale = max((market.scale() for _, market, _ in self.beliefs), default=0.0)
        self.told = f"Types are drawn from the prior. When {self.agent.id} has {self.label(number)}"

    def label(self, number: int) -> str:
        return self.space.labels[self.place][number]

    def expects(self, report: int) -> float:
        shift, utility = (report - self.number) * self.space.strides[self.place], self.agent.utility
        return math.fsum(
            [
                belief * chance * utility(outcome, market)
                for profile, market, belief in self.beliefs
                for chance, outcome, _ in self._lotteries[profile + shift].branches
            ]
        )

    def beats(self, trial: Trial, value: float, other: float) -> bool:
        return trial.exceeds(value, other) and value - other > trial.market.precision * self.scale


@attrs.frozen
class TruthfulOverThePrior(_OverThePrior):
    """No type gains by a lie, on average over what it believes of truthful rivals."""

    name = claims.BAYESIAN

    def _faults(self, trial: Trial, own: _Type) -> Iterator[Violation]:
        was = own.expects(own.number)
        for number, report in enumerate(own.space.types[own.place]):
            is_legal = own.space.reach[own.place][own.number, number]
            if is_legal and own.beats(trial, now := own.expects(number), was):
                story = (
                    f"{own.told}, reporting {own.label(number)} raises its expected utility from"
                    f" {phrase(was)} to {phrase(now)}."
                )
                yield Violation(story, now - was, own.agent.id, report)


@attrs.frozen
class RationalOverThePrior(_OverThePrior):
    """No type expects to do worse than by staying out."""

    name = claims.INTERIM

    def _faults(self, trial: Trial, own: _Type) -> Iterator[Violation]:
        inside = own.expects(own.number)
        outside = math.fsum(w * own.agent.outside_utility(market) for _, market, w in own.beliefs)
        if own.beats(trial, outside, inside):
            story = f"{own.told}, it expects {phrase(inside)}; staying out gives {phrase(outside)}."
            yield Violation(story, outside - inside, own.agent.id)


@attrs.frozen
class BestListed(OutcomeProperty):
    """No listed allocation has more welfare. It serves kinds that state no optimum."""

    name = claims.EFFICIENT

    def faults(self, market: Market, outcome: Outcome, tolerance: float) -> Iterator[Violation]:
        def welfare(option: Outcome) -> float:
            return metrics_of(market, option)["welfare"]

        options = [o for o in kinds.allocations_of(market) if not any(market.infeasibilities(o))]
        best = max(options, key=welfare)
        if (gap := welfare(best) - welfare(kinds.unpaid(outcome))) > tolerance:
            story = f"The outcome: {outcome.describe()}.\nWelfare is {phrase(gap)} higher if"
            yield Violation(f"{story} {best.describe()}.", gap)
