"""The network of Lemma 4.4, and the matching that a maximum-flow solver picks on it."""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mechkit_plugins.labor.market import Labor

SOURCE, SINK = 0, 1


class Network:
    """Source, sink, then a node for each worker, each needed (skill, level) and each task."""

    def __init__(self, market: Labor, workers: Sequence[int], tasks: Sequence[int]) -> None:
        from scipy.sparse import csr_array

        wanted = [(market.tasks.skills[task], market.tasks.levels[task]) for task in tasks]
        needs = sorted(set(wanted))
        self.workers, self.tasks = workers, tasks
        self.first_need = 2 + len(workers)
        self.first_task = self.first_need + len(needs)
        edges = []
        force = market.workers
        for node, worker in enumerate(workers, 2):
            edges.append((SOURCE, node, 1))
            for entry in range(force.starts[worker], force.starts[worker + 1]):
                below = bisect.bisect(needs, (force.skills[entry], force.levels[entry])) - 1
                if below >= 0 and needs[below][0] == force.skills[entry]:
                    edges.append((node, self.first_need + below, 1))
        for node, (lower, higher) in enumerate(itertools.pairwise(needs), self.first_need):
            if lower[0] == higher[0]:
                edges.append((node + 1, node, len(tasks)))
        for node, need in enumerate(wanted, self.first_task):
            edges += [(self.first_need + bisect.bisect_left(needs, need), node, 1), (node, SINK, 1)]
        tails, heads, capacities = zip(*edges, strict=True)
        size = self.first_task + len(tasks)
        entries: Any = (capacities, (tails, heads))
        self.graph: Any = csr_array(entries, (size, size), dtype="int32")

    def matching(self) -> list[tuple[int, int]]:
        """The worker and task of each unit of a maximum flow."""
        from scipy.sparse.csgraph import maximum_flow

        flow: Any = maximum_flow(self.graph, SOURCE, SINK).flow.tocoo()
        supply: dict[int, list[int]] = {}
        demand: dict[int, list[int]] = {}
        for tail, head, units in zip(*(a.tolist() for a in (*flow.coords, flow.data)), strict=True):
            if units > 0 and SINK < tail < self.first_need:
                supply.setdefault(head, []).append(self.workers[tail - 2])
            elif units > 0 and head >= self.first_task:
                demand.setdefault(tail, []).append(self.tasks[head - self.first_task])
        # Flow only runs down the levels of a skill, and none is left at the bottom.
        pairs, waiting = [], list[int]()
        for need in reversed(range(self.first_need, self.first_task)):
            waiting += supply.get(need, ())
            pairs += [(waiting.pop(), task) for task in demand.get(need, ())]
        return pairs
