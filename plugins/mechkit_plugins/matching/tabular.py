"""A matching market as tables: its rankings and, if given, its places, priorities and quotas."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import attrs

import mechkit
from mechkit import InputError, Layout, Table
from mechkit_plugins._common.files import mind_lists
from mechkit_plugins.matching import columns, preferences, shapes
from mechkit_plugins.matching.choices import mind_odd_places
from mechkit_plugins.matching.matrices import CELL
from mechkit_plugins.matching.pairs import OPTIONS, Pair, pairs_of
from mechkit_plugins.matching.preferences import Known, Numbers
from mechkit_plugins.matching.records import records_of
from mechkit_plugins.matching.seats import by_number, seats_of

if TYPE_CHECKING:
    from mechkit_plugins.matching.market import Matching

LAYOUT = Layout(
    {
        "rankings": (
            columns.APPLICANT,
            columns.PLACE,
            columns.RANK,
            columns.PRIORITY,
            columns.LOTTERY,
        ),
        "places": (columns.PLACE_ID, columns.CAPACITY, columns.SUPERVISOR),
        # These have the columns of the two above, so only their shape and title tell them apart.
        "priorities": (),
        "quotas": (),
    },
    shape=shapes.recognise,
    doubt=columns.doubt,
)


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
        if "place" not in rankings.columns:
            _mind_twins(rankings, named)
            mind_odd_places(rankings, named)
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
    return own | records_of(rankings, wishes, priorities, shared, seats)


def _mind_twins(table: Table, names: Iterable[str]) -> None:
    """Places in different columns that are nearly the same."""
    first: dict[str, str] = {}
    for name in names:
        key = unicodedata.normalize("NFKC", name).casefold().removesuffix(".")
        if (other := first.setdefault(key, name)) != name:
            told = f"{other!a} and {name!a} are read as different names"
            mechkit.note(warning=f"{table.source}: {told}")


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
    is_bare = quotas is not None and quotas.columns.keys() == {"id", "capacity"}
    if places is None and quotas and is_bare and columns.mentions(quotas.title, ["quota"]):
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
    headers = {n.removeprefix(CELL) for n in table.columns if n.startswith(CELL)}
    ids = {name for pair in ranks for name in (pair.applicant, pair.place)}
    if headers and ids.isdisjoint(headers) and not by_number(headers, ids - {None}):
        told = f"{table.source}: not used, since its headers name no applicant and no place"
        mechkit.note(left_out=told, warning=told)
        return []
    if any(pair.number is not None for pair in given):
        raise InputError(f"{table.source}: the rankings have priorities or a lottery too; give one")
    return pairs_of(table, "priority", options)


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
