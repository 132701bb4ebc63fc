"""The greedy auction for single-minded bidders."""

from __future__ import annotations

import math
from functools import partial
from typing import ClassVar

import attrs

from mechkit import Chance, Claim, Condition, Mechanism, Outcome
from mechkit_plugins.multi_item.combinatorial import Combinatorial
from mechkit_properties import Approximation

_SINGLE_MINDED = Condition(
    "single-minded bidders, with at most one bid each",
    lambda market: all(len(bidder.bids) <= 1 for bidder in market.agents),
    partial(Combinatorial.strategy, most_bids=1),
)


def _root_of_goods(market: Combinatorial) -> float:
    return math.sqrt(len(market.goods))


@attrs.frozen
class GreedySingleMinded(Mechanism[Combinatorial]):
    """Grants bids in order of value over the root of bundle size, each at its critical value.

    A tie goes to the bidder listed first.
    """

    source = (
        "Lehmann, O'Callaghan and Shoham, Truth Revelation in Approximately Efficient"
        " Combinatorial Auctions (2002)"
    )
    requires = _SINGLE_MINDED
    claims = (
        "truthful",
        "individually_rational",
        "no_deficit",
        Claim(
            Approximation("welfare", _root_of_goods),
            statement="Welfare is within the square root of the number of goods of the optimum.",
        ),
    )
    known_failures: ClassVar = {"efficient": "An early bid can shut out bids worth more in all."}

    def run(self, market: Combinatorial, chance: Chance) -> Outcome:
        bids = {bidder.id: bidder.bids[0] for bidder in market.agents if bidder.bids}
        norms = {name: bid.value / math.sqrt(len(bid.goods)) for name, bid in bids.items()}
        owners: dict[str, str] = {}
        allocation, critical = {}, dict[str, float]()
        for name in sorted(bids, key=norms.__getitem__, reverse=True):
            goods = bids[name].goods
            blockers = {owners[good] for good in goods if good in owners}
            if not blockers:
                allocation[name] = goods
                owners.update(dict.fromkeys(goods, name))
            elif len(blockers) == 1:
                # The first bid that a winner alone shuts out is the one that it had to beat.
                (winner,) = blockers
                price = bids[name].value * math.sqrt(len(bids[winner].goods) / len(goods))
                critical.setdefault(winner, min(price, bids[winner].value))
        return Outcome(allocation, {name: critical.get(name, 0.0) for name in allocation})
