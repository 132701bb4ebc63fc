"""A row for each of one side, a column for each of the other, and ranks or scores between."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import mechkit
from mechkit import Column, InputError, Table
from mechkit_plugins._common.files import header_words, is_figure
from mechkit_plugins.matching import columns
from mechkit_plugins.matching.columns import APPLICANTS, CHOICES, PLACES, QUOTAS, SCORES, mentions
from mechkit_plugins.matching.entries import NO_CHOICE, REFUSED, Entries, assume_direction, plain_id
from mechkit_plugins.matching.glancing import IN_BRACKETS, Found, Top, ordinal

CELL = "number for "
_PREFIXED = re.compile(r"(.{1,300}?)(?:_|: | - )(.+)")
_COSTS = ("cost", "distance")
_SEATS = ("capacity", "seat", "quota")
_FACTS = (
    *("id", "no", "number", "year", "age", "total", "sum", "average", "mean", "timestamp", "time"),
    *("date", "name", "email", "comment", "note", "lottery", "gpa", *_SEATS),
    *("class", "grade", "cohort", "semester", "phone", "zip", "postcode"),
)


def matrix_columns(top: Top) -> Found:
    """The columns of a sheet that is a matrix, and whose rankings they are."""
    filled = [place for place, name in enumerate(top.header) if name or top.cells(place)]
    named = top.called(*APPLICANTS) or top.called(*PLACES) or top.called("email")
    named = named or [place for place in filled if top.header[place].lower() == "name"]
    first = filled[0] if "\\" in top.header[filled[0]] else (named or filled)[0]
    others = _others(top, first, is_named=bool(named))
    has_seats = any(mentions(name, _SEATS) for name in top.header)
    if not others or (has_seats and not mentions(top.title, (*CHOICES, *SCORES))):
        return None
    cells = [
        Column(CELL + name, str if top.has_ordinals(p) else float, required=False, position=p)
        for p, name in others.items()
    ]
    rows, _, across = (
        part.strip() for part in top.header[first].replace("/", "\\").partition("\\")
    )
    by_place = mentions(rows, PLACES) or mentions(across, APPLICANTS)
    sides = (*PLACES, *QUOTAS, *header_words(rows if by_place else across)[:1])
    is_theirs = top.is_about(sides) or (
        by_place and not mentions(top.title, (*APPLICANTS, "ranking"))
    )
    is_theirs = mentions(top.title, ("priority",)) or (
        is_theirs and not mentions(top.title, _COSTS)
    )
    owners = [Column("place" if by_place else "applicant", position=first)]
    if mentions(rows, ("timestamp", "time", "date")):
        owners = [top.applicant()]
    seats = [columns.CAPACITY_IF_ANY] * by_place
    return "priorities" if is_theirs else "rankings", [*owners, *seats, *cells]


def _others(top: Top, first: int, is_named: bool) -> dict[int, str]:
    """Whom each column of numbers is about, or nothing if the sheet is no matrix."""
    headers = {place: name for place, name in enumerate(top.header) if name and place != first}
    inner = {p: found[1] for p, name in headers.items() if (found := IN_BRACKETS.fullmatch(name))}
    if len(inner) < 2 and set(top.called(*PLACES)) <= {first}:
        inner = _after_prefix(headers)
    names = inner if len(inner) > 1 else {p: n for p, n in headers.items() if not _is_fact(n)}
    texts = [p for p in names if top.cells(p) and not any(map(is_figure, top.cells(p)))]
    texts = [place for place in texts if not top.has_ordinals(place)]
    # These are the columns of a row for each pair.
    if any(mentions(n, CHOICES) for n in names.values()) or names.keys() & top.called(
        *PLACES, *SCORES
    ):
        return {}
    names = {place: name for place, name in names.items() if place not in texts}
    ids = top.cells(first)
    if len(names) < max(2, 2 * len(texts)) or (texts and not is_named):
        return {}
    is_distinct = len(set(names.values())) == len(names) and (
        len(inner) > 1 or len(set(ids)) == len(ids)
    )
    return names if is_distinct and any(map(top.cells, names)) else {}


def _after_prefix(headers: Mapping[int, str]) -> dict[int, str]:
    """The places in headers such as `rank_kiln` or `Rate the sites - kiln`."""
    split = {p: found for p, name in headers.items() if (found := _PREFIXED.fullmatch(name))}
    split = {
        p: found for p, found in split.items() if mentions(found[1], (*CHOICES, *SCORES, "rate"))
    }
    is_one = len({found[1] for found in split.values()}) == 1
    return {place: found[2] for place, found in split.items()} if is_one else {}


def _is_fact(header: str) -> bool:
    """Whether a column says something about its row, and is no place or applicant."""
    rest = set(header_words(header)) - {*APPLICANTS, "full", "first", "last", "address", "your"}
    return all(mentions(word, _FACTS) for word in rest)


def matrix_entries(table: Table, owner: str, side: str, options: Mapping[str, str]) -> Entries:
    names = [name for name in table.columns if name.startswith(CELL)]
    others = [plain_id(name.removeprefix(CELL)) for name in names]
    rows = list(zip(*(_figures(table, name) for name in names), strict=True))
    if _lists_choices(table, owner, others, rows, options):
        for row, cells in enumerate(rows):
            yield row, None, None
            yield from ((row, f"{n:.0f}", rank) for rank, n in enumerate(cells) if n is not None)
        return
    key = f"better_{side}"
    by_owner = rows if (owner == "applicant") == (side == "rank") else list(zip(*rows, strict=True))
    is_higher = (
        options[key] == "higher" if key in options else _is_higher(table, owner, key, by_owner)
    )
    is_from_zero = mentions(table.title, _COSTS) or all(each.count(0) == 1 for each in by_owner)
    is_zero_out = (is_higher or not is_from_zero) and any(0 in cells for cells in rows)
    if key not in options:
        assume_direction(
            f"{table.source}:", key, is_higher, ", and 0 is unacceptable" * is_zero_out
        )
    elif is_zero_out:
        mechkit.note(assumed=f"{table.source}: 0 is unacceptable")
    for row, cells in enumerate(rows):
        for other, number in zip(others, cells, strict=True):
            if number == 0 and is_zero_out:
                yield row, other, REFUSED
            else:
                yield row, other, -number if number and is_higher else number


def _figures(table: Table, name: str) -> list[Any]:
    figures = [ordinal(cell) if type(cell) is str else cell for cell in table[name]]
    for row, (cell, figure) in enumerate(zip(table[name], figures, strict=True)):
        if figure is None and cell and cell.lower() not in NO_CHOICE:
            raise table.fault(row, f"{table.headers[name]} {cell!r} is not a rank")
    return figures


def _lists_choices(
    table: Table, owner: str, others: Sequence[str], rows: Sequence[Any], options: Mapping[str, str]
) -> bool:
    """Under the headers 1, 2, 3, distinct whole numbers may be ranks, or the ids of choices."""
    is_counted = any(others == list(map(str, range(n, n + len(others)))) for n in (0, 1))
    if not is_counted or re.search(r"[\\/]", table.headers.get(owner, "")):
        return False
    if "numbered_columns" in options:
        return options["numbered_columns"] == "choices"
    given = [[n for n in cells if n is not None] for cells in rows]
    if any(len(set(each)) < len(each) or any(n % 1 for n in each) for each in given):
        return False
    raise InputError(
        f"{table.source}: if the headers are ids, with ranks or scores under them, give --set "
        "numbered_columns=places; if the cells are ids, best first, --set numbered_columns=choices"
    )


def _is_higher(table: Table, owner: str, key: str, rows: Sequence[Sequence[Any]]) -> bool:
    """Whether a matrix holds scores, as its name or its numbers show. Otherwise ask."""
    questions = [h for n, h in table.headers.items() if n.startswith(CELL) and n != CELL + h][:1]
    named = " ".join([table.title, table.headers.get(owner, ""), *questions])
    given = [sorted(n for n in cells if n is not None) for cells in rows]
    numbers = {n for each in given for n in each}
    is_fractional = any(n % 1 for n in numbers)
    if mentions(named, _COSTS) or mentions(named, (*SCORES, "rate")):
        return not mentions(named, _COSTS)
    if all(each == list(range(1, len(each) + 1)) for each in given):
        return False
    if max(numbers) <= 1:
        return True
    if mentions(named, ("rank", "ranking")) and max(numbers) <= len(rows[0]):
        return False
    if is_fractional or (
        key == "better_rank" and max(numbers) > len(rows[0]) + 1 and max(numbers) > 10
    ):
        return True
    raise InputError(
        f"{table.source}: these may be ranks or scores; give --set {key}=lower if 1 is best, "
        f"or --set {key}=higher"
    )
