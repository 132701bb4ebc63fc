"""The cheapest match of workers to copies, by the quickest exact method that fits the market."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import attrs

from mechkit_plugins.crowd.costs import AdditiveCosts, LearningCurve, cost_of, every_bundle
from mechkit_plugins.crowd.people import Worker
from mechkit_plugins.crowd.programme import by_integer_programme
from mechkit_plugins.crowd.tasks import Bundle, Task

_MOST_STEPS = 100_000

Bundles = Mapping[str, Sequence[Task]]


@attrs.frozen
class Match:
    """The bundle of each hired worker, their total cost, and how many copies are left undone."""

    bundles: Mapping[str, Bundle]
    cost: float
    missing: int

    def hired(self, workers: Sequence[Worker]) -> list[Worker]:
        return [worker for worker in workers if worker.id in self.bundles]

    def allocation(self) -> dict[str, tuple[str, ...]]:
        return {name: tuple(task.id for task in own) for name, own in self.bundles.items()}


def cheapest_match(
    tasks: Sequence[Task], workers: Sequence[Worker], reserve: float = math.inf
) -> Match:
    """The match of least cost if a copy left undone costs `reserve`.

    With no reserve, that is the cheapest of the matches that cover the most copies.
    """
    languages = {type(worker.costs) for worker in workers}
    if languages <= {AdditiveCosts}:
        method = by_task
    elif is_small(tasks, len(workers)):
        method = by_recursion
    elif languages == {LearningCurve}:
        method = by_layers
    else:
        method = by_integer_programme
    chosen, places = method(tasks, workers, reserve), {t.id: n for n, t in enumerate(tasks)}
    hired = [worker for worker in workers if chosen.get(worker.id)]
    bundles = {w.id: tuple(sorted(chosen[w.id], key=lambda t: places[t.id])) for w in hired}
    cost = math.fsum([cost_of(worker.costs, bundles[worker.id]) for worker in hired])
    return Match(bundles, cost, sum(t.copies for t in tasks) - sum(map(len, bundles.values())))


def is_small(tasks: Sequence[Task], workers: int) -> bool:
    """Whether trying each worker's bundles in each state of the copies is quick."""
    states = math.prod(min(task.copies, workers) + 1 for task in tasks[:20])
    return (states << len(tasks[:20])) * workers <= _MOST_STEPS


def by_task(tasks: Sequence[Task], workers: Sequence[Worker], reserve: float) -> Bundles:
    """Additive costs: each task goes to its cheapest workers. O(m·n log n)."""
    bundles: dict[str, list[Task]] = {}
    for task in tasks:
        asks = [(w.costs.each.get(task.id, math.inf), place) for place, w in enumerate(workers)]
        for cost, place in sorted(asks)[: task.copies]:
            if cost < reserve:
                bundles.setdefault(workers[place].id, []).append(task)
    return bundles


def by_recursion(tasks: Sequence[Task], workers: Sequence[Worker], reserve: float) -> Bundles:
    """Any costs: worker by worker, the cheapest way to each count of matched copies."""
    limits = [min(task.copies, len(workers)) for task in tasks]
    # A state is those counts as the digits of one number.
    units = [math.prod(limit + 1 for limit in limits[:place]) for place in range(len(tasks))]
    digits = list(enumerate(zip(units, limits, strict=True)))
    marks = {task.id: (1 << place, units[place]) for place, task in enumerate(tasks)}
    best: dict[int, tuple[float, int, tuple[tuple[str, Bundle], ...]]] = {0: (0.0, 0, ())}
    for worker in workers:
        moves = [
            (sum(marks[t.id][0] for t in own), sum(marks[t.id][1] for t in own), cost, own)
            for own, cost in every_bundle(worker.costs, tasks)
        ]
        for state, (spent, done, hires) in list(best.items()):
            full = sum([1 << p for p, (unit, top) in digits if state // unit % (top + 1) == top])
            for mask, step, cost, own in moves:
                if not mask & full:
                    known = best.get(state + step)
                    if known is None or spent + cost < known[0]:
                        hired = (*hires, (worker.id, own))
                        best[state + step] = (spent + cost, done + len(own), hired)
    most = max(done for _, done, _ in best.values())
    totals = [(c + (reserve * (most - n) if n < most else 0), h) for c, n, h in best.values()]
    return dict(min(totals, key=lambda total: total[0])[1])


def by_layers(tasks: Sequence[Task], workers: Sequence[Worker], reserve: float) -> Bundles:
    """Learning curves: an assignment problem for each job.

    Layer l holds the job's tasks that have more than l copies. The workloads that can be met form
    a polymatroid whose vertices give each worker one layer or none, and a concave cost is least
    at a vertex.
    """
    import numpy as np
    from scipy.optimize import linear_sum_assignment

    bundles: dict[str, list[Task]] = {}
    for job in dict.fromkeys(task.job for task in tasks if task.job):
        own = [task for task in tasks if task.job == job]
        able = [worker for worker in workers if job in worker.costs.first]
        depth = min(len(able), max(task.copies for task in own))
        layers = [[task for task in own if task.copies > level] for level in range(depth)]
        asks = {n: [w.costs.job_cost(job, n) for w in able] for n in set(map(len, layers))}
        if layers:
            costs = np.array(
                [asks[len(layer)] + [reserve * len(layer)] * depth for layer in layers]
            )
            for level, place in zip(*linear_sum_assignment(costs), strict=True):
                if place < len(able):
                    bundles.setdefault(able[place].id, []).extend(layers[level])
    return bundles
