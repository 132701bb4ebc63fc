"""The Vickrey-Clarke-Groves auction for bundles."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, ClassVar

import attrs

from mechkit import Chance, Mechanism, Outcome
from mechkit_plugins.multi_item.bundles import Bid, BundleBidder
from mechkit_plugins.multi_item.combinatorial import Combinatorial
from mechkit_plugins.multi_item.exact import integer_program

_MOST_STATES = 2_000


@attrs.frozen
class VCG(Mechanism[Combinatorial]):
    """The bids of greatest total win, and each winner pays the welfare that it costs the others.

    It solves one packing problem, and one more for each winner. A bid of zero never wins.
    """

    effort = 0.5
    claims = ("truthful", "individually_rational", "no_deficit", "efficient", "anonymous")
    known_failures: ClassVar = {
        "false_name_proof": "Two names that each bid on part of a bundle cut each other's price.",
        "group_truthful": "Bidders can cut each other's prices.",
    }

    def run(self, market: Combinatorial, chance: Chance) -> Outcome:
        winners = _best_bids(market.agents)
        payments = {}
        for name, won in winners.items():
            without = _best_bids([bidder for bidder in market.agents if bidder.id != name])
            others = [-bid.value for other, bid in winners.items() if other != name]
            harm = math.fsum([*(bid.value for bid in without.values()), *others])
            # Rounding can pick the wrong one of two packings that all but tie.
            payments[name] = min(max(harm, 0.0), won.value)
        return Outcome({name: bid.goods for name, bid in winners.items()}, payments)


def _best_bids(bidders: Sequence[BundleBidder]) -> dict[str, Bid]:
    """Dynamic programming over the sets of goods sold, while there are few such sets."""
    bits: dict[str, int] = {}
    # For each set: its best welfare, and the winners as a linked list.
    states: dict[int, tuple[float, Any]] = {0: (0.0, None)}
    for bidder in bidders:
        earlier = list(states.items())
        for bid in bidder.bids:
            wanted = sum([bits.setdefault(good, 1 << len(bits)) for good in bid.goods])
            for sold, (welfare, winners) in earlier if bid.value else ():
                if not sold & wanted:
                    rival = states.get(sold | wanted)
                    if rival is None or welfare + bid.value > rival[0]:
                        states[sold | wanted] = welfare + bid.value, (bidder.id, bid, winners)
            if len(states) > _MOST_STATES:
                return integer_program(bidders)
    link, best = max(states.values(), key=lambda state: state[0])[1], []
    while link:
        name, bid, link = link
        best.append((name, bid))
    return dict(reversed(best))
