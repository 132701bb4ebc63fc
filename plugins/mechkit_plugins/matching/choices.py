"""The places that a row lists, in one cell or in a column for each choice."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import mechkit
from mechkit import InputError, Table
from mechkit_plugins._common.files import header_words
from mechkit_plugins.matching.columns import CHOICES, PLACES
from mechkit_plugins.matching.entries import NO_CHOICE, Entries, plain_id
from mechkit_plugins.matching.shapes import CHOICE, LIST

_SEPARATOR = re.compile(r"\s*(?:->|[;>|\n])\s*")
_COMMA = re.compile(r"\s*,\s*")
_NUMBERED = re.compile(r"(\d{1,3})[.)] +(.+)")
_PLACEHOLDER = re.compile(
    r"#n/a|null|--+|no \w+ (?:choice|preference)|\W*(?:please )?(?:select|choose)(?: one)?\W*"
)
_OF_PLACE = re.compile(
    rf"\b(?:{'|'.join(CHOICES)}) (?:(?:for|of) )?(?:{'|'.join(PLACES)}) (\d{{1,6}})$"
)


def choice_entries(table: Table, side: str, options: Mapping[str, str]) -> Entries:
    if LIST in table.columns:
        rows: Iterable[Sequence[Any]] = _lists(table[LIST])
    else:
        names = {int(n.removeprefix(CHOICE)): n for n in table.columns if n.startswith(CHOICE)}
        ordered = [names[number] for number in sorted(names)]
        rows = zip(*(table[name] for name in ordered), strict=True)
        if places := _places_in_headers(table, ordered, options):
            sign = -1 if options.get(f"better_{side}") == "higher" else 1
            for row, cells in enumerate(rows):
                ranks = (cell and sign * int(plain_id(cell)) for cell in cells)
                yield from ((row, place, rank) for place, rank in zip(places, ranks, strict=True))
            return
        for number in (n for n in range(1, min(max(names), 100)) if n not in names):
            mechkit.note(warning=f"{table.source}: no column is read as choice {number}")
    blanks: dict[str, bool] = {}
    for row, listed in enumerate(rows):
        yield row, None, None
        for number, name in enumerate(listed, 1):
            if name and name not in blanks:
                blanks[name] = _is_no_choice(table, name)
            if name and not blanks[name]:
                yield row, plain_id(name), number


def mind_odd_places(table: Table, names: Iterable[str]) -> None:
    """With no table of places, a tie or a filler would become one more place."""
    known = dict.fromkeys(names)
    for name in known:
        parts = re.split(r"\s*[=~/]\s*", name)
        if len(parts) > 1 and (" = " in name or all(part in known for part in parts)):
            fix = "for a tie, give a row to each pair, with equal ranks"
            mechkit.note(warning=f"{table.source}: {name!r} is read as one place; {fix}")
    if "0" in known and "1" not in known:
        mechkit.note(warning=f"{table.source}: '0' is read as a place; if none, leave it blank")


def _is_no_choice(table: Table, name: str) -> bool:
    is_blank = name.lower() in NO_CHOICE or bool(_PLACEHOLDER.fullmatch(name.lower()))
    mechkit.note(assumed=f"{table.source}: {name!r} is no choice" if is_blank else "")
    return is_blank


def _lists(cells: Sequence[str | None]) -> Iterable[list[str]]:
    """Items may be numbered, as in `1. kiln, 2. loom`."""
    split = (_SEPARATOR if any(map(_SEPARATOR.search, filter(None, cells))) else _COMMA).split
    lists = [[name.strip("'\"") for name in split(_bare(cell or ""))] for cell in cells]
    for names in lists:
        for number, name in enumerate(filter(None, names), 1):
            if not (found := _NUMBERED.fullmatch(name)) or int(found[1]) != number:
                return lists
    return ([name.partition(" ")[2].strip() for name in names] for names in lists)


def _bare(cell: str) -> str:
    """Without the brackets of a printed list or tuple."""
    return cell[1:-1] if cell.startswith("('") and cell.endswith(")") else cell.strip("[]")


def _places_in_headers(table: Table, names: Sequence[str], options: Mapping[str, str]) -> list[str]:
    """Under `Rank of school 2`, a small number may be that school's rank, or the second choice."""
    found = [_OF_PLACE.search(" ".join(header_words(table.headers[name]))) for name in names]
    if not all(found) or options.get("numbered_columns") == "choices":
        return []
    cells = {plain_id(cell) for name in names for cell in table[name] if cell}
    if not cells <= set(map(str, range(1, len(names) + 1))):
        return []
    if "numbered_columns" not in options:
        raise InputError(
            f"{table.source}: if {table.headers[names[0]]!r} holds that place's rank, give --set "
            "numbered_columns=places; if the cells are ids, best first, --set "
            "numbered_columns=choices"
        )
    return [each[1] for each in found if each]
