"""Auctions of slots, of bundles, and between buyers and sellers."""

import math

import attrs

import mechkit
from mechkit import Outcome
from mechkit_plugins.multi_item import (
    VCG,
    Advertiser,
    Bid,
    BundleBidder,
    Buyer,
    Combinatorial,
    DoubleAuction,
    McAfee,
    Positions,
    Seller,
    VCGPositions,
)
from planted.held_out.entries import broken, sound


def slots(values, clicks):
    advertisers = [Advertiser(f"a{n}", float(value)) for n, value in enumerate(values, 1)]
    return Positions(advertisers, list(map(float, clicks)))


def lots(*wants):
    """Each bidder wants one string of one-letter goods, at a value."""
    return Combinatorial(
        [BundleBidder(f"b{n}", [Bid(list(g), float(v))]) for n, (g, v) in enumerate(wants, 1)]
    )


def orders(values, costs):
    return DoubleAuction(
        [Buyer(f"b{n}", float(value)) for n, value in enumerate(values, 1)],
        [Seller(f"s{n}", float(cost)) for n, cost in enumerate(costs, 1)],
    )


def by_bid(market):
    return sorted(market.agents, key=lambda advertiser: -advertiser.value)


def laddered(market, values, clicks):
    """Slots in order of bid, at the VCG prices for these sorted values and these clicks."""
    drops = [upper - lower for upper, lower in zip(clicks, [*clicks[1:], 0], strict=True)]
    losses = [value * drop for value, drop in zip(values[1:], drops, strict=False)]
    allocation = {a.id: slot for a, slot in zip(by_bid(market), market.slots, strict=False)}
    return Outcome(allocation, {name: sum(losses[n:]) for n, name in enumerate(allocation)})


@broken("truthful", "boundary", slots([5, 4, 3], [2, 1]))
@mechkit.mechanism(Positions)
def lone_loser_overlooked(market):
    """The test for whether anyone is left without a slot misses the case of exactly one."""
    values, count = sorted(market.amounts(), reverse=True), len(market.clicks)
    has_losers = len(values) - 1 > count
    return laddered(market, values if has_losers else values[:count], market.clicks)


@broken("individually_rational", "rare chance", slots([9, 5, 2], [1]))
@attrs.frozen
class TrialSlotAtTheOldPrice(VCGPositions):
    """Once in 150 pages the lowest bidder tries the last slot, and inherits its bill."""

    def run(self, market, chance):
        outcome, order = super().run(market, chance), by_bid(market)
        if len(order) <= len(market.clicks) or chance.choice(range(150)):
            return outcome
        allocation, payments = dict(outcome.allocation), dict(outcome.payments)
        for column in (allocation, payments):
            column[order[-1].id] = column.pop(order[len(market.clicks) - 1].id)
        return Outcome(allocation, payments)


@broken("truthful", "large values", slots([4, 3.9], [70_000]))
@mechkit.mechanism(Positions)
def click_counter_of_16_bits(market):
    """The counter that billing reads stops at 65,535."""
    clicks = [min(count, 65_535) for count in market.clicks]
    return laddered(market, sorted(market.amounts(), reverse=True), clicks)


@sound("truthful", "individually_rational", "efficient", "envy_free")
@mechkit.mechanism(Positions)
def billed_per_thousand_clicks(market):
    """Bids are scaled up and clicks down, with an error in the last bits."""
    values = sorted((1000 * value for value in market.amounts()), reverse=True)
    return laddered(market, values, [count / 1000 for count in market.clicks])


def welfare(market, bidders, outcome):
    return math.fsum(bidder.valuation(outcome, market) for bidder in bidders)


def clarke(market, allocate, is_rival):
    """Each winner pays what its rivals would have had without it, less what the others have."""
    chosen, payments = allocate(market), {}
    for winner in (bidder for bidder in market.agents if bidder.id in chosen.allocation):
        rivals = [bidder for bidder in market.agents if is_rival(bidder, winner)]
        without = allocate(attrs.evolve(market, agents=rivals)) if rivals else Outcome()
        others = [bidder for bidder in market.agents if bidder is not winner]
        payments[winner.id] = welfare(market, rivals, without) - welfare(market, others, chosen)
    return Outcome(chosen.allocation, payments)


def highest_bids_first(market):
    offers = [(bid, bidder.id) for bidder in market.agents for bid in bidder.bids]
    allocation, sold = {}, set()
    for bid, name in sorted(offers, key=lambda offer: -offer[0].value):
        if name not in allocation and sold.isdisjoint(bid.goods):
            allocation[name] = bid.goods
            sold.update(bid.goods)
    return Outcome(allocation)


@broken("truthful", "tie", lots(("x", 3), ("x", 4)))
@mechkit.mechanism(Combinatorial)
def twin_removed_with_the_winner(market):
    """The winner is taken out by comparing bids, and so is anyone who bid the same."""
    return clarke(market, VCG(), lambda bidder, winner: bidder.bids != winner.bids)


@broken("individually_rational", "rare chance", lots(("xy", 3), ("x", 2), ("y", 2)))
@attrs.frozen
class GreedyWhenTheSolverIsDown(VCG):
    """Once in 500 runs a greedy packing stands in, under the same payment formula."""

    def run(self, market, chance):
        if chance.choice([True, False], [499, 1]):
            return super().run(market, chance)
        return clarke(market, highest_bids_first, lambda bidder, winner: bidder is not winner)


def at_one_price(buyers, sellers, price):
    allocation, payments = {}, {}
    for buyer, seller in zip(buyers, sellers, strict=False):
        allocation |= {buyer.id: "unit", seller.id: "sale"}
        payments |= {buyer.id: price, seller.id: -price}
    return Outcome(allocation, payments)


@broken("no_deficit", "rounding", orders([1, 0.05], [0, 0.2]))
@attrs.frozen
class HalvesRoundedTwoWays(McAfee):
    """Bills round a half cent to even, and payouts round it up."""

    def run(self, market, chance):
        outcome = super().run(market, chance)
        payments = {
            name: (round(paid * 100) if paid > 0 else -math.floor(0.5 - paid * 100)) / 100
            for name, paid in outcome.payments.items()
        }
        return Outcome(outcome.allocation, payments)


@broken("truthful", "many agents", orders([9, 8, 7, 6], [1, 2, 3, 4]))
@attrs.frozen
class NoReductionWhenThick(McAfee):
    """From four trades up none is dropped, and the last pair's midpoint is the price."""

    def run(self, market, chance):
        buyers = sorted(market.buyers, key=lambda buyer: -buyer.value)
        sellers = sorted(market.sellers, key=lambda seller: seller.cost)
        pairs = [(b, s) for b, s in zip(buyers, sellers, strict=False) if b.value >= s.cost]
        if len(pairs) < 4:
            return super().run(market, chance)
        price = (pairs[-1][0].value + pairs[-1][1].cost) / 2
        return at_one_price(buyers[: len(pairs)], sellers, price)


@sound("truthful", "individually_rational", "budget_balanced")
@mechkit.mechanism(DoubleAuction)
def drawn_price_in_thirds(market, chance):
    """Those who accept a random price trade in the order listed."""
    price = chance.choice([1, 5, 10, 100]) / 3
    buyers = [buyer for buyer in market.buyers if buyer.value >= price]
    return at_one_price(buyers, [s for s in market.sellers if s.cost <= price], price)
