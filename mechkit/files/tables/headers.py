"""Finding a table's header, and the place of each column in it."""

from __future__ import annotations

import enum
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from mechkit.errors import InputError
from mechkit.files.names import folded
from mechkit.files.sheets.sheet import BLANKS, Sheet
from mechkit.files.tables import wording
from mechkit.files.tables.requests import Request
from mechkit.model.table import Column

_ROWS_READ_LOOSELY = 30


class Grade(enum.IntEnum):
    """How a row names the required columns."""

    LACKING = 0
    LOOSE = 1
    EXACT = 2


@attrs.frozen(eq=False)
class Header:
    """A row of a sheet taken as a table's header, with the places where each column may stand."""

    sheet: Sheet
    request: Request
    delimiter: str
    index: int
    names: Sequence[str]
    places: Mapping[str, Sequence[int]]
    followed: frozenset[str]
    """The keys of --column that apply."""
    waived: frozenset[int]
    """The places that --column leaves out."""
    loose: Mapping[str, bool] = attrs.field(factory=dict)
    """The columns that were found by a word, and whether that is sure."""
    is_loose: bool = False

    @property
    def grade(self) -> Grade:
        needed = [column for column in self.request.own if column.required]
        absent = [column for column in needed if not self.places[column.name]]
        if not any(self.places[column.name] for column in self.request.own):
            return Grade.LACKING
        if not absent and self.loose.keys().isdisjoint(column.name for column in needed):
            return Grade.EXACT
        is_enough = self.is_loose and all(column.role == "id" for column in absent)
        return Grade.LOOSE if is_enough else Grade.LACKING

    @property
    def count(self) -> int:
        return len({places[0] for places in self.places.values() if places})

    @property
    def fit(self) -> int:
        """How many of the table's columns the sheet has, or 0 if it lacks a required one."""
        return self.count if self.grade else 0

    @property
    def unread(self) -> dict[int, str]:
        used = self.waived.union(*self.places.values())
        return {place: name for place, name in enumerate(self.names) if name and place not in used}

    @property
    def line(self) -> int:
        return self.index + self.sheet.first_row

    @property
    def below(self) -> Sequence[Sequence[Any]]:
        """The first rows under the header."""
        return self.sheet.sample(self.delimiter, self.index + 1)

    def suits(self, column: Column, place: int) -> bool:
        return column.type not in (int, float) or wording.holds_numbers(self.below, place)

    def fault(self, cause: object) -> InputError:
        sheet = self.sheet
        return (
            sheet.fault(self.line, cause)
            if self.line > 0
            else InputError(f"{sheet.label}: {cause}")
        )


def find_header(sheet: Sheet, request: Request) -> Header:
    """The first of the top rows that names the most columns, under the best delimiter."""
    if sheet.is_blank:
        raise InputError(f"{sheet.label}: there is no table here, not even a header")
    ways = [
        [
            match(sheet, request, way, index)
            for index in range(len(sheet.top(way)[: sheet.rows_to_header]))
        ]
        for way in sheet.delimiters
    ]
    if not any(header.grade for rows in ways for header in rows):
        ways = [[*map(loosened, rows[:_ROWS_READ_LOOSELY]), *rows] for rows in ways]
    bests = [max(rows, key=_merit) for rows in ways if rows]
    best = max(bests, key=lambda header: (header.grade, header.count, len(header.names)))
    for other in bests:
        is_rival = other.fit == best.fit and other.names != best.names and len(other.names) > 1
        if best.grade == other.grade == Grade.EXACT and is_rival:
            both = f"{best.delimiter!r} or {other.delimiter!r}"
            raise best.fault(f"cells may be separated by {both}; say which with --delimiter")
    return loosened(best)


def _merit(header: Header) -> tuple[int, ...]:
    """A title may hold a column's name too, but it fills fewer cells than the header."""
    is_plain = header.grade == Grade.EXACT or (header.count and not header.grade)
    filled = sum(map(bool, header.names))
    return header.grade, header.count, bool(filled), 0 if is_plain else filled


def names_of(row: Sequence[Any]) -> list[str]:
    return [
        repr(cell).removesuffix(".0")
        if type(cell) in (int, float)
        else cell.strip(BLANKS)
        if type(cell) is str
        else ""
        for cell in row
    ]


def match(sheet: Sheet, request: Request, delimiter: str, index: int) -> Header:
    """The row as a header, by exact names. A column's own name is no other column's alias."""
    names, options = names_of(sheet.top(delimiter)[index]), sheet.options.columns
    at: dict[str, list[int]] = {}
    for place, name in enumerate(names):
        for key in wording.keys_of(name) if name else ():
            at.setdefault(key, []).append(place)

    def under(header: str) -> list[int]:
        exact = [place for place, text in enumerate(names) if text and text == header]
        return exact or at.get(folded(header), [])

    places = {c.name: [c.position] for c in request.columns if c.position is not None}
    chosen = request.chosen(options)
    followed = {key for key in options if not options[key] and under(key)}
    waived = {place for key in followed for place in under(key)}
    for name, key in chosen.items():
        if (found := under(options[key])) or not options[key] or "." in key:
            places[name] = found
            followed.add(key)
    taken = waived.union(*(places[name] for name in places if name not in request.added))
    owners = {folded(column.name) for column in request.own if column.name not in places}
    grouping = {p for n in request.added for p in places.get(n, at.get(folded(n), []))}
    for column in (column for column in request.columns if column.name not in places):
        is_added = column.name in request.added
        own = [folded(column.name), *(k for k in map(folded, column.aliases) if k not in owners)]
        longer = [key + end for key in own for end in wording.VAGUE if column.type is str]
        for keys in (own, [key for key in longer if key not in owners]):
            found = sorted({p for k in keys for p in at.get(k, ()) if is_added or p not in taken})
            found = [p for p in found if is_added or p not in grouping] or found
            places[column.name] = _telling(found, names) if column.role == "id" else found
            if found:
                break
    return Header(
        sheet, request, delimiter, index, names, places, frozenset(followed), frozenset(waived)
    )


def _telling(places: list[int], names: Sequence[str]) -> list[int]:
    """`Bidder` says whose row it is, whatever an `ID` numbers. `Bidder ID` beats `Bidder name`."""
    keys = {place: folded(names[place]) for place in places}
    ids = {key.removesuffix("id") + "name" for key in keys.values() if key.endswith("id")}
    return [p for p, key in keys.items() if key not in wording.VAGUE and key not in ids] or places


def loosened(header: Header) -> Header:
    """The header with each absent column looked for by its words, among the unread cells."""
    if header.is_loose:
        return header
    request, free = header.request, header.unread
    chosen = request.chosen(header.sheet.options.columns)
    places, loose = dict(header.places), {}
    free = {place: name for place, name in free.items() if any(map(str.isalpha, name))}
    for column in request.own:
        if free and not places[column.name] and chosen.get(column.name) not in header.followed:
            found, is_sure = wording.loose_places(column, request.own, free.items())
            if not all(header.suits(column, place) for place in found):
                suited = [pair for pair in free.items() if header.suits(column, pair[0])]
                found, is_sure = wording.loose_places(column, request.own, suited)
            if found:
                one = _telling(found, header.names) if column.role == "id" else found
                places[column.name], loose[column.name] = one, is_sure
                free = {place: name for place, name in free.items() if place not in found}
    # pandas and R write the names of rows under no header.
    who, is_bare = request.with_role("id"), header.names[:1] == [""]
    is_bare = is_bare and [0] not in places.values() and not wording.holds_numbers(header.below, 0)
    if (
        who
        and is_bare
        and not places[who.name]
        and who.name not in chosen
        and header.count + len(loose)
    ):
        places[who.name], loose[who.name] = [0], True
    return attrs.evolve(header, places=places, loose=loose, is_loose=True)
