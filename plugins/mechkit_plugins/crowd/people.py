"""Workers, whose quality is public and whose costs are private."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import attrs

from mechkit import Agent, Outcome, validators
from mechkit_plugins._common.fields import LARGEST_AMOUNT
from mechkit_plugins.crowd.costs import AdditiveCosts, Bid, XorBids, as_costs, cost_of

if TYPE_CHECKING:
    from mechkit_plugins.crowd.market import Crowd

_FEW_TASKS = 4


@attrs.frozen
class Worker(Agent):
    """A worker with a `quality` score (q). She is paid, so her payment is negative.

    `costs` is a `Costs` object or its stored form, such as a cost for each task's id.
    """

    costs: Any = attrs.field(converter=as_costs)
    quality: float = attrs.field(default=1.0, validator=validators.non_negative)

    def valuation(self, outcome: Outcome, market: Crowd) -> float:
        return -cost_of(self.costs, market.bundle(outcome, self.id))

    def can_report(self, report: Worker) -> bool:
        return report.quality == self.quality

    def dials(self) -> list[Callable[[float], Worker]]:
        places = range(len(self.costs.amounts()))
        return [functools.partial(self._stating, place) for place in places]

    def _stating(self, place: int, amount: float) -> Worker:
        amounts = list(self.costs.amounts())
        amounts[place] = amount
        return attrs.evolve(self, costs=self.costs.with_amounts(amounts))

    def deviations(self, market: Crowd) -> Iterator[Worker]:
        """All her costs scaled; then staying out, and bids that insist on one bundle."""
        amounts = self.costs.amounts()
        scaled = [[min(f * a, LARGEST_AMOUNT) for a in amounts] for f in (0, 0.5, 1.25, 2)]
        lies = list(map(self.costs.with_amounts, scaled))
        # A large market stays in one bidding language, which its exact optimum relies on.
        if len(market.tasks) <= _FEW_TASKS or not amounts:
            tasks = market.tasks[:_FEW_TASKS]
            lies.append(AdditiveCosts({}))
            for size in range(1, len(tasks) + 1):
                for bundle in itertools.combinations(tasks, size):
                    lies.append(XorBids([Bid([task.id for task in bundle], 0.0)]))
        return (attrs.evolve(self, costs=lie) for lie in lies)
