"""Columns that are not read, and that could change the answer."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from mechkit.errors import InputError
from mechkit.files.names import flag, folded, vocabulary, words
from mechkit.files.tables import wording
from mechkit.files.tables.entries import Rows
from mechkit.files.tables.headers import Header, names_of
from mechkit.files.tables.objections import column_flag
from mechkit.files.tables.requests import Request
from mechkit.model.account import note
from mechkit.model.table import Column, Doubt

_MARKETS = ("auction", "lot", "sale", "tender", "listing", "letting")
_PERHAPS_MARKETS = (
    *("item", "market", "session", "round", "contract", "solicitation", "project", "product"),
    *("symbol", "ticker", "instrument", "keyword", "period", "hour", "year", "cohort"),
    *("event", "rfq", "rfp", "procurement", "parcel", "tract", "term", "semester"),
)
_QUANTITIES = frozenset(("quantity", "qty", "units", "volume", "size", "capacity", "seats"))
_WEIGHTS = frozenset(("priority", "weight", "quota"))
_VOID = vocabulary(
    "withdrawn retracted cancelled canceled deleted rejected invalid void disqualified late"
)


@attrs.frozen
class Suspicion:
    """What a kind adds to the doubts that every table gets."""

    doubt: Doubt | None
    missing: Sequence[Request]
    """Its tables that have no sheet."""


def watched(header: Header) -> list[int]:
    """The unread columns of which every cell is needed to judge them."""
    return [*_market_places(header), *_person_places(header)]


def judge(
    header: Header, rows: Rows, distinct: Mapping[int, Mapping[Any, int]], suspicion: Suspicion
) -> dict[str, str]:
    """Warn or refuse. Gives what to advise if a column is absent or has a duplicate."""
    request = header.request
    grouping = _mind_markets(header, rows)
    for column in request.own:
        _mind_wording(header, rows, column)
    for place, name in header.unread.items():
        cells = [cell for cell in names_of(list(distinct[place])) if cell]
        try:
            told = suspicion.doubt(name, cells) if suspicion.doubt and cells else None
        except InputError as error:
            raise header.fault(f"{error}; {_or_waive(name)}") from None
        if told := told or _general_doubt(name, cells, suspicion.missing):
            note(warning=f"{header.sheet.label}: {told}; {_or_waive(name)}")
    cures = _candidates(header, distinct)
    if not (who := request.with_role("id")):
        return cures | ({request.own[0].name: grouping} if grouping else {})
    _mind_persons(header, rows, who, distinct)
    cure = f"to count one of the rows, give {_repeats(request)}"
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


def _repeats(request: Request) -> str:
    by_bid = "--repeats highest, --repeats lowest or " if request.with_role("bid") else ""
    return f"{by_bid}--repeats last"


def _or_waive(name: str) -> str:
    return f"to do without it, give {column_flag(name)}"


def _general_doubt(name: str, cells: Sequence[str], missing: Sequence[Request]) -> str | None:
    parts, is_figure = set(words(name)), bool(cells) and all(map(wording.is_number, cells))
    for request in missing if is_figure else ():
        figures = [column for column in request.own if column.type in (int, float)]
        if any(wording.surely_means(name, column, request.own) for column in figures):
            return f"the column {name!r} is read only from a table {request}"
    if is_figure and parts & _QUANTITIES and set(cells) - {"1", "1.0"}:
        return f"{name!r} looks like a quantity, but each row counts once, whatever it says"
    if len(cells) > 1 and parts & _WEIGHTS:
        return f"{name!r} is not read, so all rows count alike"
    if len(cells) > 1 and folded(name) == "currency":
        return f"the amounts are taken as they stand, though {name!r} differs; convert them"
    if void := [cell for cell in cells if cell.casefold() in _VOID]:
        others = [cell for cell in cells if cell not in void]
        kept = others[0] if len(others) == 1 else "TEXT"
        fix = f"pick rows with {flag('where', f'{name}={kept}')}"
        return f"rows whose {name!r} is {void[0]!r} count like any other; {fix}"
    return None


def _market_places(header: Header) -> list[int]:
    names = (*_MARKETS, *_PERHAPS_MARKETS)
    return [place for place, name in header.unread.items() if wording.is_called(name, names)]


def _groups(header: Header, rows: Rows) -> list[list[Any]]:
    return [rows[name] for name in header.request.group_by if name in rows.places]


def _count(*columns: Sequence[Any]) -> int:
    return len(set(zip(*columns, strict=True))) if columns else 1


def _mind_markets(header: Header, rows: Rows) -> str:
    """Refuse rows of several auctions, and warn of what may be. Gives the advice, if any."""
    groups = _groups(header, rows)
    places = [p for p in _market_places(header) if len(set(rows.columns[p]) - {""}) > 1]
    for place in (place for place in places if "" in rows.columns[place]):
        name = header.names[place]
        fix = f"fill it in on every row, and group by it; or {_or_waive(name)}"
        note(warning=f"{header.sheet.label}: {name!r} may divide the rows into markets; {fix}")
    places = [place for place in places if "" not in rows.columns[place]]
    sure = [place for place in places if wording.is_called(header.names[place], _MARKETS)]
    count = _count(*groups) if places else 0
    for candidates in (sure, [place for place in places if place not in sure]):
        chosen, columns = [], list(groups)
        for place in sorted(candidates, key=lambda place: -len(set(rows.columns[place]))):
            if (finer := _count(*columns, rows.columns[place])) > _count(*columns):
                chosen.append(place)
                columns.append(rows.columns[place])
                count = finer
            if chosen and candidates is not sure:
                break
        if not chosen or (count == len(rows.lines) and candidates is not sure):
            continue
        names = [header.names[place] for place in sorted(chosen)]
        firsts = names_of([rows.columns[place][0] for place in sorted(chosen)])
        one = " ".join(flag("where", f"{n}={text}") for n, text in zip(names, firsts, strict=True))
        each = flag("group-by", ",".join([*header.request.group_by, *names]))
        advice = f"to run or compare each, give {each}; to take one, as check needs, {one}"
        pooled = " ".join(map(column_flag, names))
        told = f"{' and '.join(map(repr, names))} may divide the rows into {count:,} markets"
        told += f"; {advice}; if they are one market, {pooled}"
        if candidates is sure and count < len(rows.lines):
            raise header.fault(told)
        note(warning=f"{header.sheet.label}: {told}")
        return advice
    return ""


def _is_counter(cells: Sequence[Any]) -> bool:
    """Whether the cells only number the rows."""
    for first in (0, 1):
        numbers = map(str, itertools.count(first))
        if len(cells) > 1 and all(map(str.__eq__, numbers, map(str, cells))):
            return True
    return False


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
    if rivals and _is_counter(rows[name]):
        own = f"if it is {taken!r} after all, {column_flag(name, taken)}"
        raise header.fault(f"{taken!r} seems to number the rows, not to be {name}; {fix}; {own}")
    if rivals:
        note(warning=f"{label}: {name} is read from {taken!r}; {fix}")


def _person_places(header: Header) -> list[int]:
    """Unread columns that may say whose row it is, where the id's own header is vague."""
    who = header.request.with_role("id")
    places = header.places[who.name] if who else ()
    if not who or not places or folded(header.names[places[0]]) not in wording.VAGUE:
        return []
    if header.request.chosen(header.sheet.options.columns).get(who.name) in header.followed:
        return []
    names = (*wording.PERSONS, "name", *who.aliases, *who.fallbacks)
    return [place for place, name in header.unread.items() if wording.is_called(name, names)]


def _mind_persons(
    header: Header, rows: Rows, who: Column, distinct: Mapping[int, Mapping[Any, int]]
) -> None:
    """Ask who the bidder is, where it would change who bids against whom."""
    groups, persons = _groups(header, rows), _person_places(header)
    for place in persons:
        if _count(*groups, rows.columns[place]) < _count(*groups, rows[who.name]):
            own, other = header.names[rows.places[who.name]], header.names[place]
            rule = "" if header.sheet.options.repeats else f", with {_repeats(header.request)}"
            raise header.fault(
                f"which column is the bidder? {other!r} repeats where {own!r} does not; give "
                f"{column_flag(who.name, other)}{rule}; or, if each row is someone else's, "
                f"{column_flag(other)}"
            )
    chosen = header.request.chosen(header.sheet.options.columns).get(who.name) in header.followed
    for other in (header.names[place] for place in persons[:1]):
        fix = f"to call them by {other!r}, give {column_flag(who.name, other)}"
        note(assumed=f"{header.sheet.label}: each row is someone else's; {fix}")
    if persons or chosen or (who.name in rows.places and not _is_vague(header, rows, who)):
        return
    unread = {p: name for p, name in header.unread.items() if p not in _market_places(header)}
    texts = [
        name for place, name in unread.items() if _holds_names(names_of(list(distinct[place])))
    ]
    if texts:
        fix = f"if a column says whose it is, such as {texts[0]!r}, give --column {who.name}=HEADER"
        note(warning=f"{header.sheet.label}: each row is taken to be someone else's; {fix}")


def _is_vague(header: Header, rows: Rows, who: Column) -> bool:
    return folded(header.names[rows.places[who.name]]) == "id" and _is_counter(rows[who.name])


def _holds_names(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and all(cell[:1].isalpha() for cell in cells)
