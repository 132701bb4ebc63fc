"""The places of a market that is in tables: their seats, and the quotas that they share."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping

import attrs

import mechkit
from mechkit import InputError, Table

_LAST_NUMBER = re.compile(r"(\d+)(?:\.0)?$")


@attrs.define
class Seats:
    """The capacity of each place, and of each quota with its places."""

    capacities: dict[str, int] = attrs.field(factory=dict)
    quotas: dict[str, tuple[int, list[str]]] = attrs.field(factory=dict)


def by_number(names: Iterable[str], known: Collection[str]) -> dict[str, str]:
    """What each name stands for where one table says `7`, and another `Project 7` or `7.0`."""
    strays = [name for name in names if name not in known]
    if not strays:
        return {}
    ends = [(found[1], name) for name in known if (found := _LAST_NUMBER.search(name))]
    numbered = dict(ends) if len(dict(ends)) == len(ends) else {}
    meant = {}
    for name in strays:
        end = _LAST_NUMBER.search(name)
        if end and end[1] in numbered and end[1] in (numbered[end[1]], name.removesuffix(".0")):
            meant[name] = numbered[end[1]]
    return meant if len(set(meant.values())) == len(meant) else {}


def seats_of(places: Table | None, quotas: Table | None, named: Iterable[str]) -> Seats:
    """Without a table of places, each place that is `named` has one seat."""
    seats = Seats(dict.fromkeys(named, 1) if places is None else {})
    if places is None or "capacity" not in places.headers:
        fix = "a table places (place, capacity) gives more"
        mechkit.note(assumed=f"one seat a place; {fix}")
    if places is not None:
        places.require_unique("id")
        for row, (name, capacity) in enumerate(zip(places["id"], places["capacity"], strict=True)):
            if capacity is None and "capacity" in places.headers:
                raise places.fault(row, f"{places.headers['capacity']} is blank")
            if (capacity or 0) < 0:
                raise places.fault(row, f"capacity must be at least 0, not {capacity}")
            seats.capacities[name] = 1 if capacity is None else capacity
    if quotas is not None:
        _add_listed(seats, quotas, is_open=places is None)
    if places is not None and any(places["supervisor"]):
        _add_supervised(seats, places, quotas)
    elif quotas is not None and not any(own for _, own in seats.quotas.values()):
        fix = "give the table of places a column supervisor, or this one a column places"
        raise InputError(f"{quotas.source}: no place belongs to any of these; {fix}")
    return seats


def _add_listed(seats: Seats, quotas: Table, is_open: bool) -> None:
    quotas.require_unique("id")
    lists = quotas.columns.get("members", [None] * len(quotas))
    split = [_members(cell or "") for cell in lists]
    meant = by_number({name for own in split for name in own}, seats.capacities)
    for row, (name, capacity) in enumerate(zip(quotas["id"], quotas["capacity"], strict=True)):
        own = [meant.get(place, place) for place in split[row]]
        for place in (place for place in own if place not in seats.capacities):
            if not is_open:
                raise quotas.fault(row, InputError.unknown("place", place, seats.capacities))
            seats.capacities[place] = 1
        if capacity < 0:
            raise quotas.fault(row, f"capacity must be at least 0, not {capacity}")
        seats.quotas[name] = capacity, own


def _members(cell: str) -> list[str]:
    is_numbers = cell.replace(" ", "").isdigit()
    return list(filter(None, re.split(r"\s+" if is_numbers else r"\s*[;,|+]\s*", cell)))


def _add_supervised(seats: Seats, places: Table, quotas: Table | None) -> None:
    shared: Mapping[int, int] = dict(enumerate(places.columns.get("shared", ())))
    if quotas is None and not shared:
        header = places.headers["supervisor"]
        fix = "if they share a limit, give a table quotas (supervisor, capacity), as quotas=FILE"
        mechkit.note(warning=f"{places.source}: {header!r} limits nothing; {fix}")
        return
    for row, (place, owner) in enumerate(zip(places["id"], places["supervisor"], strict=True)):
        if owner is None:
            continue
        if (limit := shared.get(row)) is not None:
            held = seats.quotas.setdefault(owner, (limit, []))[0]
            if held != limit:
                raise places.fault(row, f"{owner} has a capacity of {limit} here, but also {held}")
        if owner not in seats.quotas:
            raise places.fault(row, InputError.unknown("supervisor", owner, seats.quotas))
        if place not in seats.quotas[owner][1]:
            seats.quotas[owner][1].append(place)
