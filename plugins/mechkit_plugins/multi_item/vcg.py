"""The Vickrey-Clarke-Groves auction for bundles."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

import attrs

from mechkit import Chance, Mechanism, Outcome
from mechkit_plugins.multi_item.bundles import Bid, BundleBidder
from mechkit_plugins.multi_item.combinatorial import Combinatorial
from mechkit_plugins.multi_item.exact import integer_program

_MOST_STATES = 2_000
_WELFARE = operator.itemgetter(0)

_Offers = list[tuple[int, float, str, Bid]]
"""One bidder's bids above zero: the goods as bits, the value, the bidder's id and the bid."""
_States = dict[int, tuple[float, Any]]
"""For each set of goods sold: its best welfare, and the winning offers as a linked list."""


@attrs.frozen
class VCG(Mechanism[Combinatorial]):
    """The bids of greatest total win, and each winner pays the welfare that it costs the others.

    It solves one packing problem, and one more for each winner. A bid of zero never wins.
    """

    effort = 1.5
    claims = ("truthful", "individually_rational", "no_deficit", "efficient", "anonymous")
    known_failures: ClassVar = {
        "false_name_proof": "Two names that each bid on part of a bundle cut each other's price.",
        "group_truthful": "Bidders can cut each other's prices.",
    }

    def run(self, market: Combinatorial, chance: Chance) -> Outcome:
        bidders = market.agents
        offers = _offers(bidders)
        winners = _winners(_packed(offers.values()), bidders)
        # Every problem without one winner has all the losers, so they are packed once.
        losers = _packed([own for name, own in offers.items() if name not in winners])
        payments = {}
        for name, won in winners.items():
            others = [other for other in winners if other != name]
            states = losers and _packed([offers[other] for other in others], losers)
            without = _winners(states, () if states else [b for b in bidders if b.id != name])
            terms = [bid.value for bid in without.values()]
            harm = math.fsum(terms + [-winners[other].value for other in others])
            # Rounding can pick the wrong one of two packings that all but tie.
            payments[name] = min(max(harm, 0.0), won.value)
        return Outcome({name: bid.goods for name, bid in winners.items()}, payments)


def _offers(bidders: Sequence[BundleBidder]) -> dict[str, _Offers]:
    bits: dict[str, int] = {}
    offers: dict[str, _Offers] = {}
    for bidder in bidders:
        own = offers[bidder.id] = []
        for bid in bidder.bids:
            wanted = 0
            for good in bid.goods:
                wanted |= bits.get(good) or bits.setdefault(good, 1 << len(bits))
            if bid.value:
                own.append((wanted, bid.value, bidder.id, bid))
    return offers


def _packed(bidders: Iterable[_Offers], start: _States | None = None) -> _States | None:
    """Dynamic programming over the sets of goods sold. None once there are too many sets."""
    states: _States = start.copy() if start else {0: (0.0, None)}
    for own in bidders:
        earlier = list(states.items())
        for offer in own:
            wanted, value = offer[0], offer[1]
            for sold, state in earlier:
                if not sold & wanted:
                    rival, welfare = states.get(sold | wanted), state[0] + value
                    if rival is None or welfare > rival[0]:
                        states[sold | wanted] = welfare, (offer, state[1])
            if len(states) > _MOST_STATES:
                return None
    return states


def _winners(states: _States | None, bidders: Sequence[BundleBidder]) -> dict[str, Bid]:
    """The best packing among the states, or else by the solver among the bidders."""
    if states is None:
        return integer_program(bidders)
    link, best = max(states.values(), key=_WELFARE)[1], []
    while link:
        offer, link = link
        best.append(offer[2:])
    return dict(reversed(best))
