"""The cheapest match as an integer programme, for markets that no special method covers."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from mechkit import LimitError
from mechkit_plugins._common import milp
from mechkit_plugins.crowd.costs import AdditiveCosts, LearningCurve, cost_of
from mechkit_plugins.crowd.people import Worker
from mechkit_plugins.crowd.tasks import Bundle, Task

_MOST_VARIABLES = 50_000
_SECONDS = 60.0
# The solver stops within an absolute gap of 1e-6, so the largest cost is scaled to far above it.
_LARGEST_COST = 1e6
_SHORTFALL = "shortfall"


class _Programme:
    """Whole variables, each with a cost, a top value and coefficients in rows known by a key."""

    def __init__(self, tasks: Sequence[Task], workers: Sequence[Worker]) -> None:
        self.costs: list[float] = []
        self.tops: list[float] = []
        self.hires: dict[int, tuple[str, Bundle]] = {}
        self.cells: list[tuple[Any, int, float]] = []
        # Copies beyond one for each worker stay undone whatever is chosen.
        wanted = {task: min(task.copies, len(workers)) for task in tasks}
        self.rows: dict[Any, tuple[float, float]] = {t: (n, math.inf) for t, n in wanted.items()}
        self.rows[_SHORTFALL] = (-math.inf, math.inf)
        self.undone = [self.add(0.0, {t: 1, _SHORTFALL: 1}, top=n) for t, n in wanted.items()]
        self.forgone = self.add(0.0, {_SHORTFALL: -1}, top=sum(wanted.values()))
        for worker in workers:
            self._add_worker(worker, tasks)

    def add(self, cost: float, cells: Mapping[Any, float], top: float = 1) -> int:
        column = len(self.costs)
        if column >= _MOST_VARIABLES:
            raise LimitError(f"the exact optimum needs over {_MOST_VARIABLES:,} variables")
        self.costs.append(cost)
        self.tops.append(top)
        self.cells += [(row, column, value) for row, value in cells.items()]
        return column

    def _add_hire(self, worker: Worker, bundle: Bundle, cost: float, *rows: Any) -> None:
        self.hires[self.add(cost, dict.fromkeys([*bundle, *rows], 1))] = worker.id, bundle

    def _add_worker(self, worker: Worker, tasks: Sequence[Task]) -> None:
        costs = worker.costs
        if type(costs) is AdditiveCosts:
            for task in tasks:
                if task.id in costs.each:
                    self._add_hire(worker, (task,), costs.each[task.id])
        elif type(costs) is LearningCurve:
            for job in costs.first:
                load, choice = ("load", worker.id, job), ("choice", worker.id, job)
                self.rows |= {load: (0, 0), choice: (0, 1)}
                for count, task in enumerate((t for t in tasks if t.job == job), 1):
                    self._add_hire(worker, (task,), 0.0, load)
                    self.add(costs.job_cost(job, count), {load: -count, choice: 1})
        else:
            self.rows["choice", worker.id] = (0, 1)
            for bundle, cost in costs.bids(tasks):
                self._add_hire(worker, bundle, cost, ("choice", worker.id))

    def solve(self, objective: Any, tops: Any) -> Any:
        """A rounded solution that has been checked against every row and the solver's bound."""
        import numpy as np
        from scipy.sparse import csr_array

        places = {key: place for place, key in enumerate(self.rows)}
        keys, columns, values = zip(*self.cells, strict=True)
        where = np.array([places[key] for key in keys]), np.array(columns)
        matrix = csr_array((np.array(values, float), where), shape=(len(places), len(tops)))
        low, high = np.array(list(self.rows.values()), float).T
        found, floor = milp.minimise(objective, (matrix, low, high), tops, _SECONDS)
        whole = np.round(found)
        sums, gap = matrix @ whole, objective @ whole - floor
        if (sums < low).any() or (sums > high).any() or gap > 1e-9 * _LARGEST_COST:
            raise LimitError("the solver's optimum did not survive rounding to whole numbers")
        return whole


def by_integer_programme(
    tasks: Sequence[Task], workers: Sequence[Worker], reserve: float
) -> Mapping[str, Sequence[Task]]:
    """First the fewest copies left undone; then the least cost, with `reserve` for each further."""
    import numpy as np

    programme = _Programme(tasks, workers)
    costs, tops = np.array(programme.costs), np.array(programme.tops, float)
    shortfall = np.zeros(len(costs))
    shortfall[programme.undone] = 1
    chosen = programme.solve(shortfall, tops)
    programme.rows[_SHORTFALL] = (-math.inf, shortfall @ chosen)
    chosen[programme.forgone] = 0
    costs[programme.forgone] = reserve
    scale = math.inf
    while True:
        # What alone costs more than a known match is never used, and would blur the other costs.
        dear = costs > costs[chosen > 0] @ chosen[chosen > 0]
        tops[dear], costs[dear] = 0, 0
        if not 0 < costs.max() < scale / 10:
            break
        scale = costs.max()
        chosen = programme.solve(costs / scale * _LARGEST_COST, tops)
    bundles = _trimmed([hire for column, hire in programme.hires.items() if chosen[column]])
    total = math.fsum(cost_of(worker.costs, bundles.get(worker.id, ())) for worker in workers)
    if total > (1 + 1e-9) * (costs @ chosen):
        raise LimitError("the exact optimum needs costs under which more tasks never cost less")
    return bundles


def _trimmed(hires: Sequence[tuple[str, Bundle]]) -> dict[str, list[Task]]:
    """Overlapping bids may cover a task too often; the later workers then leave it out."""
    matched: Counter[Task] = Counter()
    bundles: dict[str, list[Task]] = {}
    for worker, bundle in hires:
        matched.update(bundle)
        bundles.setdefault(worker, []).extend(t for t in bundle if matched[t] <= t.copies)
    return bundles
