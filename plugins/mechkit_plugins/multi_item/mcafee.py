"""McAfee's double auction."""

from __future__ import annotations

import math
from operator import attrgetter, ge
from typing import ClassVar

import attrs

from mechkit import Chance, Claim, Mechanism, Outcome
from mechkit_plugins.multi_item.double import SALE, UNIT, DoubleAuction
from mechkit_properties import Approximation


def _one_trade_lost(market: DoubleAuction) -> float:
    """k / (k - 1), where k is the number of efficient trades."""
    costs = sorted(seller.cost for seller in market.sellers)
    values = sorted((buyer.value for buyer in market.buyers), reverse=True)
    trades = sum(map(ge, values, costs))
    return trades / (trades - 1) if trades > 1 else math.inf


@attrs.frozen
class McAfee(Mechanism[DoubleAuction]):
    """All k efficient trades happen at the midpoint of the next bid and ask, if that suits them.

    Otherwise the k-th trade is dropped: buyers pay its bid, and sellers get its ask. A missing
    next bid counts as 0, and a missing next ask as infinite. A tie goes to the first listed.
    """

    name = "mcafee"
    source = "McAfee, A Dominant Strategy Double Auction (1992)"
    claims = (
        "truthful",
        "individually_rational",
        "no_deficit",
        Claim(
            Approximation("welfare", _one_trade_lost),
            statement="Of k efficient trades, at most the least valuable is lost.",
        ),
    )
    known_failures: ClassVar = {
        "efficient": "The least valuable trade may be dropped.",
        "budget_balanced": "When a trade is dropped, the auctioneer keeps the spread on the rest.",
    }

    def run(self, market: DoubleAuction, chance: Chance) -> Outcome:
        buyers = sorted(market.buyers, key=attrgetter("value"), reverse=True)
        sellers = sorted(market.sellers, key=attrgetter("cost"))
        trades = sum(b.value >= s.cost for b, s in zip(buyers, sellers, strict=False))
        if not trades:
            return Outcome()
        bids, asks = [*(b.value for b in buyers), 0.0], [*(s.cost for s in sellers), math.inf]
        paid = received = (bids[trades] + asks[trades]) / 2
        if not asks[trades - 1] <= paid <= bids[trades - 1]:
            trades -= 1
            paid, received = bids[trades], asks[trades]
        buying, selling = [b.id for b in buyers[:trades]], [s.id for s in sellers[:trades]]
        return Outcome(
            dict.fromkeys(buying, UNIT) | dict.fromkeys(selling, SALE),
            dict.fromkeys(buying, paid) | dict.fromkeys(selling, 0.0 - received),
        )
