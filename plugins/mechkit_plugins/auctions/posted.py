"""Selling at a fixed price."""

from __future__ import annotations

from typing import ClassVar

import attrs

from mechkit import Chance, Mechanism, Outcome, validators
from mechkit_plugins.auctions.market import ITEM, SingleItem


@attrs.frozen
class PostedPrice(Mechanism[SingleItem]):
    """Bidders are offered `price` in the order listed, and the first who can afford it buys."""

    price: float = attrs.field(default=1.0, validator=validators.non_negative)

    claims = ("truthful", "individually_rational", "no_deficit")
    known_failures: ClassVar = {
        "efficient": "The first willing bidder, if there is one, need not value the item most."
    }

    def run(self, market: SingleItem, chance: Chance) -> Outcome:
        for bidder in market.agents:
            if bidder.value >= self.price:
                return Outcome({bidder.id: ITEM}, {bidder.id: self.price})
        return Outcome()
