"""Algorithm 4.2, in time linear in the market after sorting.

The published loop keeps a list of workers for each task. Those lists can be shared: a worker who
is once neither free nor substitutable stays so, and likewise one who cannot be displaced. So each
node keeps one cursor for each of the three ways to get a worker, and none moves back.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from mechkit_plugins.labor.compiled import NONE, filled

if TYPE_CHECKING:
    from mechkit_plugins.labor.market import Labor


class Proposals:
    """Tasks propose in order of price. Of equal workers they take the first listed, or `last`."""

    def __init__(self, market: Labor, prices: Sequence[float], last: bool = False) -> None:
        roster, self.skills, self.prices = market.workers.roster, market.tasks.skills, prices
        self.need = market.tasks.each("i", roster.lowest_qualified)
        self.members = [group[::-1] for group in roster.groups] if last else roster.groups
        self.worker_of = filled(NONE, len(prices))
        self.task_of = filled(NONE, len(market.workers.ids))
        self._node_of = self.task_of[:]
        self._second_try = bytearray(len(prices))
        self._next_free = [0] * len(roster.nodes)
        self._next_substitutable = self._next_free[:]
        self._next_displaceable = self._next_free[:]
        self._top_first_try, self._top_second_try = dict(roster.tops), dict(roster.tops)

    def serve(self, task: int) -> None:
        """Let the task propose, and then each task that loses its worker on the way."""
        while task != NONE:
            skill, need = self.skills[task], self.need[task]
            if need == NONE:
                return
            worker, node = self._first_try(skill, need)
            if worker == NONE:
                self._second_try[task] = True
                worker, node = self._displace(task, skill, need)
            self.worker_of[task] = worker
            if worker == NONE:
                return
            self._node_of[worker] = node
            self.task_of[worker], task = task, self.task_of[worker]

    def _free_at(self, node: int) -> int:
        members, index = self.members[node], self._next_free[node]
        while index < len(members) and self.task_of[members[index]] != NONE:
            index += 1
        self._next_free[node] = index
        return members[index] if index < len(members) else NONE

    def _first_try(self, skill: str, need: int) -> tuple[int, int]:
        """Lines 11 to 17: the best worker who is free, or whose task has an equal free one."""
        while (node := self._top_first_try[skill]) >= need:
            if (worker := self._free_at(node)) != NONE:
                return worker, node
            members = self.members[node]
            for index in range(self._next_substitutable[node], len(members)):
                if self._free_at(self._node_of[members[index]]) != NONE:
                    self._next_substitutable[node] = index
                    return members[index], node
            self._top_first_try[skill] = node - 1
        return NONE, NONE

    def _displace(self, task: int, skill: str, need: int) -> tuple[int, int]:
        """Lines 18 to 21: the best worker of an equally priced task that is on its first try."""
        while (node := self._top_second_try[skill]) >= need:
            members = self.members[node]
            for index in range(self._next_displaceable[node], len(members)):
                holder = self.task_of[members[index]]
                if self.prices[holder] == self.prices[task] and not self._second_try[holder]:
                    self._next_displaceable[node] = index
                    return members[index], node
            self._top_second_try[skill] = node - 1
        return NONE, NONE
