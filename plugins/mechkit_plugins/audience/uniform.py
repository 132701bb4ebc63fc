"""One price for all queries, without and with minimum demands."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import attrs

from mechkit import Chance, Claim, Mechanism, Outcome
from mechkit_plugins._common.citations import XIA
from mechkit_plugins.audience import allocation, exact
from mechkit_plugins.audience.claims import NO_MINIMUMS, RATIONAL, SHADING, log_bound, minimum_bound
from mechkit_plugins.audience.market import Audience
from mechkit_plugins.audience.prices import Prices
from mechkit_plugins.audience.properties import BestAllocation
from mechkit_plugins.audience.sales import Sales
from mechkit_properties import Approximation

_NO_ARBITRAGE = Claim(
    "arbitrage_free", source="Proposition 3.1", statement="A uniform price is arbitrage-free."
)


def best_uniform_prices(market: Audience) -> Prices:
    """Algorithm 3.1, with the highest price among equals.

    A lower price only adds buyers, so one flow that grows serves for all the prices.
    """
    sales, buyers = Sales(market.users, market.buyers), market.buyers
    keenest = sorted(range(len(buyers)), key=lambda place: -buyers[place].max_price)
    sold = itertools.accumulate(sales.augment(place, buyers[place].demand) for place in keenest)
    offers = [buyers[place].max_price for place in keenest]
    _, best = max(((p * n, p) for p, n in zip(offers, sold, strict=True)), default=(0.0, 0.0))
    return dict.fromkeys(market.users.queries, best)


@attrs.frozen
class UniformPricing(Mechanism[Audience]):
    """The single price of most revenue, and as many sales as it allows."""

    source = f"{XIA}, Algorithm 3.1"
    requires = NO_MINIMUMS

    @property
    def claims(self) -> Sequence[Claim]:
        return [
            _NO_ARBITRAGE,
            RATIONAL,
            Claim(
                Approximation("revenue", log_bound),
                source="Theorem 3.6",
                statement="Revenue is within a factor of 1 + ln n of the arbitrage-free optimum.",
            ),
            Claim(
                Approximation("revenue", optimum=exact.best_uniform_revenue),
                name="best_uniform",
                source="Theorem 3.2",
                statement="No uniform price earns more.",
            ),
        ]

    @property
    def known_failures(self) -> Sequence[Claim]:
        return [SHADING]

    def run(self, market: Audience, chance: Chance) -> Outcome:
        prices = best_uniform_prices(market)
        return market.outcome(allocation.exact_sales(market, prices).allocation(), prices)


@attrs.frozen
class MinDemandPricing(Mechanism[Audience]):
    """The single price at which Algorithm 3.4 earns most, for buyers with minimum demands."""

    source = f"{XIA}, Algorithms 3.4 and 5"

    @property
    def claims(self) -> Sequence[Claim]:
        return [
            _NO_ARBITRAGE,
            RATIONAL,
            Claim(
                BestAllocation(minimum_bound),
                source="Theorem 3.21, at a uniform price",
                statement="Revenue is within a factor of D + 1 of the best at the same price.",
            ),
            Claim(
                Approximation("revenue", lambda market: minimum_bound(market) * log_bound(market)),
                source="Theorem 3.23",
                statement="Revenue is within a factor of (D + 1)(1 + ln n) of the arbitrage-free"
                " optimum.",
            ),
        ]

    @property
    def known_failures(self) -> Sequence[Claim]:
        return [SHADING]

    def run(self, market: Audience, chance: Chance) -> Outcome:
        def uniform(price: float) -> Prices:
            return dict.fromkeys(market.users.queries, price)

        offers = {buyer.max_price for buyer in market.buyers}
        hopes = [(allocation.revenue_ceiling(market, uniform(price)), price) for price in offers]
        best = (0.0, max(offers, default=0.0))
        for hope, price in sorted(hopes, reverse=True):
            if hope * (1 + market.precision) < best[0]:
                break
            sold = sum(allocation.minimum_sales(market, uniform(price)).counts)
            best = max(best, (price * sold, price))
        return allocation.allocate_with_minimums(market, uniform(best[1]))
