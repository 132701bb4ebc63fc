"""The allocation rules as mechanisms that sell at a market's given prices."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import attrs

from mechkit import Chance, Claim, Erratum, Mechanism, Outcome, OutOfScope, validators
from mechkit_plugins._common.citations import XIA
from mechkit_plugins.audience import allocation, generation, programme, witnesses
from mechkit_plugins.audience.claims import (
    GIVEN_PRICES,
    GIVEN_PRICES_NO_MINIMUMS,
    RATIONAL,
    minimum_bound,
)
from mechkit_plugins.audience.market import Audience
from mechkit_plugins.audience.prices import Prices
from mechkit_plugins.audience.properties import BestAllocation
from mechkit_properties import Truthful

_OTHER_QUERY = Claim(
    "truthful", reason="Another query can bring the same users, for less or ahead of a rival."
)
_OWN_QUERY = Claim(
    Truthful(public=("query", "min_demand")),
    name="truthful_in_demand_and_price",
    when=GIVEN_PRICES_NO_MINIMUMS,
)


def _given(market: Audience) -> Prices:
    if market.prices is None:
        raise OutOfScope("this market gives no `prices` to sell at; add one for each query")
    return market.prices


@attrs.frozen
class ExactAllocation(Mechanism[Audience]):
    """The allocation of most revenue at the market's given prices.

    With minimum demands it is a MILP, which raises `LimitError` after `time_limit` seconds.
    """

    time_limit: float = attrs.field(default=60.0, validator=validators.positive)

    source = f"{XIA}, Lemma 3.12 and section 3.5"
    requires = GIVEN_PRICES

    @property
    def effort(self) -> float:
        return 0.25

    @property
    def claims(self) -> Sequence[Claim]:
        best = "The allocation is the best one at any prices."
        return [
            RATIONAL,
            _OWN_QUERY,
            Claim(
                BestAllocation(), when=GIVEN_PRICES_NO_MINIMUMS, source="Lemma 3.12", statement=best
            ),
            Claim(BestAllocation(1 + programme.ACCURACY), name="best_with_minimums"),
        ]

    @property
    def known_failures(self) -> Sequence[Claim]:
        return [_OTHER_QUERY]

    def run(self, market: Audience, chance: Chance) -> Outcome:
        return allocation.allocate_exactly(market, _given(market), self.time_limit)


@attrs.frozen
class GreedyAllocation(Mechanism[Audience]):
    """At the market's given prices, the dearest buyers choose first, and never give a user up."""

    source = f"{XIA}, Algorithm 3.3"
    requires = GIVEN_PRICES_NO_MINIMUMS

    @property
    def effort(self) -> float:
        return 0.5

    @property
    def claims(self) -> Sequence[Claim]:
        half = "At any prices, revenue is at least half that of the best allocation."
        return [RATIONAL, _OWN_QUERY, Claim(BestAllocation(2), source="Lemma 3.16", statement=half)]

    @property
    def known_failures(self) -> Sequence[Claim]:
        return [_OTHER_QUERY]

    def run(self, market: Audience, chance: Chance) -> Outcome:
        return allocation.allocate_greedily(market, _given(market))


@attrs.frozen
class MinDemandAllocation(Mechanism[Audience]):
    """At the market's given prices, every buyer's minimum first, and then the rest greedily."""

    source = f"{XIA}, Algorithm 3.4"
    requires = GIVEN_PRICES

    @property
    def effort(self) -> float:
        return 0.65

    @property
    def claims(self) -> Sequence[Claim]:
        return [RATIONAL]

    @property
    def known_failures(self) -> Sequence[Claim]:
        bounded = Erratum(
            BestAllocation(minimum_bound),
            when=GIVEN_PRICES,
            strategy=functools.partial(generation.crowded, Audience),
            source="Theorem 3.21",
            statement="At any prices, revenue is within O(D) of the best; the proof has D + 1.",
            reason="Cheap buyers' minimums use up users that a dear buyer wants beyond its own"
            " minimum, a loss that Lemma 3.22 does not count. No factor of D bounds it.",
            markets=witnesses.taken_by_minimums,
            matters="Some: the loss is unbounded, even at arbitrage-free prices. But the thesis"
            " uses the theorem only at a uniform price, where it holds, so Theorem 3.23 stands.",
        )
        return [bounded, _OTHER_QUERY]

    def run(self, market: Audience, chance: Chance) -> Outcome:
        return allocation.allocate_with_minimums(market, _given(market))
