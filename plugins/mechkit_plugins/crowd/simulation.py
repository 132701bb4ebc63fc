"""The mechanisms on many sampled markets at once, for the scale of section 4.

In those markets the tasks of a job are interchangeable and costs are concave, so with bundling a
worker takes all of a job or none of it, and one count of copies describes the job. The tests hold
these arrays to the mechanisms' own outcomes.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from mechkit_plugins.crowd.costs import effort
from mechkit_plugins.crowd.generation import JOBS, first_costs

Metrics = dict[str, Any]
"""`expense`, `worker_cost` and `completion`, each with one value for each market."""


@attrs.frozen(eq=False)
class Markets:
    """`Crowd.sample` for several seeds. `firsts` is indexed by worker, market and job."""

    lowest: Any
    firsts: Any
    tasks: int
    copies: int
    rate: float

    @classmethod
    def of(
        cls, seeds: Sequence[int], workers: int, tasks: int, copies: int, rate: float
    ) -> Markets:
        lowest, firsts = zip(*(first_costs(seed, workers) for seed in seeds), strict=True)
        return cls(np.array(lowest), np.stack(firsts, axis=1), tasks, copies, rate)

    @property
    def cost_min(self) -> Any:
        return self.lowest * math.pow(self.tasks, math.log2(self.rate))

    def ladder(self, opening: float, cost_min: Any) -> Any:
        """What each copy pays, by market."""
        return np.geomspace(np.full(len(cost_min), opening), cost_min, self.copies, axis=1)

    def posted(self, ladder: Any) -> Metrics:
        """Workers take whole jobs at the prices of the ladder."""
        offers = self.tasks * np.pad(ladder, ((0, 0), (0, 1)))
        matched = np.zeros(self.firsts.shape[1:], dtype=int)
        expense, cost = np.zeros((2, *matched.shape))
        for firsts in self.firsts:
            pay, own = (
                np.take_along_axis(offers, matched, 1),
                firsts * effort(self.rate, self.tasks),
            )
            takes = pay > own
            expense += takes * pay
            cost += takes * own
            matched += takes
        return self._metrics(expense, cost, matched * self.tasks)

    def unbundled(self, ladder: Any) -> Metrics:
        """Each worker takes her best single task, so a job's tasks go down the ladder in turn."""
        offers = np.pad(ladder, ((0, 0), (0, 1)))
        matched = np.zeros(self.firsts.shape[1:], dtype=int)
        expense, cost = np.zeros((2, *matched.shape))
        for firsts in self.firsts:
            pay = np.take_along_axis(offers, matched // self.tasks, 1)
            takes = (pay > firsts) & (np.arange(len(JOBS)) == (pay - firsts).argmax(1)[:, None])
            expense += takes * pay
            cost += takes * firsts
            matched += takes
        return self._metrics(expense, cost, matched)

    def offline(self) -> tuple[Metrics, Metrics]:
        """The optimum and VCG: each job goes to its k cheapest workers, at the next one's cost."""
        ranked = np.partition(self.firsts, self.copies, axis=0)[: self.copies + 1]
        costs = ranked * effort(self.rate, self.tasks)
        least, matched = costs[:-1].sum(0), np.full(costs.shape[1:], self.copies * self.tasks)
        vcg = self._metrics(self.copies * costs[-1], least, matched)
        return self._metrics(least, least, matched), vcg

    def _metrics(self, expense: Any, cost: Any, matched: Any) -> Metrics:
        completion = matched.mean(1) / (self.tasks * self.copies)
        return {"expense": expense.sum(1), "worker_cost": cost.sum(1), "completion": completion}
