"""Blocking pairs (Definition 4.3), found without trying all pairs.

The definition leaves out two conditions that the proofs use, and that are required here: the
worker is qualified, and the task can afford its price.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from mechkit import Outcome, phrase

if TYPE_CHECKING:
    from mechkit_plugins.labor.market import Labor


def blocking_pairs(
    market: Labor, outcome: Outcome, tolerance: float
) -> Iterator[tuple[str, str, str]]:
    """For each task in a blocking pair, one such worker and why. Linear in the market's size."""
    workers, tasks, terms = market.workers, market.tasks, outcome.details
    roster, starts, skills, levels = workers.roster, workers.starts, workers.skills, workers.levels
    prices = list(map(terms.price, tasks.skills, tasks.levels))
    earns = [-math.inf] * len(workers)
    has = [0] * len(tasks)
    for name, hired in outcome.allocation.items():
        if hired is not None:
            task, worker = tasks.positions[name], workers.positions[hired]
            earns[worker], skill = prices[task], tasks.skills[task]
            for entry in range(starts[worker], starts[worker + 1]):
                if skills[entry] == skill:
                    has[task] = levels[entry]
                    break
    # The worst-paid worker at each node or above it is the likeliest to leave her task.
    cheapest = [min(members, key=earns.__getitem__) for members in roster.members]
    for span in roster.spans.values():
        for node in reversed(span[:-1]):
            cheapest[node] = min(cheapest[node + 1], cheapest[node], key=earns.__getitem__)
    lowest: dict[tuple[str, int], int] = {}
    rows = zip(tasks.ids, tasks.skills, tasks.levels, tasks.values, prices, has, strict=True)
    for name, skill, level, value, price, current in rows:
        if price > value:
            continue
        need = (skill, level if level > current else current + 1)
        if need not in lowest:
            lowest[need] = roster.lowest_qualified(*need)
        if lowest[need] >= 0 and earns[worker := cheapest[lowest[need]]] < price - tolerance:
            yield (
                name,
                workers.ids[worker],
                _why(market, name, worker, earns[worker], price, current),
            )


def _why(market: Labor, task: str, worker: int, earns: float, price: float, current: int) -> str:
    name, skill = market.workers.ids[worker], market.tasks[market.tasks.positions[task]].skill
    job = "has no task" if earns == -math.inf else f"works at a price of {phrase(earns)}"
    staff = f"a worker of level {current}" if current else "no qualified worker"
    offer = f"{name} has {skill} at level {market.workers.level(name, skill)}"
    return f"{name} {job}, and {task} would pay {phrase(price)}; {task} has {staff}, and {offer}"
