"""A matching market as tables: its rankings and, if given, its places, priorities and quotas."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import attrs

import mechkit
from mechkit import InputError, Layout, Table
from mechkit_plugins._common.files import header_words, mind_lists
from mechkit_plugins.matching import columns, preferences, shapes
from mechkit_plugins.matching.pairs import OPTIONS, REFUSED, Pair, pairs_of
from mechkit_plugins.matching.people import Applicant, Place
from mechkit_plugins.matching.preferences import Known, Numbers
from mechkit_plugins.matching.quotas import Quota, shared_ranking
from mechkit_plugins.matching.seats import Seats, seats_of

if TYPE_CHECKING:
    from mechkit_plugins.matching.market import Matching

LAYOUT = Layout(
    {
        "rankings": (columns.APPLICANT, columns.PLACE, columns.RANK, columns.PRIORITY),
        "places": (columns.PLACE_ID, columns.CAPACITY, columns.SUPERVISOR),
        # These have the columns of the two above, so only their shape and title tell them apart.
        "priorities": (),
        "quotas": (),
    },
    shape=shapes.recognise,
    doubt=columns.doubt,
)

_Rename = Callable[[str], str]


def fields_of(tables: Mapping[str, Table], settings: Mapping[str, Any]) -> dict[str, Any]:
    """`rank` is the applicant's of the place, and `priority` the place's of the applicant."""
    options = {key: value for key, value in settings.items() if key in OPTIONS}
    for key in (key for key in options if options[key] not in OPTIONS[key]):
        raise InputError(f"{key} must be {' or '.join(OPTIONS[key])}, not {options[key]!r}")
    rankings, theirs, places, quotas = _roles(tables)
    ranks, given = preferences.ranks_and_priorities(rankings, options)
    ranker = rankings
    if theirs is not None and (apart := _priorities_apart(theirs, ranks, given, options)):
        ranker, given = theirs, apart
    named = dict.fromkeys(pair.place for pairs in (ranks, given) for pair in pairs if pair.place)
    if places is None:
        firsts = {pair.place: pair.row for pair in reversed(ranks)}
        rows = ((row, name) for name, row in reversed(firsts.items()))
        mind_lists(rankings, rows, "give each place its own row")
    seats = seats_of(places, quotas, named)
    known = Known.of("place", seats.capacities, named)
    wishes = preferences.wishes_of(rankings, ranks, known)
    priorities = preferences.priorities_of(ranker, given, known, wishes)
    if priorities:
        rule = options.get("blank_priority")
        preferences.settle_blanks(ranker.source, wishes, priorities, seats.capacities, rule)
    shared: Numbers = {}
    if quotas is not None and any(name.startswith(shapes.CHOICE) for name in quotas.columns):
        owners, lists = Known("supervisor", seats.quotas, {}), pairs_of(quotas, "priority", options)
        shared = preferences.priorities_of(quotas, lists, owners, wishes)
    if not priorities and not shared:
        mechkit.note(assumed="places have no priorities, and take anyone")
    own = {key: value for key, value in settings.items() if key not in OPTIONS}
    return own | _records(wishes, priorities, shared, seats, _renamers(rankings, wishes, seats))


def _roles(tables: Mapping[str, Table]) -> tuple[Table, Table | None, Table | None, Table | None]:
    """The rankings, priorities, places and quotas. One may stand in for another that is absent."""
    theirs, places, quotas = (tables.get(name) for name in ("priorities", "places", "quotas"))
    if "rankings" not in tables and theirs is not None:
        mechkit.note(
            assumed=f"{theirs.source} holds the applicants' rankings, as nothing else does"
        )
        if any(name.startswith((shapes.CHOICE, shapes.LIST)) for name in theirs.columns):
            theirs = _renamed(theirs, place="applicant")
        return theirs, None, places, quotas
    rankings = tables["rankings"]
    for table in (theirs, rankings):
        if places is None and table is not None and "capacity" in table.headers:
            places = _renamed(table, place="id")
    if places is None and quotas is not None and quotas.columns.keys() == {"id", "capacity"}:
        places, quotas = quotas, None
    if places is not None and "supervisor" not in places.columns:
        places = attrs.evolve(
            places, columns={**places.columns, "supervisor": [None] * len(places)}
        )
    return rankings, theirs, places, quotas


def _renamed(table: Table, **names: str) -> Table:
    return attrs.evolve(table, columns={names.get(n, n): c for n, c in table.columns.items()})


def _priorities_apart(
    table: Table, ranks: list[Pair], given: list[Pair], options: Mapping[str, str]
) -> list[Pair]:
    """The pairs in a table of priorities, unless it proves to be about something else."""
    headers = {n.removeprefix(shapes.CELL) for n in table.columns if n.startswith(shapes.CELL)}
    ids = {name for pair in ranks for name in (pair.applicant, pair.place)}
    if headers and ids.isdisjoint(headers) and not any(name[-1].isdigit() for name in headers):
        told = f"{table.source}: not used, since its headers name no applicant and no place"
        mechkit.note(left_out=told, warning=told)
        return []
    if any(pair.number is not None for pair in given):
        fix = "give one, or leave the column out with --column priority="
        raise InputError(f"{table.source}: the rankings have priorities too; {fix}")
    return pairs_of(table, "priority", options)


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


def _records(
    wishes: Numbers,
    priorities: Numbers,
    shared: Numbers,
    seats: Seats,
    names: tuple[_Rename, _Rename],
) -> dict[str, Any]:
    person, place = names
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


def rows_of(market: Matching) -> dict[str, list[dict[str, Any]]]:
    """A place that accepts nobody is written with no seats, since no priorities means anyone."""
    priorities: dict[str, dict[str, int]] = {applicant.id: {} for applicant in market.applicants}
    wishes = {applicant.id: applicant.ranks for applicant in market.applicants}
    for place in market.places:
        for name, rank in place.ranks.items():
            priorities[name][place.id] = rank
    for quota in market.quotas:
        for name, rank in quota.ranks.items():
            met = [p for p in quota.places if p in wishes[name] or p in priorities[name]]
            for each in met or quota.places[:1]:
                priorities[name] |= {each: rank} if market.accepts(each, name) else {}
    pairs = [
        {"applicant": a.id, "place": p, "rank": a.ranks.get(p), "priority": priorities[a.id].get(p)}
        for a in market.applicants
        for p in list[Any]({**a.ranks, **priorities[a.id]}) or [None]
    ]
    places: list[dict[str, Any]] = [
        {"place": place.id, "capacity": 0 if place.ranking == () else place.capacity}
        | ({"supervisor": market.quota_of[place.id].id} if place.id in market.quota_of else {})
        for place in market.places
    ]
    quotas = [{"supervisor": quota.id, "capacity": quota.capacity} for quota in market.quotas]
    return {"rankings": pairs, "places": places, **({"quotas": quotas} if quotas else {})}
