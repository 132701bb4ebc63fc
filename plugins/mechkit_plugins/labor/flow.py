"""The network of Lemma 4.4, and the matching that a maximum-flow solver picks on it."""

from __future__ import annotations

import bisect
import functools
import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mechkit_plugins.labor.market import Labor

SOURCE, SINK = 0, 1

# The tail, head and capacity of each edge.
_Edges = tuple[tuple[int, int, int], ...]


class Network:
    """Source, sink, then a node for each worker, each needed (skill, level) and each task."""

    def __init__(self, market: Labor, workers: Sequence[int], tasks: Sequence[int]) -> None:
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
        self.edges: _Edges = tuple(edges)

    def matching(self) -> list[tuple[int, int]]:
        """The worker and task of each unit of a maximum flow."""
        if not self.edges:
            return []
        solve = _remembered_flow if len(self.edges) < 100 else _flow
        supply: dict[int, list[int]] = {}
        demand: dict[int, list[int]] = {}
        for tail, head in solve(self.edges):
            if SINK < tail < self.first_need:
                supply.setdefault(head, []).append(self.workers[tail - 2])
            elif head >= self.first_task:
                demand.setdefault(tail, []).append(self.tasks[head - self.first_task])
        # Flow only runs down the levels of a skill, and none is left at the bottom.
        pairs, waiting = [], list[int]()
        for need in reversed(range(self.first_need, self.first_task)):
            waiting += supply.get(need, ())
            pairs += [(waiting.pop(), task) for task in demand.get(need, ())]
        return pairs


def graph_of(edges: _Edges) -> Any:
    from scipy.sparse import csr_array

    tails, heads, capacities = zip(*edges, strict=True)
    entries: Any = (capacities, (tails, heads))
    size = max(*tails, *heads) + 1
    return csr_array(entries, (size, size), dtype="int32")


def _flow(edges: _Edges) -> list[tuple[int, int]]:
    """The edges that carry some of SciPy's maximum flow."""
    from scipy.sparse.csgraph import maximum_flow

    flow: Any = maximum_flow(graph_of(edges), SOURCE, SINK).flow.tocoo()
    tails, heads = (ends[flow.data > 0].tolist() for ends in flow.coords)
    return list(zip(tails, heads, strict=True))


# A search meets the same small networks again and again, and a call to SciPy dwarfs the rest.
_remembered_flow = functools.lru_cache(maxsize=4096)(_flow)
