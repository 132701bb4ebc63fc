"""Variants of McAfee's double auction."""

import math

import attrs

import mechkit
from mechkit import Outcome
from mechkit_plugins.multi_item import Buyer, DoubleAuction, McAfee, Seller
from planted.entries import broken, sound

rule = mechkit.mechanism(DoubleAuction)


def book(values, costs):
    buyers = [Buyer(f"b{number}", float(value)) for number, value in enumerate(values, 1)]
    return DoubleAuction(buyers, [Seller(f"s{n}", float(cost)) for n, cost in enumerate(costs, 1)])


def crossed(market, key=float):
    """Both sides from the keenest down, and the number of efficient trades."""
    buyers = sorted(market.buyers, key=lambda buyer: -buyer.value)
    sellers = sorted(market.sellers, key=lambda seller: key(seller.cost))
    return buyers, sellers, sum(b.value >= s.cost for b, s in zip(buyers, sellers, strict=False))


def trade(buyers, sellers, paid, received):
    shares = {b.id: "unit" for b in buyers} | {s.id: "sale" for s in sellers}
    return Outcome(shares, {b.id: paid for b in buyers} | {s.id: -received for s in sellers})


def reduced(buyers, sellers, count):
    """The last efficient pair sets the prices, and does not trade."""
    if not count:
        return Outcome()
    last = count - 1
    return trade(buyers[:last], sellers[:last], buyers[last].value, sellers[last].cost)


def at_midpoint(market, no_ask=math.inf, quoted=float):
    buyers, sellers, count = crossed(market)
    bid = buyers[count].value if count < len(buyers) else 0.0
    price = (bid + (sellers[count].cost if count < len(sellers) else no_ask)) / 2
    if count and sellers[count - 1].cost <= price <= buyers[count - 1].value:
        return trade(buyers[:count], sellers[:count], quoted(price), quoted(price))
    return reduced(buyers, sellers, count)


@broken("individually_rational", "rounding", book([1.007, 1.005], [1, 1.007]))
@rule
def rounded_after_the_test(market):
    """The midpoint is tested against the last pair, and only then rounded to cents."""
    return at_midpoint(market, quoted=lambda price: round(price, 2))


@broken("truthful", "large values", book([5e6, 4e6], [2e6]))
@rule
def million_for_no_ask(market):
    """A million stands in for the ask of a seller who is not there."""
    return at_midpoint(market, no_ask=1e6)


@broken("truthful", "empty case", book([5, 4], [1]))
@rule
def last_ask_for_no_ask(market):
    """When sellers run out, the highest ask is used again."""
    return at_midpoint(market, no_ask=max((s.cost for s in market.sellers), default=0.0))


@broken("feasible", "tie", book([9, 9], [1, 2]))
@rule
def traders_picked_by_price(market):
    """Those who strictly beat the last pair trade, so a tie leaves the sides unequal."""
    buyers, sellers, count = crossed(market)
    if not count:
        return Outcome()
    bid, ask = buyers[count - 1].value, sellers[count - 1].cost
    return trade(
        [b for b in buyers if b.value > bid], [s for s in sellers if s.cost < ask], bid, ask
    )


@broken("individually_rational", "sort key", book([9, 8], [1.9, 1.1]))
@rule
def asks_sorted_by_whole_part(market):
    """Asks within one unit of money stay in the order listed."""
    return reduced(*crossed(market, key=int))


@broken("approximation", "many agents", book([10] * 5, [1] * 5))
@attrs.frozen
class BookFourDeep(McAfee):
    """Only the four best orders on each side are kept."""

    def run(self, market, chance):
        buyers, sellers, _ = crossed(market)
        return super().run(DoubleAuction(buyers[:4], sellers[:4]), chance)


@sound("truthful", "individually_rational", "no_deficit")
@rule
def trade_reduction(market):
    return reduced(*crossed(market))


@sound("truthful", "individually_rational", "no_deficit")
@rule
def midpoint_through_a_root(market):
    return at_midpoint(market, quoted=lambda price: math.sqrt(price) ** 2)
