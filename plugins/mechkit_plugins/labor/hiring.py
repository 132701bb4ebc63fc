"""Matching at a uniform price: Lemma 4.4's largest matching, then Algorithm 4.1.

Workers and tasks are positions, and nodes and entries are those of the `Roster`. A skill is
known by its bottom node. Everything but `Hiring.of` is a kernel in the sense of `compiled`.
"""

from __future__ import annotations

from array import array
from typing import TYPE_CHECKING, NamedTuple

from mechkit_plugins.labor.compiled import NONE, filled

if TYPE_CHECKING:
    from mechkit_plugins.labor.market import Labor

_NEVER = 2**30


class Hiring(NamedTuple):
    """The state of a market whose tasks are matched in one round or several."""

    # The roster, and each task's lowest qualified node.
    bottom: array[int]
    stop: array[int]
    first: array[int]
    starts: array[int]
    owner: array[int]
    node_of: array[int]
    need: array[int]
    # The matching.
    task_of: array[int]
    worker_of: array[int]
    # For each node a stack of entries that may be free, and for each skill its top such node.
    free: array[int]
    free_taken: array[int]
    unstacked: array[int]
    top: array[int]
    # For each node the workers hired this round, and how far a search has gone through them.
    hired: array[int]
    hired_count: array[int]
    cursor: array[int]
    # Lower bounds on the moves that free a worker: at a node itself, and at it or above.
    moves_at: array[int]
    moves_from: array[int]
    # Scratch space: a chain of tasks or queue of nodes, marks, and lists of tasks by node.
    trail: array[int]
    queue: array[int]
    marks: array[int]
    head: array[int]
    following: array[int]
    marginal: array[int]

    @classmethod
    def of(cls, market: Labor) -> Hiring:
        roster, tasks = market.workers.roster, len(market.tasks)
        nodes, entries = len(roster.nodes), len(roster.listed)
        zeros, nones = filled(0, nodes), filled(NONE, nodes)
        return cls(
            *(roster.bottom, roster.stop, roster.first, roster.starts),
            *(roster.owner, roster.node_of, market.tasks.needs.each("i", roster.lowest_qualified)),
            *(filled(NONE, len(market.workers)), filled(NONE, tasks)),
            *(roster.listed[:], zeros[:], filled(0, entries), roster.stop[:]),
            *(filled(0, entries), zeros[:], zeros[:], zeros[:], zeros[:]),
            *(filled(0, tasks), zeros[:], zeros[:], nones[:], filled(NONE, tasks), nones),
        )


def best_free(state: Hiring, need: int) -> int:
    """The free worker of the highest level at the node or above it, or NONE."""
    skill, first, taken = state.bottom[need], state.first, state.free_taken
    while state.top[skill] > need:
        node = state.top[skill] - 1
        while first[node] + taken[node] < first[node + 1]:
            entry = state.free[first[node] + taken[node]]
            if state.task_of[state.owner[entry]] == NONE:
                return state.owner[entry]
            state.unstacked[entry] = 1
            taken[node] += 1
        state.top[skill] = node
    return NONE


def choose_in_order(state: Hiring, tasks: array[int]) -> None:
    """Each task in turn takes the best worker who is free."""
    for index in range(len(tasks)):
        task = tasks[index]
        worker = NONE if state.need[task] == NONE else best_free(state, state.need[task])
        if worker != NONE:
            state.task_of[worker], state.worker_of[task] = task, worker


def match_in_order(state: Hiring, tasks: array[int]) -> None:
    """Serve each task that can be served along with those before it in this round.

    Sets of tasks that can be served together form a matroid, so this greedy rule gives a largest
    matching, and whether a task is served depends only on those before it.
    """
    for node in range(len(state.cursor)):
        state.hired_count[node] = state.cursor[node] = state.moves_from[node] = 0
        state.moves_at[node] = 1
    patience = 1
    for index in range(len(tasks)):
        need = state.need[tasks[index]]
        while need != NONE and state.moves_from[need] < _NEVER:
            if _augment(state, tasks[index], patience):
                break
            if _can_reach_free_worker(state, need):
                patience += 1


def _augment(state: Hiring, task: int, patience: int) -> bool:
    """Serve the task by a chain of moves, unless that needs more than `patience` of them.

    The chain runs down the bounds on moves and raises those that prove too low, as in the
    shortest-augmenting-path method, so a node is scanned once for each value of its bound.
    """
    trail, depth = state.trail, 0
    trail[0] = task
    while True:
        need = state.need[trail[depth]]
        worker = best_free(state, need)
        if worker != NONE:
            _shift(state, worker, depth)
            return True
        node = need
        for higher in range(need + 1, state.stop[need]):
            if state.moves_at[node] <= state.moves_from[need]:
                break
            if state.moves_at[higher] < state.moves_at[node]:
                node = higher
        if state.moves_at[node] > state.moves_from[need]:
            state.moves_from[need] = state.moves_at[node]
            depth = max(depth - 1, 0)
        elif depth == 0 and state.moves_at[node] > patience:
            return False
        else:
            holder = _nearer_holder(state, node)
            if holder != NONE:
                depth += 1
                trail[depth] = holder


def _nearer_holder(state: Hiring, node: int) -> int:
    """A task with a worker of this node and a lower bound; if none is left, raise the node's."""
    while state.cursor[node] < state.hired_count[node]:
        holder = state.task_of[state.hired[state.first[node] + state.cursor[node]]]
        if state.moves_from[state.need[holder]] < state.moves_at[node]:
            return holder
        state.cursor[node] += 1
    state.cursor[node] = 0
    state.moves_at[node] += 1
    return NONE


def _shift(state: Hiring, worker: int, depth: int) -> None:
    """Hire the worker for the last task of the trail, and pass each task's own worker back."""
    for entry in range(state.starts[worker], state.starts[worker + 1]):
        node = state.node_of[entry]
        if node != NONE:
            state.hired[state.first[node] + state.hired_count[node]] = worker
            state.hired_count[node] += 1
    for step in range(depth, -1, -1):
        task = state.trail[step]
        state.task_of[worker] = task
        state.worker_of[task], worker = worker, state.worker_of[task]


def _can_reach_free_worker(state: Hiring, need: int) -> bool:
    """Search breadth first. If it fails, no node that it met is of use again in this round."""
    met, done, found = _meet(state, need, 0), 0, False
    while done < met and not found:
        node = state.queue[done]
        done += 1
        found = best_free(state, node) != NONE
        for place in range(state.first[node], state.first[node] + state.hired_count[node]):
            met = _meet(state, state.need[state.task_of[state.hired[place]]], met)
    for index in range(met):
        node = state.queue[index]
        state.marks[node] = 0
        if not found:
            state.moves_at[node] = state.moves_from[node] = _NEVER
    return found


def _meet(state: Hiring, need: int, met: int) -> int:
    for node in range(need, state.stop[need]):
        if state.marks[node] or state.moves_at[node] >= _NEVER:
            break
        state.marks[node], state.queue[met] = 1, node
        met += 1
    return met


def adjust(state: Hiring, tasks: array[int]) -> None:
    """Algorithm 4.1: free workers replace marginal ones of a lower level, until none can.

    The algorithm may select any free worker; this selects only those who will displace one.
    """
    for index in range(len(tasks)):
        task = tasks[index]
        if state.worker_of[task] != NONE:
            _file_under_its_worker(state, task)
    unsettled = True
    while unsettled:
        unsettled = False
        for skill in range(len(state.marginal)):
            while state.marginal[skill] != NONE and best_free(state, state.marginal[skill]) != NONE:
                if state.top[skill] - 1 == state.marginal[skill]:
                    break
                _displace_marginal(state, best_free(state, skill))
                unsettled = True
    for node in range(len(state.head)):
        state.head[node] = state.marginal[node] = NONE


def _file_under_its_worker(state: Hiring, task: int) -> None:
    skill, worker = state.bottom[state.need[task]], state.worker_of[task]
    for entry in range(state.starts[worker], state.starts[worker + 1]):
        node = state.node_of[entry]
        if node != NONE and state.bottom[node] == skill:
            state.following[task], state.head[node] = state.head[node], task
            if state.marginal[skill] == NONE or node < state.marginal[skill]:
                state.marginal[skill] = node


def _displace_marginal(state: Hiring, worker: int) -> None:
    """Lines 6 to 12: she takes a task in the first skill in which she beats the marginal level."""
    chosen = _NEVER
    for entry in range(state.starts[worker], state.starts[worker + 1]):
        node = state.node_of[entry]
        if node != NONE and NONE < state.marginal[state.bottom[node]] < node < chosen:
            chosen = node
    skill = state.bottom[chosen]
    task = state.head[state.marginal[skill]]
    state.head[state.marginal[skill]] = state.following[task]
    _release(state, state.worker_of[task])
    state.task_of[worker], state.worker_of[task] = task, worker
    _file_under_its_worker(state, task)
    while state.head[state.marginal[skill]] == NONE:
        state.marginal[skill] += 1


def _release(state: Hiring, worker: int) -> None:
    state.task_of[worker] = NONE
    for entry in range(state.starts[worker], state.starts[worker + 1]):
        node = state.node_of[entry]
        if node != NONE:
            if state.unstacked[entry]:
                state.unstacked[entry] = 0
                state.free_taken[node] -= 1
                state.free[state.first[node] + state.free_taken[node]] = entry
            state.top[state.bottom[node]] = max(state.top[state.bottom[node]], node + 1)
