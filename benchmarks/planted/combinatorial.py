"""Auctions of bundles."""

import itertools
import math

import attrs

import mechkit
from mechkit import Outcome
from mechkit_plugins.multi_item import VCG, Bid, BundleBidder, Combinatorial, GreedySingleMinded
from planted.entries import broken, sound


def offers(*bidders):
    """Each bidder maps bundles, which are strings of goods, to values."""
    return Combinatorial(
        [
            BundleBidder(name, [Bid(list(goods), float(value)) for goods, value in own.items()])
            for name, own in zip(mechkit.short_ids(len(bidders)), bidders, strict=True)
        ]
    )


def revalued(market, change):
    bidders = [
        BundleBidder(bidder.id, [Bid(bid.goods, change(bid.value)) for bid in bidder.bids])
        for bidder in market.agents
    ]
    return market.replace(*bidders)


def packed(market, norm):
    """All single bids in falling order of `norm`, and the bundles that a greedy pass grants."""
    bids = [(bidder.id, bidder.bids[0]) for bidder in market.agents if bidder.bids]
    bids.sort(key=lambda pair: -norm(pair[1]))
    sold, granted = set(), {}
    for name, bid in bids:
        if sold.isdisjoint(bid.goods):
            sold.update(bid.goods)
            granted[name] = bid.goods
    return bids, granted


@broken("efficient", "many agents", offers(*[{"x": 9}] * 6, {"y": 1}))
@attrs.frozen
class ShortlistOfSix(VCG):
    """Only the six bidders with the highest bids reach the solver."""

    def run(self, market, chance):
        order = sorted(market.agents, key=lambda a: -max((b.value for b in a.bids), default=0))
        return super().run(attrs.evolve(market, agents=order[:6]), chance)


@broken("efficient", "rounding", offers({"x": 1.0001}, {"x": 1.0004}))
@attrs.frozen
class SolvedInThousandths(VCG):
    """Values are rounded for an integer solver."""

    def run(self, market, chance):
        return super().run(revalued(market, lambda value: round(value, 3)), chance)


@broken("efficient", "large values", offers({"x": 2e9}, {"x": 3e9}))
@attrs.frozen
class InfinityTooSmall(VCG):
    """Values are clipped at the solver's stand-in for infinity."""

    def run(self, market, chance):
        return super().run(revalued(market, lambda value: min(value, 1e9)), chance)


@broken("feasible", "fast path", offers({"x": 3}, {"y": 2}, {"x": 1}))
@attrs.frozen
class OverlapAmongNeighbours(VCG):
    """If single bids do not overlap all win for free, but only neighbours are compared."""

    def run(self, market, chance):
        if all(len(bidder.bids) == 1 for bidder in market.agents):
            wanted = {bidder.id: bidder.bids[0].goods for bidder in market.agents}
            if all(set(a).isdisjoint(b) for a, b in itertools.pairwise(wanted.values())):
                return Outcome(wanted)
        return super().run(market, chance)


@broken("truthful", "stale variable", offers({"x": 10}, {"y": 9}, {"xy": 8}))
@attrs.frozen
class PricedByFirstConflict(GreedySingleMinded):
    """A winner pays for the next bid that overlaps its own, even one that another shuts out."""

    def run(self, market, chance):
        def norm(bid):
            return bid.value / math.sqrt(len(bid.goods))

        bids, granted = packed(market, norm)
        payments = {}
        for place, (name, bid) in enumerate(bids):
            rivals = [other for _, other in bids[place + 1 :] if set(other.goods) & set(bid.goods)]
            if name in granted and rivals:
                payments[name] = norm(rivals[0]) * math.sqrt(len(bid.goods))
        return Outcome(granted, payments)


@broken("approximation", "sort key", offers({"w": 1.1}, {"wxyz": 4}))
@attrs.frozen
class RankedByValuePerGood(GreedySingleMinded):
    """The square root is missing from the norm."""

    def run(self, market, chance):
        return Outcome(packed(market, lambda bid: bid.value / len(bid.goods))[1])


@sound("truthful", "efficient", "individually_rational")
@attrs.frozen
class SolvedInAnotherCurrency(VCG):
    """Values are converted at 1.1, and payments converted back."""

    def run(self, market, chance):
        outcome = super().run(revalued(market, lambda value: value * 1.1), chance)
        return Outcome(outcome.allocation, {n: paid / 1.1 for n, paid in outcome.payments.items()})
