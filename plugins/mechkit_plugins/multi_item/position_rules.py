"""Two ways to price slots that are handed out in order of bid."""

from __future__ import annotations

import itertools
from operator import attrgetter
from typing import ClassVar

import attrs

from mechkit import Chance, Mechanism, Outcome
from mechkit_plugins.multi_item.positions import Positions

_SOURCE = (
    "Edelman, Ostrovsky and Schwarz, Internet Advertising and the Generalized Second-Price"
    " Auction (2007)"
)


def _ranked(market: Positions) -> tuple[dict[str, str], list[float]]:
    """The winners' slots from the top down, and the bid just below each winner's."""
    order = sorted(market.agents, key=attrgetter("value"), reverse=True)
    allocation = {agent.id: slot for agent, slot in zip(order, market.slots, strict=False)}
    return allocation, [*(agent.value for agent in order[1:]), 0.0][: len(allocation)]


@attrs.frozen
class GSP(Mechanism[Positions]):
    """Generalized second price: slots go in order of bid, and each click costs the next bid down.

    A tie goes to the advertiser listed first.
    """

    source = _SOURCE
    claims = ("individually_rational", "no_deficit", "efficient")
    known_failures: ClassVar = {
        "truthful": "A lower slot may have nearly as many clicks at a much lower price.",
        "envy_free": "At truthful bids, a winner may prefer a lower slot at its price.",
    }

    def run(self, market: Positions, chance: Chance) -> Outcome:
        allocation, below = _ranked(market)
        rows = zip(allocation, below, market.clicks, strict=False)
        return Outcome(allocation, {name: bid * clicks for name, bid, clicks in rows})


@attrs.frozen
class VCGPositions(Mechanism[Positions]):
    """Slots go in order of bid, and each winner pays for the clicks that it takes from those below.

    A tie goes to the advertiser listed first.
    """

    name = "vcg_positions"
    source = _SOURCE
    effort = 0.75
    claims = (
        "truthful",
        "individually_rational",
        "no_deficit",
        "efficient",
        "envy_free",
        "anonymous",
    )
    known_failures: ClassVar = {"group_truthful": "A lower bid cuts the prices of those above."}

    def run(self, market: Positions, chance: Chance) -> Outcome:
        allocation, below = _ranked(market)
        drops = [upper - lower for upper, lower in itertools.pairwise([*market.clicks, 0.0])]
        losses = [bid * drop for bid, drop in zip(below, drops, strict=False)]
        totals = list(itertools.accumulate(reversed(losses)))
        return Outcome(allocation, dict(zip(allocation, reversed(totals), strict=True)))
