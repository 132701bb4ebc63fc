"""Call markets that match order against order in floats."""

import attrs

import mechkit
from mechkit import Outcome
from mechkit_plugins.multi_item import Order, OrderBook
from planted.entries import broken, sound


def book(bids, asks):
    """Each side is a list of price and quantity."""
    sides = (("buy", bids), ("sell", asks))
    return OrderBook(
        Order(f"{side[0]}{number}", side, float(price), float(quantity))
        for side, orders in sides
        for number, (price, quantity) in enumerate(orders, 1)
    )


@sound("individually_rational", "budget_balanced", "efficient")
@attrs.frozen
class PairedOff(mechkit.Mechanism[OrderBook]):
    """The best bid meets the best ask until they part. The last pair's midpoint is the price."""

    def queue(self, market, side):
        orders = [order for order in market.agents if order.side == side]
        return sorted(orders, key=lambda order: order.price, reverse=side == "sell")

    def size(self, order):
        return order.quantity

    def price(self, bid, ask):
        return (bid.price + ask.price) / 2

    def bill(self, total):
        return total

    def run(self, market, chance):
        bids, asks = self.queue(market, "buy"), self.queue(market, "sell")
        left, shares, price = {order.id: self.size(order) for order in market.agents}, {}, 0.0
        while bids and asks and bids[-1].price >= asks[-1].price:
            bid, ask = bids[-1], asks[-1]
            units, price = min(left[bid.id], left[ask.id]), self.price(bid, ask)
            for queue, sign in ((bids, 1), (asks, -1)):
                name = queue[-1].id
                shares[name], left[name] = shares.get(name, 0.0) + sign * units, left[name] - units
                if left[name] <= 0:
                    queue.pop()
        return Outcome(shares, {name: self.bill(price * share) for name, share in shares.items()})


@broken("efficient", "integer division", book([(5, 1.5)], [(1, 2)]))
@attrs.frozen
class WholeLotsOnly(PairedOff):
    """Quantities are read as integers."""

    def size(self, order):
        return order.quantity // 1


@broken("individually_rational", "boundary", book([(-1, 1)], [(-3, 1)]))
@attrs.frozen
class PriceFlooredAtZero(PairedOff):
    """A negative price is thought to be an error."""

    def price(self, bid, ask):
        return max(0.0, super().price(bid, ask))


@broken("efficient", "sort key", book([(1, 1)], [(-3, 1), (0, 1)]))
@attrs.frozen
class AsksSortedByMagnitude(PairedOff):
    """One sort serves both sides, and loses the sign of a price."""

    def queue(self, market, side):
        orders = super().queue(market, side)
        return sorted(orders, key=lambda order: abs(order.price), reverse=side == "sell")


@broken("budget_balanced", "rounding", book([(1.01, 1)], [(1.01, 0.5), (1.01, 0.5)]))
@attrs.frozen
class EachBillRounded(PairedOff):
    """Each order's bill is rounded to cents by itself."""

    def bill(self, total):
        return round(total, 2)


@broken("efficient", "large values", book([(5, 3e6)], [(1, 3e6)]))
@attrs.frozen
class MillionUnitsAnOrder(PairedOff):
    """An order is cut to a million units."""

    def size(self, order):
        return min(order.quantity, 1e6)


@sound("truthful", "individually_rational", "budget_balanced")
@attrs.frozen
class FixedPriceOfTwo(PairedOff):
    """Orders that accept a price of 2 trade at it, in the order listed."""

    def queue(self, market, side):
        sign = 1 if side == "buy" else -1
        return [o for o in market.agents[::-1] if o.side == side and sign * (o.price - 2) >= 0]

    def price(self, bid, ask):
        return 2.0
