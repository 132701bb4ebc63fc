"""Applicants, places and quotas, from the numbers that a market's tables hold."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import mechkit
from mechkit import InputError, Table
from mechkit_plugins._common.files import header_words
from mechkit_plugins.matching import columns
from mechkit_plugins.matching.entries import REFUSED
from mechkit_plugins.matching.people import Applicant, Place
from mechkit_plugins.matching.preferences import Numbers
from mechkit_plugins.matching.quotas import Quota, shared_ranking
from mechkit_plugins.matching.seats import Seats

_Rename = Callable[[str], str]


def records_of(
    table: Table, wishes: Numbers, priorities: Numbers, shared: Numbers, seats: Seats
) -> dict[str, Any]:
    """The fields of a market. `shared` holds the rankings that quotas give themselves."""
    person, place = _renamers(table, wishes, seats)
    quotas = []
    for name, (capacity, own) in seats.quotas.items():
        rows = [(a, p, n) for p in own for a, n in priorities.get(p, {}).items() if n != REFUSED]
        if name in shared:
            ranking: Any = _ordered(shared[name], person)
        else:
            ranking = shared_ranking(name, [(person(a), place(p), n) for a, p, n in rows])
            _leave_to_quota(own, {a for a, _, _ in rows}, wishes, priorities)
        quotas.append(Quota(name, map(place, own), capacity, ranking))
    places = [
        Place(place(name), _ordered(priorities[name], person) if name in priorities else None, size)
        for name, size in seats.capacities.items()
    ]
    applicants = [Applicant(person(name), _ordered(own, place)) for name, own in wishes.items()]
    return {"applicants": applicants, "places": places, **({"quotas": quotas} if quotas else {})}


def _leave_to_quota(own: list[str], ranked: set[str], wishes: Numbers, priorities: Numbers) -> None:
    """A place needs no ranking of its own if it refuses nobody whom its quota would take."""
    for place in (place for place in own if place in priorities and ranked):
        if all(priorities[place].get(a, REFUSED) != REFUSED for a in ranked if place in wishes[a]):
            del priorities[place]


def _ordered(numbers: Mapping[str, float], rename: _Rename) -> list[Any]:
    tiers: dict[float, list[str]] = {}
    for name, number in numbers.items():
        tiers.setdefault(number, []).append(rename(name))
    ordered = [tiers[number] for number in sorted(tiers) if number != REFUSED]
    return [tier[0] for tier in ordered] if len(ordered) == len(numbers) else ordered


def _renamers(table: Table, wishes: Numbers, seats: Seats) -> tuple[_Rename, _Rename]:
    """Where both sides are numbered alike, each id gets its side's word in front."""
    clashes = sorted(wishes.keys() & seats.capacities.keys())
    if not clashes:
        return str, str
    if len(clashes) == 1 and not any(map(str.isdigit, clashes[0])):
        clash = f"{clashes[0]!r} is the id of both an applicant and a place"
        raise InputError(f"{table.source}: {clash}; put a letter before the ids of one side")
    said = [word for header in table.headers.values() for word in header_words(header)]
    left, right = (
        next((word for word in said if word in side), side[0])
        for side in (columns.APPLICANTS, columns.PLACES)
    )
    called = f"'{left} {clashes[0]}' and '{right} {clashes[0]}'"
    mechkit.note(assumed=f"both sides have the id {clashes[0]}, so they are called {called}")
    return f"{left} ".__add__, f"{right} ".__add__
