"""Deferred acceptance under shared quotas: the problem of student-project allocation.

The problem and its two optimal stable matchings are those of Abraham, Irving and Manlove, Two
Algorithms for the Student-Project Allocation Problem (2007).
"""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Mapping

from mechkit_plugins.matching.market import Matching
from mechkit_plugins.matching.orders import Orders
from mechkit_plugins.matching.quotas import Quota


def _all_quotas(market: Matching) -> dict[str, Quota]:
    """By place. A place that shares no seats is given a quota of its own."""
    shared = market.quota_of
    return {p.id: shared.get(p.id) or Quota(p.id, [p.id], p.capacity) for p in market.places}


class _Held:
    """The offers that a place or a quota holds. One withdrawn leaves the heap when it surfaces."""

    def __init__(self, seats: int) -> None:
        self.free = seats
        self.heap: list[tuple[int, str, str]] = []

    def pop_worst(self, assignment: Mapping[str, str]) -> str:
        while True:
            _, name, place = heapq.heappop(self.heap)
            if assignment.get(name) == place:
                return name


def applicants_propose(market: Matching, wishes: Orders, priorities: Orders) -> dict[str, str]:
    """A place that overflows drops its worst applicant. Failing that, so does its quota."""
    holders = {place.id: [_Held(place.capacity)] for place in market.places}
    for quota in market.quotas:
        shared = _Held(quota.capacity)
        for place in quota.places:
            holders[place].append(shared)
    untried = {name: iter(order) for name, order in wishes.items()}
    waiting = list(wishes)
    assignment: dict[str, str] = {}
    while waiting:
        name = waiting.pop()
        choice = next((place for place in untried[name] if name in priorities[place]), None)
        if choice is None:
            continue
        assignment[name] = choice
        for held in holders[choice]:
            held.free -= 1
            heapq.heappush(held.heap, (-priorities[choice][name], name, choice))
        for held in holders[choice]:
            if held.free < 0:
                waiting.append(held.pop_worst(assignment))
                for left in holders[assignment.pop(waiting[-1])]:
                    left.free += 1
    return assignment


def places_propose(market: Matching, wishes: Orders, priorities: Orders) -> dict[str, str]:
    """A quota with room offers its best willing applicant that applicant's best free place."""
    quota_of = _all_quotas(market)
    seats = {place.id: place.capacity for place in market.places}
    # A quota is known by its places, since its id may be a place's too.
    taken = Counter[tuple[str, ...]]()
    queues: dict[str, list[str]] = {place: [] for place in seats}
    for name, order in wishes.items():
        for place in order:
            if name in priorities[place]:
                queues[place].append(name)
    for place, queue in queues.items():
        queue.sort(key=priorities[place].__getitem__, reverse=True)
    assignment: dict[str, str] = {}
    held = dict.fromkeys(wishes, math.inf)

    def offer(place: str) -> tuple[int, int, str, str] | None:
        # Applicants only move up, so one who would refuse a place always will.
        queue = queues[place]
        while queue and wishes[queue[-1]][place] >= held[queue[-1]]:
            queue.pop()
        if not (queue and seats[place]):
            return None
        return priorities[place][queue[-1]], wishes[queue[-1]][place], queue[-1], place

    waiting = list({quota.places: quota for quota in quota_of.values()}.values())
    while waiting:
        quota = waiting[-1]
        has_room = taken[quota.places] < quota.capacity
        best = min(filter(None, map(offer, quota.places)), default=None) if has_room else None
        if best is None:
            waiting.pop()
            continue
        _, rank, name, place = best
        if name in assignment:
            seats[assignment[name]] += 1
            waiting.append(quota_of[assignment[name]])
            taken[waiting[-1].places] -= 1
        assignment[name], held[name] = place, rank
        seats[place] -= 1
        taken[quota.places] += 1
    return assignment
