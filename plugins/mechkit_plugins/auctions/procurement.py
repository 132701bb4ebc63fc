"""One contract, and the suppliers who bid for it."""

from __future__ import annotations

import functools
import math
import random
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

import attrs

import mechkit
from mechkit import Domain, InputError, Outcome, Table
from mechkit_plugins._common.fields import as_tuple, require_summable
from mechkit_plugins._common.files import settings_table
from mechkit_plugins.auctions import one_winner, tabular

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

CONTRACT = "contract"


@attrs.frozen
class Supplier(mechkit.Agent):
    """Would take the contract for `cost` or more."""

    cost: float = mechkit.private(mechkit.amount())

    def valuation(self, outcome: Outcome, market: Any) -> float:
        return -self.cost if outcome.allocation.get(self.id) == CONTRACT else 0.0


@attrs.frozen
class Procurement(mechkit.Market):
    """An allocation gives `"contract"` to the winner, if any, whose payment is negative.

    `worth` is what the contract is worth to the buyer. Left out, it is the highest cost.
    """

    agents: tuple[Supplier, ...] = attrs.field(converter=as_tuple)
    worth: float | None = mechkit.public(mechkit.amount(), default=None)

    kind = "procurement"
    objective = "welfare"
    optimised_metrics = ("welfare", "saving")
    additive_metrics = ("awarded", "expense", "cost", "saving", "welfare")
    assumption = "Bids are taken as costs. With no worth set, savings are against the highest bid."
    effort = 0.75
    domain_defaults = "agents=1..3,values=0..5"
    layout: ClassVar = tabular.PROCUREMENT

    def __attrs_post_init__(self) -> None:
        if not self.agents:
            raise InputError("a procurement needs at least one supplier")
        require_summable(self.amounts())

    def infeasibilities(self, outcome: Outcome) -> Iterator[str]:
        return one_winner.infeasibilities(outcome, CONTRACT)

    def allocations(self) -> Iterator[dict[str, Any]]:
        return one_winner.allocations(self.agents, CONTRACT)

    def metrics(self, outcome: Outcome) -> dict[str, float]:
        costs = [s.cost for s in self.agents if outcome.allocation.get(s.id) == CONTRACT]
        expense, cost = 0.0 - math.fsum(outcome.payments.values()), math.fsum(costs)
        gained = self._worth() if costs else 0.0
        return {
            "awarded": len(costs),
            "expense": expense,
            "cost": cost,
            "saving": gained - expense,
            "welfare": gained - cost,
        }

    def optimum(self, metric: str) -> float:
        """The worth less the lowest cost: the most welfare, and the most that can be saved."""
        if metric not in self.optimised_metrics:
            return super().optimum(metric)
        return max(0.0, self._worth() - min(supplier.cost for supplier in self.agents))

    def _worth(self) -> float:
        return max(self.amounts()) if self.worth is None else self.worth

    def amounts(self) -> list[float]:
        costs = [supplier.cost for supplier in self.agents]
        return costs if self.worth is None else [*costs, self.worth]

    def peers(self) -> list[Sequence[Supplier]]:
        return [self.agents]

    def pooled(self, shares: Sequence[str]) -> str:
        return CONTRACT

    @classmethod
    def from_tables(cls, tables: Mapping[str, Table], settings: Mapping[str, Any]) -> Self:
        tables["bids"].require_unique("id")
        return cls.from_fields({**settings, "agents": tables["bids"].build(Supplier)})

    def to_tables(self) -> dict[str, list[dict[str, Any]]]:
        bids = [{"supplier": supplier.id, "bid": supplier.cost} for supplier in self.agents]
        return {"bids": bids, **settings_table({} if self.worth is None else {"worth": self.worth})}

    @classmethod
    def example(cls) -> Self:
        return cls([Supplier("a", 900.0), Supplier("b", 950.0), Supplier("c", 990.0)])

    @classmethod
    def strategy(cls, size: int) -> SearchStrategy[Self]:
        from hypothesis import strategies as st

        from mechkit.strategies import amount_lists

        def built(amounts: list[float], has_worth: bool) -> Any:
            suppliers = map(Supplier, mechkit.short_ids(size), amounts)
            return cls(suppliers, amounts[-1] if has_worth else None)

        return st.builds(built, amount_lists(size + 1), st.sampled_from((False, False, True)))

    @classmethod
    def domain(cls, ranges: Mapping[str, Sequence[Any]]) -> Domain:
        """`agents` suppliers, each with any of `values` as its cost. The highest is the worth."""
        build = functools.partial(cls, worth=float(max(ranges["values"])))
        return one_winner.domain(ranges, Supplier, build)

    @classmethod
    def sample(cls, seed: int, agents: int = 10, highest: float = 100.0) -> Self:
        """`agents` costs uniform from 0 to `highest`, in whole cents. `highest` is the worth."""
        rng, ids = random.Random(seed), mechkit.short_ids(agents)
        return cls([Supplier(n, round(rng.uniform(0, highest), 2)) for n in ids], float(highest))
