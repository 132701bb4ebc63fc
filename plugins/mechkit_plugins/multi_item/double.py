"""Buyers and sellers of identical units, one unit each."""

from __future__ import annotations

import functools
import itertools
import math
import random
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

import attrs

import mechkit
from mechkit import Column, Domain, Grid, InputError, Outcome, Table, phrase, validators
from mechkit_plugins._common.fields import as_tuple, require_summable
from mechkit_plugins._common.generation import numbered_ids
from mechkit_plugins.multi_item.order_book import BUY, QUANTITY, SIDE_HEADERS, side_named

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

UNIT, SALE = "unit", "sale"


@attrs.frozen
class Buyer(mechkit.Agent):
    """Would pay up to `value` for one unit."""

    value: float = mechkit.private(mechkit.amount())

    def valuation(self, outcome: Outcome, market: Any) -> float:
        return self.value if outcome.allocation.get(self.id) == UNIT else 0.0


@attrs.frozen
class Seller(mechkit.Agent):
    """Would sell its one unit for `cost` or more."""

    cost: float = mechkit.private(mechkit.amount())

    def valuation(self, outcome: Outcome, market: Any) -> float:
        return -self.cost if outcome.allocation.get(self.id) == SALE else 0.0


@attrs.frozen
class DoubleAuction(mechkit.Market):
    """An allocation gives `"unit"` to each buyer who trades, and `"sale"` to as many sellers.

    A seller's payment is negative. Welfare is the gain from trade, with what the auctioneer keeps.
    """

    buyers: Sequence[Buyer] = attrs.field(converter=as_tuple)
    sellers: Sequence[Seller] = attrs.field(converter=as_tuple)

    kind = "double_auction"
    objective = "welfare"
    optimised_metrics = ("welfare",)
    additive_metrics = ("revenue", "welfare", "trades")
    assumption = "Bids and asks are taken as values and costs."
    effort = 0.375
    domain_defaults = "agents=1..2,sellers=1..2,values=0..4"
    layout: ClassVar = {
        "orders": (
            Column("id", str, ("trader", "agent", "name"), role="id"),
            Column("side", str, ("role",), fallbacks=SIDE_HEADERS),
            Column("price", float, ("limit", "value"), fallbacks=("amount",), role="bid"),
            attrs.evolve(QUANTITY, fallbacks=("amount", "mw", "mwh")),
        )
    }

    def __attrs_post_init__(self) -> None:
        if not self.agents:
            raise InputError("a double auction needs at least one buyer or seller")
        if both := {buyer.id for buyer in self.buyers} & {seller.id for seller in self.sellers}:
            raise InputError(f"{min(both)!r} is the id of both a buyer and a seller")
        require_summable(self.amounts())

    @property
    def agents(self) -> Sequence[Buyer | Seller]:
        return (*self.buyers, *self.sellers)

    def amounts(self) -> list[float]:
        return [buyer.value for buyer in self.buyers] + [seller.cost for seller in self.sellers]

    def peers(self) -> list[Sequence[Buyer | Seller]]:
        return [self.buyers, self.sellers]

    def infeasibilities(self, outcome: Outcome) -> Iterator[str]:
        for side, trade in ((self.buyers, UNIT), (self.sellers, SALE)):
            for agent in side:
                if (share := outcome.allocation.get(agent.id)) not in (None, trade):
                    yield f"{agent.id} is given {share!r}, but can only be given {trade!r}"
        bought, sold = map(list(outcome.allocation.values()).count, (UNIT, SALE))
        if bought != sold:
            yield f"the units bought are {bought}, and those sold are {sold}"

    def allocations(self) -> Iterator[dict[str, Any]]:
        for count in range(min(len(self.buyers), len(self.sellers)) + 1):
            for buyers in itertools.combinations(self.buyers, count):
                for sellers in itertools.combinations(self.sellers, count):
                    yield {b.id: UNIT for b in buyers} | {s.id: SALE for s in sellers}

    def metrics(self, outcome: Outcome) -> dict[str, float]:
        trades = list(outcome.allocation.values()).count(UNIT)
        return {**super().metrics(outcome), "trades": trades}

    def optimum(self, metric: str) -> float:
        """The units end up with whoever values them most, buyer or seller."""
        if metric != "welfare":
            return super().optimum(metric)
        holders = sorted(self.amounts(), reverse=True)[: len(self.sellers)]
        return math.fsum([*holders, *(-seller.cost for seller in self.sellers)])

    @classmethod
    def from_tables(cls, tables: Mapping[str, Table], settings: Mapping[str, Any]) -> Self:
        def read(id: str, side: str, price: float, quantity: float = 1.0) -> Buyer | Seller:
            if quantity != 1:
                cause = f"quantity is {phrase(quantity)}, but each trader here has one unit"
                raise InputError(f"{cause}; call_market takes orders with quantities")
            if price < 0:
                cause = f"price must not be negative, but is {phrase(price)}"
                raise InputError(f"{cause}; call_market takes any price")
            return (Buyer if side_named(side) == BUY else Seller)(id, price)

        agents = tables["orders"].build(read)
        tables["orders"].require_unique("id")
        buyers, sellers = ([a for a in agents if type(a) is side] for side in (Buyer, Seller))
        return cls.from_fields({**settings, "buyers": buyers, "sellers": sellers})

    def to_tables(self) -> dict[str, list[dict[str, Any]]]:
        bids = [{"trader": b.id, "side": "buy", "price": b.value} for b in self.buyers]
        asks = [{"trader": s.id, "side": "sell", "price": s.cost} for s in self.sellers]
        return {"orders": bids + asks}

    @classmethod
    def example(cls) -> Self:
        return cls._of(3, [9.0, 7.0, 3.0, 1.0, 4.0, 8.0])

    @classmethod
    def _of(cls, buyers: int, amounts: Sequence[float]) -> Self:
        """The first amounts are buyers' values, and the rest are sellers' costs."""
        return cls(
            list(map(Buyer, numbered_ids("b", buyers), amounts)),
            list(map(Seller, numbered_ids("s", len(amounts)), amounts[buyers:])),
        )

    @classmethod
    def strategy(cls, size: int) -> SearchStrategy[Self]:
        from hypothesis import strategies as st

        from mechkit.strategies import amount_lists

        buyers = st.just((size + 2) // 2) | st.integers(1, size)
        return st.builds(cls._of, buyers, amount_lists(size + 1))

    @classmethod
    def domain(cls, ranges: Mapping[str, Sequence[Any]]) -> Domain:
        """`agents` buyers and `sellers` sellers, each with any of `values`."""
        buyers, sellers = (validators.counts(ranges, side, 1) for side in ("agents", "sellers"))
        values = [float(value) for value in ranges["values"]]

        def grid(bids: int, asks: int) -> Grid:
            sides = ((Buyer, numbered_ids("b", bids)), (Seller, numbered_ids("s", asks)))
            types = [[side(name, v) for v in values] for side, ids in sides for name in ids]
            return Grid(types, functools.partial(_split, cls, bids))

        size = math.prod(sum(math.pow(len(values), n) for n in side) for side in (buyers, sellers))
        return Domain(
            size,
            lambda: itertools.starmap(grid, itertools.product(buyers, sellers)),
            (buyers[-1] + sellers[-1]) * (len(values) - 1),
        )

    @classmethod
    def sample(cls, seed: int, buyers: int = 20, sellers: int = 20) -> Self:
        """Values and costs uniform from 0 to 100, in whole cents."""
        if min(buyers, sellers) < 0:
            raise InputError("buyers and sellers must not be negative")
        rng = random.Random(seed)
        return cls._of(buyers, [round(rng.uniform(0, 100), 2) for _ in range(buyers + sellers)])


def _split(market_type: Any, buyers: int, profile: Any) -> Any:
    return market_type(profile[:buyers], profile[buyers:])
