"""Rows and figures that are read as they stand, though they may well mean something else."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from mechkit.files.names import words
from mechkit.files.tables.entries import Rows
from mechkit.files.tables.headers import Header, names_of
from mechkit.files.tables.numerals import text_of
from mechkit.model.account import note

# A file that has such rows has one near an end, so the rest need not be searched.
_ROWS_AT_ENDS = 500
_NOBODY = re.compile(
    r"(?:grand |sub ?)?totals?|average|capacity|seats|quota|budget|estimate|reserve"
    r"|(?:reserve|starting|opening|minimum|highest|lowest|average|winning) (?:price|bid)"
    r"|(?:engineer|architect|owner|government|agency|cost|official)(?: ?s)? (?:estimate|est)"
)
_GROUPED = re.compile(r"\D*[1-9]\d{0,2}\.\d{3}\D*")
_HUNDREDS = re.compile(r"^[^\d\n]*\d{3}[^\d\n]*$", re.MULTILINE)
_THOUSANDS = re.compile(r"\d{3}(?:\.\d\d)?")
_REMARKS = frozenset(("note", "notes", "comment", "comments", "remark", "remarks"))


def mind_strays(
    header: Header,
    rows: Rows,
    marks: Mapping[str, str | None],
    distinct: Mapping[int, Mapping[Any, int]],
) -> None:
    present = [column for column in header.request.own if column.name in rows.places]
    read = {rows.places[c.name]: header.names[rows.places[c.name]] for c in present}
    for told in header.sheet.unseen(rows.lines, read):
        note(warning=told)
    if present and present[0].type is str:
        _mind_labels(header, rows, present[0].name)
    if header.delimiter == "," and not header.sheet.options.decimal:
        for column in (c for c in present if c.type is float and marks.get(c.name) == "."):
            _mind_points(header, rows, column.name)
    for column in (c for c in present if c.type is float and header.delimiter == ","):
        _mind_split(header, rows.places[column.name], distinct)


def _mind_labels(header: Header, rows: Rows, name: str) -> None:
    """A row such as `Engineer's estimate` among the bidders."""
    count = len(rows.lines)
    ends = sorted({*range(count)[:_ROWS_AT_ENDS], *range(count)[-_ROWS_AT_ENDS:]})
    for row, cell in zip(ends, names_of([rows[name][row] for row in ends]), strict=True):
        if _NOBODY.fullmatch(" ".join(words(cell))):
            told = f"{cell!r} is read like any other row; delete it if it is about the others"
            note(warning=str(header.sheet.fault(rows.lines[row], told)))
            return


def _mind_points(header: Header, rows: Rows, name: str) -> None:
    """`1.200` beside `950`: only the file's commas say that the point is a decimal one."""
    text = text_of(rows[name][:_ROWS_AT_ENDS])
    pointed = [cell for cell in text.split("\n") if "." in cell]
    if not pointed or "," in text or not all(map(_GROUPED.fullmatch, pointed)):
        return
    if "€" in text or _HUNDREDS.search(text):
        fix = "if it groups thousands, give --decimal comma; if not, --decimal point"
        note(warning=f"{header.sheet.label}: {pointed[0]!r} is read with a decimal point; {fix}")


def _mind_split(header: Header, place: int, distinct: Mapping[int, Mapping[Any, int]]) -> None:
    """`1,200` with no quotes spills into a column of remarks that the row has left off."""
    name = header.unread.get(place + 1, "")
    for cell, line in () if _REMARKS.isdisjoint(words(name)) else distinct[place + 1].items():
        if _THOUSANDS.fullmatch(cell):
            told = f"{cell!r} under {name!r} may be the end of {header.names[place]}"
            note(warning=str(header.sheet.fault(line, f"{told}; if so, take out the comma")))
            return
