"""The least and the most that an advertiser can do."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import attrs

from mechkit import Chance, Claim, Mechanism, Outcome
from mechkit_plugins._common.citations import XIA
from mechkit_plugins.targeting import exact
from mechkit_plugins.targeting.claims import KNOWN_USERS, NO_ARBITRAGE, TARGET_ON_SALE
from mechkit_plugins.targeting.market import Targeting
from mechkit_plugins.targeting.properties import NoWorseThanDirect
from mechkit_plugins.targeting.subsets import affordable, own_offer
from mechkit_properties import Approximation


@attrs.frozen
class DirectTargeting(Mechanism[Targeting]):
    """Buy as much of the target itself as the budget allows."""

    source = f"{XIA}, section 2.6.1"
    requires = TARGET_ON_SALE

    @property
    def claims(self) -> Sequence[Claim]:
        optimal = Claim(
            Approximation("reach"),
            name="optimal_without_arbitrage",
            when=NO_ARBITRAGE,
            source="Sections 2.8 and 3.6",
            statement="Under arbitrage-free prices, no targeting beats buying the target itself.",
        )
        return (optimal,)

    @property
    def known_failures(self) -> Mapping[str, str]:
        return {
            "approximation": "Another segment may hold wanted users for less.",
            "truthful": "An advertiser gains by naming a segment that is cheap to its target.",
        }

    def run(self, market: Targeting, chance: Chance) -> Outcome:
        offer = own_offer(market)
        return market.outcome({offer.name: affordable(offer.price, offer.size, market.budget)})


@attrs.frozen
class OptimalTargeting(Mechanism[Targeting]):
    """The exact optimum of Problem (2.1), by linear programming."""

    claims = (Approximation("reach"), NoWorseThanDirect(), "truthful")
    effort = 0.25
    requires = KNOWN_USERS

    def run(self, market: Targeting, chance: Chance) -> Outcome:
        cover = market.coverage
        shares = zip(cover.offers, exact.solve(cover, market.budget)[1], strict=True)
        return market.outcome({offer.name: share * offer.size for offer, share in shares})
