"""The one agent of a targeting market."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import attrs

from mechkit import Agent, Outcome
from mechkit_plugins.targeting.traits import stored, traits_of

if TYPE_CHECKING:
    from mechkit_plugins.targeting.market import Targeting

ADVERTISER = "advertiser"


@attrs.frozen
class Advertiser(Agent):
    """Wants users of `target`, and may name another segment instead. Its budget is public."""

    target: Any = attrs.field(converter=traits_of)

    def valuation(self, outcome: Outcome, market: Targeting) -> float:
        return market.reach(outcome.allocation.get(self.id) or {})

    def utility(self, outcome: Outcome, market: Targeting) -> float:
        """Reach alone: Problem (2.1) has no use for money that is left over."""
        return self.valuation(outcome, market)

    def deviations(self, market: Targeting) -> Iterator[Advertiser]:
        """Each other segment that has users, the cheapest first."""
        for offer in sorted(market.table.offers.values(), key=lambda offer: offer.price):
            if offer.size and offer.traits != self.target:
                yield Advertiser(self.id, offer.traits)

    def to_json(self) -> dict[str, Any]:
        return {"id": self.id, "target": stored(self.target)}
