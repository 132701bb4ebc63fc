"""The Vickrey-Clarke-Groves auction for bundles."""

from __future__ import annotations

import functools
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
_NOTHING_SOLD: _States = {0: (0.0, None)}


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
        bidders, masks = market.agents, _masks(market.goods)
        offers = {
            each.id: [(masks[bid.goods], bid.value, each.id, bid) for bid in each.bids if bid.value]
            for each in bidders
        }
        winners = _winners(_packed(offers.values(), _NOTHING_SOLD), bidders)
        held = [offers.pop(name) for name in winners]
        # Every problem without one winner has all the losers, so they are packed once.
        rivals = _without_each(held, _packed(offers.values(), _NOTHING_SOLD)) if held else []
        values = [-bid.value for bid in winners.values()]
        allocation, payments = {}, {}
        for place, (name, won) in enumerate(winners.items()):
            terms = values[:place] + values[place + 1 :]
            if states := rivals[place]:
                link = max(states.values(), key=_WELFARE)[1]
                while link:
                    terms.append(link[0][1])
                    link = link[1]
            else:
                others = [bidder for bidder in bidders if bidder.id != name]
                terms += [bid.value for bid in integer_program(others).values()]
            allocation[name] = won.goods
            # Rounding can pick the wrong one of two packings that all but tie.
            payments[name] = min(max(math.fsum(terms), 0.0), won.value)
        return Outcome(allocation, payments)


class _Masks(dict[tuple[str, ...], int]):
    """Bundles as bits."""

    def __init__(self, goods: Sequence[str]) -> None:
        self._places = {good: place for place, good in enumerate(goods)}

    def __missing__(self, bundle: tuple[str, ...]) -> int:
        mask = self[bundle] = sum(1 << self._places[good] for good in bundle)
        return mask


_masks = functools.lru_cache(16)(_Masks)


def _packed(bidders: Iterable[_Offers], start: _States | None) -> _States | None:
    """Dynamic programming over the sets of goods sold. None once there are too many sets."""
    if start is None:
        return None
    states = start
    for own in bidders:
        earlier, states = states.items(), states.copy()
        for offer in own:
            wanted, value, _, _ = offer
            for sold, state in earlier:
                if not sold & wanted:
                    welfare = state[0] + value
                    if (both := sold | wanted) not in states or welfare > states[both][0]:
                        states[both] = welfare, (offer, state[1])
            if len(states) > _MOST_STATES:
                return None
    return states


def _without_each(bidders: list[_Offers], start: _States | None) -> list[_States | None]:
    """The states with all of the bidders but one, for each. Halving shares most of the work."""
    if len(bidders) == 1:
        return [start]
    first, second = bidders[: len(bidders) // 2], bidders[len(bidders) // 2 :]
    return _without_each(first, _packed(second, start)) + _without_each(
        second, _packed(first, start)
    )


def _winners(states: _States | None, bidders: Sequence[BundleBidder]) -> dict[str, Bid]:
    """The best packing among the states, or else by the solver among the bidders."""
    if states is None:
        return integer_program(bidders)
    link, best = max(states.values(), key=_WELFARE)[1], []
    while link:
        offer, link = link
        best.append(offer[2:])
    return dict(reversed(best))
