"""Matching at a uniform price: Lemma 4.4's largest matching, then Algorithm 4.1."""

from __future__ import annotations

import heapq
from collections import deque
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mechkit_plugins.labor.market import Labor

_NONE = -1


class Hiring:
    """The state of a market whose tasks are matched in one round or several.

    Workers and tasks are positions. Nodes are the (skill, level) pairs of the roster.
    """

    def __init__(self, market: Labor) -> None:
        self.roster = roster = market.workers.roster
        needs = zip(market.tasks.skills, market.tasks.levels, strict=True)
        lowest = {need: roster.lowest_qualified(*need) for need in set(needs)}
        needs = zip(market.tasks.skills, market.tasks.levels, strict=True)
        self.need = list(map(lowest.__getitem__, needs))
        self.task_of = [_NONE] * len(market.workers)
        self.worker_of = [_NONE] * len(market.tasks)
        # Stacks of workers who may be free, and each skill's highest node that may have one.
        self._free = [members[::-1] for members in roster.members]
        self._top = {skill: span[-1] for skill, span in roster.spans.items()}

    def hire(self, worker: int, task: int) -> None:
        self.task_of[worker], self.worker_of[task] = task, worker

    def best_free(self, node: int) -> int:
        """The free worker of the highest level at the node or above it, or -1."""
        skill, task_of = self.roster.skills[node], self.task_of
        top = self._top[skill]
        while top >= node:
            stack = self._free[top]
            while stack:
                if task_of[stack[-1]] == _NONE:
                    return stack[-1]
                stack.pop()
            top = self._top[skill] = top - 1
        return _NONE

    def match_in_order(self, tasks: Iterable[int]) -> list[int]:
        """Serve each task that can be served along with the earlier ones, and return those.

        Sets of tasks that can be served together form a matroid, so this greedy rule gives a
        largest matching, and whether a task is served depends only on those before it.
        """
        served: list[int] = []
        hired: list[int] = []
        movable: dict[int, deque[int]] = {}
        exhausted: dict[str, int] = {}
        nodes_of, skills = self.roster.nodes_of, self.roster.skills
        for task in tasks:
            node = self.need[task]
            if node == _NONE or node >= exhausted.get(skills[node], node + 1):
                continue
            worker = self.best_free(node)
            if worker != _NONE:
                self.hire(worker, task)
            else:
                for earlier in hired:
                    for own in nodes_of(earlier):
                        (movable.get(own) or movable.setdefault(own, deque())).append(earlier)
                hired.clear()
                worker = self._augment(task, movable, exhausted)
            if worker != _NONE:
                hired.append(worker)
                served.append(task)
        return served

    def _augment(self, task: int, movable: dict[int, deque[int]], exhausted: dict[str, int]) -> int:
        """Free a worker for the task by a chain of moves, and return who is newly hired.

        If there is none, the nodes searched are exhausted for the rest of the round.
        """
        need, task_of, top = self.need, self.task_of, self._top
        skills, spans = self.roster.skills, self.roster.spans
        reached = {skills[need[task]]: need[task]}
        searched: dict[str, int] = {}
        wanted_by = {task: _NONE}
        queue = [task]
        for seeker in queue:
            skill = skills[need[seeker]]
            stop = searched.get(skill, exhausted.get(skill, spans[skill].stop))
            searched[skill] = min(stop, need[seeker])
            for node in range(need[seeker], stop):
                for count, worker in enumerate(movable.get(node, ()), 1):
                    holder = task_of[worker]
                    own = need[holder]
                    if own >= reached.get(skills[own], own + 1):
                        continue
                    reached[skills[own]], wanted_by[holder] = own, seeker
                    if own <= top[skills[own]] and (spare := self.best_free(own)) != _NONE:
                        # The next search starts with workers whom this one has not rejected.
                        movable[node].rotate(-count)
                        self._shift(spare, holder, wanted_by)
                        return spare
                    queue.append(holder)
        exhausted.update(searched)
        return _NONE

    def _shift(self, worker: int, task: int, wanted_by: dict[int, int]) -> None:
        while task != _NONE:
            displaced = self.worker_of[task]
            self.hire(worker, task)
            worker, task = displaced, wanted_by[task]

    def adjust(self, served: Sequence[int]) -> None:
        """Algorithm 4.1: free workers replace marginal ones of a lower level, until none can.

        The algorithm may select any free worker; this selects only those who will displace one.
        """
        roster = self.roster
        by_skill: dict[str, list[int]] = {}
        for task in served:
            by_skill.setdefault(roster.skills[self.need[task]], []).append(task)
        heaps: dict[str, list[tuple[int, int]]] = {}

        def marginal(skill: str) -> int:
            if skill not in heaps:
                heaps[skill] = [(self._node_serving(task), task) for task in by_skill[skill]]
                heapq.heapify(heaps[skill])
            return heaps[skill][0][0]

        unsettled = dict.fromkeys(by_skill)
        while unsettled:
            skill = next(iter(unsettled))
            anyone = self.best_free(roster.spans[skill].start) != _NONE
            if not anyone or self._top[skill] <= marginal(skill):
                del unsettled[skill]
                continue
            worker = self.best_free(self._top[skill])
            for node in sorted(roster.nodes_of(worker)):
                if roster.skills[node] in by_skill and node > marginal(roster.skills[node]):
                    heap = heaps[roster.skills[node]]
                    task = heapq.heapreplace(heap, (node, heap[0][1]))[1]
                    freed = self._release(self.worker_of[task])
                    unsettled.update(dict.fromkeys(s for s in freed if s in by_skill))
                    self.hire(worker, task)
                    break

    def _node_serving(self, task: int) -> int:
        skills, need = self.roster.skills, self.need[task]
        for node in self.roster.nodes_of(self.worker_of[task]):
            if skills[node] == skills[need]:
                return node
        raise AssertionError("a task's worker has its skill")

    def _release(self, worker: int) -> list[str]:
        self.task_of[worker] = _NONE
        own = []
        for node in self.roster.nodes_of(worker):
            skill = self.roster.skills[node]
            self._free[node].append(worker)
            self._top[skill] = max(self._top[skill], node)
            own.append(skill)
        return own
