"""One item and its bidders."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

import attrs

import mechkit
from mechkit import Domain, InputError, Outcome, Table
from mechkit_plugins._common.fields import as_tuple, require_summable
from mechkit_plugins.auctions import one_winner, tabular

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

ITEM = "item"


@attrs.frozen
class Bidder(mechkit.Agent):
    """A bidder who would pay up to `value` for the item."""

    value: float = mechkit.private(mechkit.amount())

    def valuation(self, outcome: Outcome, market: Any) -> float:
        return self.value if outcome.allocation.get(self.id) == ITEM else 0.0


@attrs.frozen
class SingleItem(mechkit.Market):
    """One item and at least one bidder. An allocation gives `"item"` to the winner, if any."""

    agents: tuple[Bidder, ...] = attrs.field(converter=as_tuple)

    kind = "single_item"
    objective = "welfare"
    optimised_metrics = ("welfare", "revenue")
    assumption = "Bids are taken as values."
    domain_defaults = "agents=1..3,values=0..5"
    layout: ClassVar = tabular.SINGLE_ITEM

    def __attrs_post_init__(self) -> None:
        if not self.agents:
            raise InputError("an auction needs at least one bidder")
        require_summable(self.amounts())

    def infeasibilities(self, outcome: Outcome) -> Iterator[str]:
        return one_winner.infeasibilities(outcome, ITEM)

    def allocations(self) -> Iterator[dict[str, Any]]:
        return one_winner.allocations(self.agents, ITEM)

    def optimum(self, metric: str) -> float:
        """The highest value: the most welfare, and the most that a willing winner pays."""
        if metric not in self.optimised_metrics:
            return super().optimum(metric)
        return max(self.amounts())

    def amounts(self) -> list[float]:
        return [bidder.value for bidder in self.agents]

    def peers(self) -> list[Sequence[Bidder]]:
        return [self.agents]

    def joined(self, *newcomers: Bidder) -> Self:
        return attrs.evolve(self, agents=(*self.agents, *newcomers))

    def pooled(self, shares: Sequence[str]) -> str:
        return ITEM

    @classmethod
    def from_tables(cls, tables: Mapping[str, Table], settings: Mapping[str, Any]) -> Self:
        tables["bids"].require_unique("id")
        tabular.mind_suppliers(tables["bids"])
        return cls.from_fields({**settings, "agents": tables["bids"].build(Bidder)})

    def to_tables(self) -> dict[str, list[dict[str, Any]]]:
        return {"bids": [{"bidder": bidder.id, "bid": bidder.value} for bidder in self.agents]}

    @classmethod
    def example(cls) -> Self:
        return cls([Bidder("a", 7.0), Bidder("b", 4.5), Bidder("c", 3.0)])

    @classmethod
    def strategy(cls, size: int) -> SearchStrategy[Self]:
        from mechkit.strategies import amount_lists

        ids = mechkit.short_ids(size)
        return amount_lists(size).map(lambda bids: cls(map(Bidder, ids, bids)))

    @classmethod
    def domain(cls, ranges: Mapping[str, Sequence[Any]]) -> Domain:
        """`agents` bidders, each with any of `values`."""
        return one_winner.domain(ranges, Bidder, cls)

    @classmethod
    def sample(cls, seed: int, agents: int = 10, highest: float = 100.0) -> Self:
        """`agents` bidders with values uniform from 0 to `highest`, in whole cents."""
        rng = random.Random(seed)
        return cls(
            Bidder(name, round(rng.uniform(0, highest), 2)) for name in mechkit.short_ids(agents)
        )
