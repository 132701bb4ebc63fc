"""The call market, in which every trade is at one price."""

from __future__ import annotations

import decimal
from collections.abc import Sequence
from decimal import Decimal
from operator import attrgetter
from typing import ClassVar

import attrs

from mechkit import Chance, Mechanism, Outcome, validators
from mechkit_plugins.multi_item.order_book import BUY, SELL, Order, OrderBook

# Quantities are added as the decimals that were written. In floats, 0.1 and 0.2 would leave a
# speck after filling 0.3, and the order that held the speck would set the price.
_EXACT = decimal.Context(prec=decimal.MAX_PREC)


@attrs.frozen
class CallMarket(Mechanism[OrderBook]):
    """The highest bids meet the lowest asks while they cross, all at one clearing price.

    Of the prices that clear the book, `k=0` takes the lowest and `k=1` the highest. Orders at one
    price are filled in the order listed. The time is that of sorting the orders.
    """

    k: float = attrs.field(default=0.5, validator=validators.probability)

    claims = ("individually_rational", "budget_balanced", "efficient")
    known_failures: ClassVar = {"truthful": "An order at the margin can move the price."}

    def run(self, market: OrderBook, chance: Chance) -> Outcome:
        by_price = attrgetter("price")
        bids = sorted((o for o in market.agents if o.side == BUY), key=by_price, reverse=True)
        asks = sorted((o for o in market.agents if o.side == SELL), key=by_price)
        with decimal.localcontext(_EXACT):
            volume = _volume(bids, asks)
            if not volume:
                return Outcome()
            (bought, next_bid), (sold, next_ask) = _fills(bids, volume), _fills(asks, volume)
        lowest = max([asks[len(sold) - 1].price, *next_bid])
        highest = min([bids[len(bought) - 1].price, *next_ask])
        price = highest if self.k == 1 else lowest + self.k * (highest - lowest)
        shares = bought | {name: -quantity for name, quantity in sold.items()}
        payments = {name: price * share + 0.0 for name, share in shares.items()}
        return Outcome(shares, payments, {"price": price})


def _written(order: Order) -> Decimal:
    return Decimal(repr(float(order.quantity)))


def _volume(bids: Sequence[Order], asks: Sequence[Order]) -> Decimal:
    """The most that demand and supply both reach at any one price."""
    volume = demand = Decimal()
    supply, willing = sum(map(_written, asks), Decimal()), len(asks)
    for bid in bids:
        while willing and asks[willing - 1].price > bid.price:
            willing -= 1
            supply -= _written(asks[willing])
        demand += _written(bid)
        volume = max(volume, min(demand, supply))
        if demand >= supply:
            break
    return volume


def _fills(orders: Sequence[Order], left: Decimal) -> tuple[dict[str, float], list[float]]:
    """What each order trades, and the price of the first that is not filled whole, if any."""
    fills = {}
    for order in orders:
        quantity = _written(order)
        if left:
            fills[order.id] = float(min(quantity, left))
        if quantity > left:
            return fills, [order.price]
        left -= quantity
    return fills, []
