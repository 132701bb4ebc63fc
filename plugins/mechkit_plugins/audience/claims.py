"""The conditions and guarantees that the theorems of chapter 3 share."""

from __future__ import annotations

import functools
import math

from mechkit import Claim, Condition
from mechkit_plugins.audience import generation
from mechkit_plugins.audience.allocation import has_minimums
from mechkit_plugins.audience.market import Audience

NO_MINIMUMS = Condition(
    "buyers without minimum demands",
    lambda market: not has_minimums(market),
    functools.partial(generation.markets, Audience, minimums=False),
)
GIVEN_PRICES = Condition(
    "a market with given prices",
    lambda market: market.prices is not None,
    functools.partial(generation.markets, Audience, priced=True),
)
GIVEN_PRICES_NO_MINIMUMS = Condition(
    "a market with given prices, and buyers without minimum demands",
    lambda market: market.prices is not None and not has_minimums(market),
    functools.partial(generation.markets, Audience, minimums=False, priced=True),
)


SOLD_ONCE = Condition(
    "users who are sold once, and buyers without minimum demands",
    lambda market: market.users.supply == len(market.users) and not has_minimums(market),
)


RATIONAL = Claim("individually_rational")
SHADING = Claim(
    "truthful",
    reason="Prices follow the reports, so a buyer can talk its own down. The thesis claims no"
    " truthfulness.",
)


def log_bound(market: Audience) -> float:
    """1 + ln n, where n is the lesser of the users' capacities and the buyers' demands in all."""
    demand = sum(buyer.demand for buyer in market.buyers)
    return 1 + math.log(max(1, min(market.users.supply, demand)))


def minimum_bound(market: Audience) -> float:
    """D + 1, where D is the largest minimum demand that the users of its query could meet."""
    sizes = market.users.sizes
    return 1 + max(
        (b.min_demand for b in market.buyers if b.min_demand <= sizes[b.query]), default=1
    )
