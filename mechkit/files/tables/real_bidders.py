"""An unread column that may say whose row it is, better than the one that is read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from mechkit.files.names import folded, words
from mechkit.files.tables import wording
from mechkit.files.tables.entries import Rows, distinct_rows, is_counter
from mechkit.files.tables.headers import Header, names_of
from mechkit.files.tables.objections import column_flag
from mechkit.files.tables.requests import Request
from mechkit.files.tables.several_markets import market_places
from mechkit.model.account import note
from mechkit.model.table import Column

_NAMELESS = frozenset(("", "anonymous", "Anonymous"))
_NUMBERING = frozenset((*wording.VAGUE, "#", "no", "nr", "number"))


def repeats_flags(request: Request) -> str:
    by_bid = "--repeats highest, --repeats lowest or " if request.with_role("bid") else ""
    return f"{by_bid}--repeats last"


def person_places(header: Header) -> list[int]:
    """Unread columns that may say whose row it is, beside an id that may only number it."""
    who = header.request.with_role("id")
    places = header.places[who.name] if who else ()
    if not who or not places or _NUMBERING.isdisjoint(words(header.names[places[0]])):
        return []
    if header.request.chosen(header.sheet.options.columns).get(who.name) in header.followed:
        return []
    names = (*wording.PERSONS, "name", *who.aliases, *who.fallbacks)
    return [place for place, name in header.unread.items() if wording.is_called(name, names)]


def mind_persons(
    header: Header, rows: Rows, who: Column, distinct: Mapping[int, Mapping[Any, int]]
) -> None:
    """Ask who the bidder is, where it would change who bids against whom."""
    groups = rows.groups
    persons = [p for p in person_places(header) if not _NAMELESS.issuperset(rows.columns[p])]
    if persons and folded(header.names[rows.places[who.name]]) not in wording.VAGUE:
        # `Bidder no.` is the bidder, unless it only counts the rows.
        persons = persons if is_counter(rows[who.name]) else []
    for place in persons:
        if distinct_rows(*groups, rows.columns[place]) < distinct_rows(*groups, rows[who.name]):
            own, other = header.names[rows.places[who.name]], header.names[place]
            noun = "bidder" if header.request.with_role("bid") else who.name
            rule = "" if header.sheet.options.repeats else f", with {repeats_flags(header.request)}"
            raise header.fault(
                f"which column is the {noun}? {other!r} repeats where {own!r} does not; give "
                f"{column_flag(who.name, other)}{rule}; or, if each row is someone else's, "
                f"{column_flag(other)}"
            )
    chosen = header.request.chosen(header.sheet.options.columns).get(who.name) in header.followed
    for place in persons if header.sheet.options.repeats else ():
        _mind_namesakes(header, rows, who, place)
    for other in (header.names[p] for p in persons[:1] if not header.sheet.options.repeats):
        fix = f"to call them by {other!r}, give {column_flag(who.name, other)}"
        note(assumed=f"{header.sheet.label}: each row is someone else's; {fix}")
    if persons or chosen or (who.name in rows.places and not _is_vague(header, rows, who)):
        return
    unread = {p: name for p, name in header.unread.items() if p not in market_places(header)}
    texts = [
        name for place, name in unread.items() if _holds_names(names_of(list(distinct[place])))
    ]
    if texts:
        fix = f"if a column says whose it is, such as {texts[0]!r}, give --column {who.name}=HEADER"
        note(warning=f"{header.sheet.label}: each row is taken to be someone else's; {fix}")


def _mind_namesakes(header: Header, rows: Rows, who: Column, place: int) -> None:
    """--repeats takes two people of one name for one."""
    own = [*rows.groups, rows[who.name]]
    if distinct_rows(*own, rows.columns[place]) > distinct_rows(*own):
        name, other = header.names[rows.places[who.name]], header.names[place]
        told = f"rows with one {name!r} count as repeats, though {other!r} differs"
        note(warning=f"{header.sheet.label}: {told}; give each person an id")


def _is_vague(header: Header, rows: Rows, who: Column) -> bool:
    return folded(header.names[rows.places[who.name]]) == "id" and is_counter(rows[who.name])


def _holds_names(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and all(cell[:1].isalpha() for cell in cells)
