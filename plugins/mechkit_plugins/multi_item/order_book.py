"""Orders to buy and to sell any quantity of one divisible good."""

from __future__ import annotations

import itertools
import math
import random
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from operator import attrgetter
from typing import TYPE_CHECKING, Any, ClassVar, Self

import attrs

import mechkit
from mechkit import Column, Domain, Grid, InputError, Outcome, Table, phrase, validators
from mechkit_plugins._common.fields import (
    as_tuple,
    is_number,
    require_all_or_none,
    require_summable,
)

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

BUY, SELL = "buy", "sell"

_TRADER = ("participant", "account", "user", "order")
SIDE_HEADERS = (
    "direction",
    "buy_sell",
    "bid_ask",
    "b/s",
    "order side",
    "offer type",
    "order type",
    "type",
    "action",
)
QUANTITY = Column("quantity", float, ("qty", "size", "volume", "units", "shares", "lots"), False)

_SIDES = {
    **dict.fromkeys((BUY, "buyer", "bid", "bids", "b", "purchase", "demand"), BUY),
    **dict.fromkeys((SELL, "seller", "ask", "asks", "s", "offer", "sale", "supply"), SELL),
}
_QUANTITIES = (1.0, 2.0, 3.0, 5.0, 10.0, 0.5, 0.1, 0.2, 0.3, 2.5, 1000.0, 1e6, 3e6 + 1)
# Fills are found by subtraction, so their rounding error follows the size of the whole book.
_FILL_ERROR = 1e-13


def side_named(word: str) -> str:
    """`buy` or `sell`, from any usual word for it."""
    if word.lower() not in _SIDES:
        raise InputError.unknown("side", word, _SIDES)
    return _SIDES[word.lower()]


@attrs.frozen
class Order(mechkit.Agent):
    """Would buy up to `quantity` at `price` a unit or less, or sell as much at `price` or more.

    It may lie about its price and hide some of its quantity.
    """

    side: str = mechkit.public(mechkit.choice([BUY, SELL]))
    price: float = mechkit.private(mechkit.amount(None))
    quantity: float = mechkit.private(mechkit.amount(above=0), "less", default=1.0)

    # Lies about quantity are listed: the prices that a search tries would be no use for it.
    private_amounts = ("price",)

    def valuation(self, outcome: Outcome, market: Any) -> float:
        return self.price * (outcome.allocation.get(self.id) or 0.0)

    def deviations(self, market: Any) -> Iterator[Self]:
        """Hide a unit, a half or most of the quantity, or offer just what one other order does."""
        others = [order.quantity for order in market.agents[:8]]
        parts = (self.quantity - 1, self.quantity / 2, 1.0, self.quantity / 10, *others)
        smaller = dict.fromkeys(part for part in parts if 0 < part < self.quantity)
        return (attrs.evolve(self, quantity=part) for part in smaller)


@attrs.frozen
class OrderBook(mechkit.Market):
    """An allocation gives each order the quantity that it gains, which is negative for a seller.

    A payment is a total. Welfare is the gain from trade, with what the auctioneer keeps.
    """

    agents: tuple[Order, ...] = attrs.field(converter=as_tuple)

    kind = "order_book"
    objective = "welfare"
    optimised_metrics = ("welfare",)
    additive_metrics = ("volume", "welfare", "revenue")
    assumption = "Limit prices are taken as values and costs."
    effort = 0.375
    domain_defaults = "agents=1..2,sellers=1,values=-1..2,quantities=1..2"
    layout: ClassVar = {
        "orders": (
            Column("id", str, ("trader", "agent", "name"), required=False, fallbacks=_TRADER),
            Column("side", str, ("role",), fallbacks=SIDE_HEADERS),
            Column("price", float, ("limit", "limit_price"), fallbacks=("value",), role="bid"),
            attrs.evolve(QUANTITY, fallbacks=("amount", "mw", "mwh", "energy")),
        )
    }

    def __attrs_post_init__(self) -> None:
        if not self.agents:
            raise InputError("an order book needs at least one order")
        units = sum(order.quantity for order in self.agents)
        require_summable([units, units * sum(map(abs, self.amounts()))])

    def amounts(self) -> list[float]:
        return [order.price for order in self.agents]

    def scale(self) -> float:
        return super().scale() * max(order.quantity for order in self.agents)

    def infeasibilities(self, outcome: Outcome) -> Iterator[str]:
        slack = _FILL_ERROR * sum(order.quantity for order in self.agents)
        traded = {BUY: list[float](), SELL: list[float]()}
        for order in self.agents:
            share = outcome.allocation.get(order.id)
            if share is None:
                continue
            if not is_number(share):
                yield f"{order.id} is given {share!r}, which is not a quantity"
                continue
            least, most = (0.0, order.quantity) if order.side == BUY else (-order.quantity, 0.0)
            if least - slack <= share <= most + slack:
                traded[order.side].append(share)
            else:
                span = f"{phrase(least)} to {phrase(most)}"
                yield f"{order.id} is given {phrase(share)}, but its order allows only {span}"
        bought, sold = math.fsum(traded[BUY]), -math.fsum(traded[SELL])
        if abs(bought - sold) > slack:
            yield f"the units bought are {phrase(bought)}, and those sold are {phrase(sold)}"

    def metrics(self, outcome: Outcome) -> dict[str, float]:
        bought = (outcome.allocation.get(o.id) or 0.0 for o in self.agents if o.side == BUY)
        return {"volume": math.fsum(bought), **super().metrics(outcome)}

    def optimum(self, metric: str) -> float:
        """By duality: all orders' surplus at the price down to which the supply would reach."""
        if metric != "welfare":
            return super().optimum(metric)
        left = math.fsum(order.quantity for order in self.agents if order.side == SELL)
        for last in sorted(self.agents, key=attrgetter("price"), reverse=True):
            left -= last.quantity
            if left <= 0:
                break
        return math.fsum(
            max(0.0, o.price - last.price if o.side == BUY else last.price - o.price) * o.quantity
            for o in self.agents
        )

    @classmethod
    def from_tables(cls, tables: Mapping[str, Table], settings: Mapping[str, Any]) -> Self:
        """Each row is an order. A trader's later ones are called `ann #2`, `ann #3` and so on."""
        table, seen = tables["orders"], Counter[str]()
        require_all_or_none(table, "quantity")
        if not any(table["quantity"]):
            mechkit.note(assumed="one unit an order")
        lines = iter(table.lines)

        def read(side: str, price: float, id: str = "", quantity: float = 1.0) -> Order:
            line = next(lines)
            seen[id] += 1
            name = f"row {line}" if not id else id if seen[id] == 1 else f"{id} #{seen[id]}"
            return Order(name, side_named(side), price, quantity)

        return cls.from_fields({**settings, "agents": table.build(read)})

    def to_tables(self) -> dict[str, list[dict[str, Any]]]:
        rows = [(o.id, o.side, o.price, o.quantity) for o in self.agents]
        header = ("trader", "side", "price", "quantity")
        return {"orders": [dict(zip(header, row, strict=True)) for row in rows]}

    @classmethod
    def example(cls) -> Self:
        return cls._of([BUY, BUY, SELL, SELL], [10.0, 4.0, -1.0, 6.0], [3.0, 2.0, 1.5, 4.0])

    @classmethod
    def _of(cls, sides: Sequence[str], prices: Sequence[float], sizes: Sequence[float]) -> Self:
        return cls(map(Order, _ids(sides), sides, prices, sizes))

    @classmethod
    def strategy(cls, size: int) -> SearchStrategy[Self]:
        from hypothesis import strategies as st

        from mechkit.strategies import amount_lists

        def built(buyers: int, amounts: list[float], shifted: bool, sizes: list[float]) -> Any:
            shift = amounts.pop() * shifted
            sides = [BUY] * buyers + [SELL] * (size + 1 - buyers)
            return cls._of(sides, [round(amount - shift, 12) for amount in amounts], sizes)

        styles = [st.sampled_from(_QUANTITIES[:count]) for count in (1, 3, 9, len(_QUANTITIES))]
        return st.builds(
            built,
            st.just((size + 2) // 2) | st.integers(1, size),
            amount_lists(size + 2),
            st.sampled_from((False, False, True)),
            st.one_of([st.lists(style, min_size=size + 1, max_size=size + 1) for style in styles]),
        )

    @classmethod
    def domain(cls, ranges: Mapping[str, Sequence[Any]]) -> Domain:
        """`agents` orders to buy and `sellers` to sell, with any of `values` and `quantities`."""
        buyers, sellers = (validators.counts(ranges, side, 1) for side in ("agents", "sellers"))
        prices, sizes = ranges["values"], ranges["quantities"]
        kinds = len(prices) * len(sizes)

        def grid(bids: int, asks: int) -> Grid:
            sides = [BUY] * bids + [SELL] * asks
            types = [
                [Order(name, side, float(p), float(q)) for p in prices for q in sizes]
                for name, side in zip(_ids(sides), sides, strict=True)
            ]
            return Grid(types, cls)

        size = math.prod(sum(math.pow(kinds, n) for n in side) for side in (buyers, sellers))
        return Domain(
            size,
            lambda: itertools.starmap(grid, itertools.product(buyers, sellers)),
            (buyers[-1] + sellers[-1]) * (kinds - 1),
        )

    @classmethod
    def sample(cls, seed: int, buyers: int = 20, sellers: int = 20, largest: int = 100) -> Self:
        """Prices uniform from 0 to 100 in whole cents, and whole quantities up to `largest`."""
        if min(buyers, sellers) < 0 or largest < 1:
            raise InputError("buyers and sellers must not be negative, and largest is at least 1")
        rng, sides = random.Random(seed), [BUY] * buyers + [SELL] * sellers
        prices = [round(rng.uniform(0, 100), 2) for _ in sides]
        return cls._of(sides, prices, [float(rng.randint(1, largest)) for _ in sides])


def _ids(sides: Sequence[str]) -> list[str]:
    numbers = {BUY: itertools.count(1), SELL: itertools.count(1)}
    return [f"{side[0]}{next(numbers[side])}" for side in sides]
