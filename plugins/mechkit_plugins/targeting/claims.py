"""The conditions that the statements of chapter 2 need."""

from __future__ import annotations

import functools
import math

from mechkit import (
    Condition,
)
from mechkit_plugins.targeting import generation
from mechkit_plugins.targeting.market import Targeting

GREEDY_BOUND = math.e / (math.e - 1)


def _nothing_is_cheap(market: Targeting) -> bool:
    if not (market.direct and market.users):
        return False
    # The slack admits prices on the very edge, as arbitrage-free pricing often sets them.
    price = market.direct.price * (1 - 1e-12)
    offers = market.table.offers.values()
    return all(o.size * o.price >= (market.wanted_in(o) or 0) * price for o in offers)


KNOWN_USERS = Condition("a market that lists its users", lambda market: bool(market.users))
TARGET_ON_SALE = Condition("a target that has a price", lambda market: bool(market.direct))
NO_ARBITRAGE = Condition(
    "no segment is cheap to the target, as under arbitrage-free prices",
    _nothing_is_cheap,
    functools.partial(generation.markets, Targeting, fair=True),
)
