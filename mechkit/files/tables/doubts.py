"""Columns that are not read, and that could change the answer."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from mechkit.errors import InputError
from mechkit.files.names import folded, words
from mechkit.files.tables import wording
from mechkit.files.tables.entries import Rows, is_counter
from mechkit.files.tables.headers import Header, names_of
from mechkit.files.tables.objections import column_flag, waiver
from mechkit.files.tables.real_bidders import mind_persons, person_places, repeats_flags
from mechkit.files.tables.requests import Request
from mechkit.files.tables.several_markets import market_places, mind_markets
from mechkit.files.tables.statuses import void_doubt
from mechkit.model.account import note
from mechkit.model.table import Column, Doubt

_QUANTITIES = frozenset(("quantity", "qty", "units", "volume", "size", "capacity", "seats"))
_AMOUNTS = ("quantity", "weight")
_WEIGHTS = frozenset(("priority", "weight", "quota", "ctr"))


@attrs.frozen
class Suspicion:
    """What a kind adds to the doubts that every table gets."""

    doubt: Doubt | None
    missing: Sequence[Request]
    """Its tables that have no sheet."""


def watched(header: Header) -> list[int]:
    """The unread columns of which every cell is needed to judge them."""
    return [*market_places(header), *person_places(header)]


def judge(
    header: Header, rows: Rows, distinct: Mapping[int, Mapping[Any, int]], suspicion: Suspicion
) -> dict[str, str]:
    """Warn or refuse. Gives what to advise if a column is absent or has a duplicate."""
    request = header.request
    grouping = mind_markets(header, rows)
    for column in request.own:
        _mind_wording(header, rows, column)
    for place, name in header.unread.items():
        cells = [cell for cell in names_of(list(distinct[place])) if cell]
        try:
            told = suspicion.doubt(name, cells) if suspicion.doubt and cells else None
        except InputError as error:
            raise header.fault(f"{error}; {waiver(name)}") from None
        told = told or _general_doubt(header, name, cells, suspicion.missing)
        if told := told or void_doubt(name, names_of(list(distinct[place]))):
            note(warning=f"{header.sheet.label}: {told}; {waiver(name)}")
    cures = _candidates(header, distinct)
    if not (who := request.with_role("id")):
        return cures | ({request.own[0].name: grouping} if grouping else {})
    mind_persons(header, rows, who, distinct)
    cure = f"to count one of the rows, give {repeats_flags(request)}"
    return cures | {who.name: f"{grouping}; or {cure}" if grouping else cure}


def _candidates(header: Header, distinct: Mapping[int, Mapping[Any, int]]) -> dict[str, str]:
    """For each absent column of figures, the unread ones that might be it."""
    cells = {name: set(distinct[place]) - {""} for place, name in header.unread.items()}
    names = [name for name, own in cells.items() if own and all(map(wording.is_number, own))]
    names = [name for name in names if wording.is_innocent(name)][:3]
    absent = [c.name for c in header.request.own if c.type is float and not header.places[c.name]]
    return {
        column: "; ".join(f"if it is {name!r}, give {column_flag(column, name)}" for name in names)
        for column in (absent if names else ())
    }


def _general_doubt(
    header: Header, name: str, cells: Sequence[str], missing: Sequence[Request]
) -> str | None:
    parts, is_figure = set(words(name)), bool(cells) and all(map(wording.is_number, cells))
    for request in missing if is_figure else ():
        figures = [column for column in request.own if column.type in (int, float)]
        if any(wording.surely_means(name, column, request.own) for column in figures):
            return f"the column {name!r} is read only from a table {request}"
    is_quantity = parts & _QUANTITIES or wording.is_count(name)
    if is_figure and is_quantity and set(cells) - {"1", "1.0"}:
        told = f"{name!r} looks like a quantity, but each row counts once, whatever it says"
        absent = [c.name for c in header.request.own if not header.places[c.name]]
        cures = (f"; if it is {c}, give {column_flag(c, name)}" for c in absent if c in _AMOUNTS)
        return told + "".join(cures)
    if len(cells) > 1 and parts & _WEIGHTS:
        return f"{name!r} is not read, so all rows count alike"
    if len(cells) > 1 and folded(name) == "currency":
        return f"the amounts are taken as they stand, though {name!r} differs; convert them"
    return None


def _mind_wording(header: Header, rows: Rows, column: Column) -> None:
    """A figure that was taken from one header, though another may hold it."""
    request, name = header.request, column.name
    is_chosen = request.chosen(header.sheet.options.columns).get(name) in header.followed
    if name not in rows.places or is_chosen or column.type is not float or column.position:
        return
    taken, label = header.names[rows.places[name]], header.sheet.label
    if not header.loose.get(name, True):
        told = (
            f"{name} is read from {taken!r}; if that is right, {column_flag(name, taken)} says so"
        )
        note(warning=f"{label}: {told}")
    rivals = [
        other
        for place, other in header.unread.items()
        if header.suits(column, place)
        and (wording.may_mean(other, column) or wording.lookalike(column, [other]))
    ]
    sure = [other for other in rivals if wording.surely_means(other, column, request.own)]
    fix = "; ".join(f"if it is {o!r}, give {column_flag(name, o)}" for o in sure or rivals)
    if rivals and column.required and is_counter(rows[name]):
        own = f"if it is {taken!r} after all, {column_flag(name, taken)}"
        raise header.fault(f"{taken!r} seems to number the rows, not to be {name}; {fix}; {own}")
    if rivals:
        note(warning=f"{label}: {name} is read from {taken!r}; {fix}")
