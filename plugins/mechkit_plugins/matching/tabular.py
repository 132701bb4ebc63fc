"""A matching market as two tables: one row for each ranked pair, and one for each place."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from mechkit import Column, InputError, Table
from mechkit_plugins._common.files import mind_lists
from mechkit_plugins.matching.people import Applicant, Place

if TYPE_CHECKING:
    from mechkit_plugins.matching.market import Matching

LAYOUT = {
    "rankings": (
        Column("applicant", str, ("student", "agent", "id", "name")),
        Column("place", str, ("school", "college", "project"), required=False),
        Column("rank", int, ("preference",), required=False),
        Column("priority", int, ("place_rank", "school_rank", "college_rank"), required=False),
    ),
    "places": (
        Column("id", str, ("place", "school", "college", "project", "name")),
        Column("capacity", int, ("seats", "quota")),
    ),
}

_Tiers = dict[int, list[str]]


def fields_of(tables: Mapping[str, Table]) -> dict[str, Any]:
    """`rank` is the applicant's of the place, and `priority` the place's of the applicant.

    Without a table of places, each place that is named has one seat.
    """
    pairs, places = tables["rankings"], tables.get("places")
    pairs.require_unique("applicant", "place")
    if places is None:
        mind_lists(pairs, enumerate(pairs["place"]), "give each place its own row")
        names = list(dict.fromkeys(filter(None, pairs["place"])))
        places = Table(pairs.source, {"id": names, "capacity": [1] * len(names)}, range(len(names)))
    places.require_unique("id")
    wishes: dict[str, _Tiers] = {}
    priorities: dict[str, _Tiers] = {name: {} for name in places["id"]}
    rows = zip(*(pairs[column.name] for column in LAYOUT["rankings"]), strict=True)
    for row, (applicant, place, rank, priority) in enumerate(rows):
        own = wishes.setdefault(applicant, {})
        if (place is None) != (rank is None and priority is None):
            raise pairs.fault(row, "a place needs a rank or a priority, and those need a place")
        if place is not None and place not in priorities:
            raise pairs.fault(row, InputError.unknown("place", place, priorities))
        if applicant in priorities:
            clash = f"{applicant!r} is the id of both an applicant and a place"
            raise pairs.fault(row, f"{clash}; put a letter before the ids of one side")
        if rank is not None:
            own.setdefault(rank, []).append(place)
        if priority is not None:
            priorities[place].setdefault(priority, []).append(applicant)
    if not any(wishes.values()):
        raise InputError(f"{pairs.source}: no row has both a place and a rank")
    return {
        "applicants": [Applicant(name, _ordered(tiers)) for name, tiers in wishes.items()],
        "places": places.build(
            lambda id, capacity: Place(id, _ordered(priorities[id]) or None, capacity)
        ),
    }


def _ordered(tiers: _Tiers) -> list[list[str]]:
    return [tiers[rank] for rank in sorted(tiers)]


def rows_of(market: Matching) -> dict[str, list[dict[str, Any]]]:
    """A place that accepts nobody is written with no seats, since no priorities means anyone."""
    priorities: dict[str, dict[str, int]] = {applicant.id: {} for applicant in market.applicants}
    for place in market.places:
        for name, rank in place.ranks.items():
            priorities[name][place.id] = rank
    pairs = [
        {"applicant": a.id, "place": p, "rank": a.ranks.get(p), "priority": priorities[a.id].get(p)}
        for a in market.applicants
        for p in list[Any]({**a.ranks, **priorities[a.id]}) or [None]
    ]
    places = [
        {"place": place.id, "capacity": 0 if place.ranking == () else place.capacity}
        for place in market.places
    ]
    return {"rankings": pairs, "places": places}
