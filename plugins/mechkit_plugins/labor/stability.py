"""Blocking pairs (Definition 4.3), found without trying all pairs.

The definition leaves out two conditions that the proofs use, and that are required here: the
worker is qualified, and the task can afford its price.
"""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterator
from typing import TYPE_CHECKING

from mechkit import Outcome, phrase
from mechkit_plugins.labor import views
from mechkit_plugins.labor.compiled import NONE, filled, for_size

if TYPE_CHECKING:
    from mechkit_plugins.labor.market import Labor


def blocking_pairs(
    market: Labor, outcome: Outcome, tolerance: float
) -> Iterator[tuple[str, str, str]]:
    """For each task in a blocking pair, one such worker and why. Linear in the market's size."""
    workers, tasks, roster = market.workers, market.tasks, market.workers.roster
    prices = tasks.needs.each("d", outcome.details.price)
    worker_of = views.positions_of(market, outcome.allocation)
    earns = array("d", (-math.inf,)) * len(workers)
    cheapest, tempted = filled(NONE, len(roster.nodes)), filled(NONE, len(tasks))
    need = tasks.needs.each("i", roster.lowest_qualified)
    index = (roster.starts, roster.node_of, roster.bottom, roster.stop)
    for_size(_tempt, market.size)(
        *index, need, worker_of, prices, tolerance, earns, cheapest, tempted
    )
    for task in [task for task, worker in enumerate(tempted) if worker != NONE]:
        if prices[task] <= tasks.values[task]:
            name, worker = tasks.ids[task], tempted[task]
            own = outcome.allocation.get(name)
            current = 0 if own is None else workers.level(own, tasks.skills[task])
            why = _why(market, name, worker, earns[worker], prices[task], current)
            yield name, workers.ids[worker], why


def _tempt(
    starts: array[int],
    node_of: array[int],
    bottom: array[int],
    stop: array[int],
    need: array[int],
    worker_of: array[int],
    prices: array[float],
    tolerance: float,
    earns: array[float],
    cheapest: array[int],
    tempted: array[int],
) -> None:
    """For each task, a worker whom it prefers to its own and who earns less than it would pay."""
    for task in range(len(need)):
        if worker_of[task] != NONE:
            earns[worker_of[task]] = prices[task]
    # The worst-paid worker at each node or above it is the likeliest to leave her task.
    for worker in range(len(earns)):
        for entry in range(starts[worker], starts[worker + 1]):
            node = node_of[entry]
            if node != NONE and (cheapest[node] == NONE or earns[worker] < earns[cheapest[node]]):
                cheapest[node] = worker
    for node in range(len(cheapest) - 2, -1, -1):
        if node + 1 < stop[node] and earns[cheapest[node + 1]] <= earns[cheapest[node]]:
            cheapest[node] = cheapest[node + 1]
    for task in range(len(need)):
        better, own = need[task], worker_of[task]
        if better == NONE:
            continue
        for entry in range(starts[own], starts[own + 1]) if own != NONE else range(0):
            if node_of[entry] != NONE and bottom[node_of[entry]] == bottom[need[task]]:
                better = max(better, node_of[entry] + 1)
        if better < stop[need[task]] and earns[cheapest[better]] < prices[task] - tolerance:
            tempted[task] = cheapest[better]


def _why(market: Labor, task: str, worker: int, earns: float, price: float, current: int) -> str:
    name, skill = market.workers.ids[worker], market.tasks[market.tasks.positions[task]].skill
    job = "has no task" if earns == -math.inf else f"works at a price of {phrase(earns)}"
    staff = f"a worker of level {current}" if current else "no qualified worker"
    offer = f"{name} has {skill} at level {market.workers.level(name, skill)}"
    return f"{name} {job}, and {task} would pay {phrase(price)}; {task} has {staff}, and {offer}"
