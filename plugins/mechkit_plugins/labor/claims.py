"""The conditions and guarantees that the theorems of chapter 4 share."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import attrs

from mechkit import Claim, Condition, Trial, Violation, phrase, unstructure
from mechkit_plugins._common.citations import XIA
from mechkit_plugins._common.picking import mapped
from mechkit_plugins._common.properties import KindProperty
from mechkit_plugins.labor import exact, generation
from mechkit_plugins.labor.market import Labor
from mechkit_properties import Approximation

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

THESIS = XIA


def _bounded(market: Labor) -> bool:
    return market.prices is None and all(1 <= v <= market.max_price for v in market.tasks.values)


BOUNDED_VALUES = Condition(
    "random prices, and values from 1 to max_price",
    _bounded,
    functools.partial(generation.markets, Labor, values="bounded"),
)
WHOLE_VALUES = Condition(
    "random prices, and whole values from 1 to max_price",
    lambda market: _bounded(market) and all(value % 1 == 0 for value in market.tasks.values),
    functools.partial(generation.markets, Labor, values="whole"),
)
FLAT_PRICES = Condition(
    "prices that do not depend on the level",
    lambda market: all(steps[0] == steps[-1] for steps in (market.prices or {}).values()),
)
GIVEN_PRICES = Condition(
    "a market with given prices",
    lambda market: market.prices is not None,
    functools.partial(generation.markets, Labor, priced=True),
)


def few_rivals(size: int) -> SearchStrategy[Labor]:
    """Two or three tasks that can often pay. Such markets are quick, so many lies are tried."""
    markets = generation.markets(Labor, 2 + (size > 2), values="whole")
    # The smallest sizes have one worker, so that shrinking can reach the smallest witness.
    return (
        markets if size > 2 else mapped(markets, lambda m: attrs.evolve(m, workers=m.workers[:1]))
    )


def rivals_at_one_price(size: int) -> SearchStrategy[Labor]:
    """Three to five tasks that all pay 1 and would pay more, so that only the ties decide."""

    def flattened(market: Labor) -> Labor:
        return Labor(1.0, market.workers, [attrs.evolve(task, value=2.0) for task in market.tasks])

    return mapped(generation.markets(Labor, 3 + size % 3, values="whole"), flattened)


def late_rivals(size: int) -> SearchStrategy[Labor]:
    """Tasks in several rounds. In small markets all are worth just under h = 2, to pay least."""

    def lowered(market: Labor) -> Labor:
        tasks = [attrs.evolve(task, value=1.875) for task in market.tasks]
        return Labor(2.0, market.workers, tasks)

    markets = generation.markets(Labor, size, values="bounded", online=True)
    return mapped(markets, lowered) if size <= 8 else markets


def revenue_guarantee(multiple: int, when: Condition, source: str, reason: str = "") -> Claim:
    """Expected revenue is within `multiple` × (1 + log₂ h) of the stable optimum."""

    def bound(market: Labor) -> float:
        return multiple * (1 + math.log2(market.max_price))

    factor = "1 + log₂ h" if multiple == 1 else f"{multiple} + {multiple} log₂ h"
    return Claim(
        Approximation("revenue", bound),
        name="approximation_whole_values" if when is WHOLE_VALUES else "approximation",
        when=when,
        source=source,
        statement=f"Expected revenue is within a factor of {factor} of the stable optimum.",
        reason=reason,
    )


@attrs.frozen
class BestAtItsPrices(KindProperty):
    """In each draw, no stable matching at the same prices beats the metric by over `bound`."""

    bound: float = 1.0
    metric: str = "revenue"

    market_type = Labor

    def violations(self, trial: Trial) -> Iterator[Violation]:
        for _, outcome, _ in trial.lottery().branches:
            got = trial.market.metrics(outcome)[self.metric]
            best = exact.best_stable_at(trial.market, outcome.details, self.metric)
            ratio = best / got if got else 1e9 if best else 1.0
            story = (
                f"at {phrase(unstructure(outcome.details))}, {self.metric} is {phrase(got)} and a"
                f" stable matching has {phrase(best)}, against a bound of {self.bound:g}"
            )
            trial.observe(ratio / self.bound, story, ratio=ratio, bound=self.bound)
            if trial.exceeds(best / self.bound, got):
                told = f"The outcome: {outcome.describe()}.\nBut {story}."
                yield Violation(told, best / self.bound - got, before=outcome)
