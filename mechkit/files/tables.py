"""From a sheet to a typed table, in one pass over its rows."""

from __future__ import annotations

import array
import itertools
import operator
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from mechkit.files import cells
from mechkit.files.headers import Header, Request, settle
from mechkit.files.numerals import is_numeral, shown_mark, text_of
from mechkit.files.sheets import Sheet, Unreadable
from mechkit.files.totals import FOOTER_ROWS, refuse_totals
from mechkit.model.table import Column, Table

# Rows are lists, and with fewer than 700 of them alive the garbage collector stays asleep.
_BATCH = 256
_SPLIT = 'put quotes (") around a cell that holds the delimiter'


def read_sheet(sheet: Sheet, request: Request, header: Header) -> Table:
    """The requested columns. The group's column is left out where the sheet has none."""
    places = settle(sheet, request, header)
    present = [column for column in request.columns if column.name in places]
    key = places[max(present, key=lambda column: column.required).name]
    body = _Body(sheet, header, set(places.values()), key)
    raw = {column.name: body.columns[places[column.name]] for column in present}
    numeric = [column.name for column in present if column.type in (int, float)]
    if numeric:
        _refuse_row_above(sheet, header, [places[name] for name in numeric], key)
        texts = [raw[column.name] for column in present if column.type is str]
        groups = raw.get(request.group or "", ())
        refuse_totals(sheet, header.names, body.lines, [body.last_starts, *texts], groups)
    marks = decimal_marks(sheet, header, {name: raw[name] for name in numeric})
    typed: dict[str, Sequence[Any]] = {}
    for column in request.columns:
        if column.name in places:
            is_group = column.name == request.group
            try:
                typed[column.name] = _typed(sheet, column, raw[column.name], marks, is_group)
            except cells.CellFault as fault:
                row, cause = fault.args
                name = header.names[places[column.name]]
                raise sheet.fault(body.lines[row], f"{name} {cause}") from None
            if column.type is str and (rows := cells.near_twins(typed[column.name])):
                first, second = (f"{typed[column.name][r]!a} in row {body.lines[r]}" for r in rows)
                told = f"{sheet.label}: {first} and {second} are read as different names"
                warnings.warn(told, stacklevel=2)
        elif column.name != request.group:
            typed[column.name] = [None] * len(body.lines)
    return Table(sheet.label, typed, body.lines)


def decimal_marks(
    sheet: Sheet, header: Header, columns: Mapping[str, Sequence[Any]]
) -> dict[str, str | None]:
    """Each column's decimal mark: as given, or as it, the others or the format show it."""
    if sheet.options.decimal:
        return dict.fromkeys(columns, sheet.options.decimal)
    texts = {name: text_of(column) for name, column in columns.items()}
    shown = {name: shown_mark(text) for name, text in texts.items()}
    agreed = set(shown.values()) - {None}
    for name, text in texts.items():
        if not shown[name] and len(agreed) == 1:
            shown[name] = min(agreed, key=str)
        elif not shown[name] and not agreed:
            shown[name] = None if "," in text else sheet.usual_mark(header.delimiter)
    return shown


def _typed(
    sheet: Sheet, column: Column, raw: list[Any], marks: Mapping[str, str | None], is_group: bool
) -> list[Any]:
    if is_group and not sheet.is_text:
        raw = [cell.label or cell if type(cell) is Unreadable else cell for cell in raw]
    if column.type is str:
        values = cells.texts(raw, sheet)
    elif column.type in (int, float):
        values = cells.numbers(raw, column.type, marks[column.name], sheet.options.percent)
    elif column.type is object:
        values = cells.raw(raw, sheet)
    else:
        raise TypeError(f"column {column.name} must be of type str, float or int")
    if (column.required or is_group) and column.type is not object and None in values:
        row = values.index(None)
        raise cells.CellFault(row, "is blank" if raw[row] == "" else f"is missing ({raw[row]})")
    return values


class _Body:
    """The trimmed cells at some places of the rows under a header, and each row's number."""

    def __init__(self, sheet: Sheet, header: Header, places: set[int], key: int) -> None:
        self._sheet, self._header, self._key = sheet, header, key
        self._first: Sequence[Any] | None = None
        self._named = max(place for place, name in enumerate(header.names) if name) + 1
        self.columns: dict[int, list[Any]] = {place: [] for place in sorted(places)}
        self.lines = array.array("q")
        self.last_starts: list[Any] = []
        rows, line = sheet.rows(header.delimiter, header.index + 1), header.index + sheet.first_row
        while batch := list(itertools.islice(rows, _BATCH)):
            self._add(batch, range(line + 1, line + 1 + len(batch)))
            line += len(batch)

    def _add(self, batch: list[Sequence[Any]], lines: Sequence[int]) -> None:
        keys = self._keys_if_regular(batch)
        if keys is None:
            kept = {n: self._checked(row, n) for n, row in zip(lines, batch, strict=True)}
            lines, batch = [n for n, row in kept.items() if row], list(filter(None, kept.values()))
        self.lines.extend(lines)
        starts = self._picked(batch[-FOOTER_ROWS:], 0)
        self.last_starts = [*self.last_starts, *starts][-FOOTER_ROWS:]
        for place, column in self.columns.items():
            column += keys if keys and place == self._key else self._picked(batch, place)

    def _picked(self, batch: list[Sequence[Any]], place: int) -> list[Any]:
        return self._sheet.trimmed(map(operator.itemgetter(place), batch))

    def _keys_if_regular(self, batch: list[Sequence[Any]]) -> list[Any] | None:
        """The key column of a batch that has no blank, ragged or repeated header row."""
        names = self._header.names
        if set(map(len, batch)) != {len(names)} or len(self._first or ()) != len(names):
            return None
        keys = self._picked(batch, self._key)
        return None if "" in keys or names[self._key] in keys else keys

    def _checked(self, row: Sequence[Any], line: int) -> Sequence[Any]:
        """The row at the header's width, or nothing if it holds no data."""
        row, names = self._sheet.trimmed(row), self._header.names
        if row.count("") == len(row):
            return ()
        self._first = self._first or row
        if self._sheet.is_text and (len(row) != len(names) or len(row) != len(self._first)):
            self._require_aligned(row, line, len(self._first))
        row += [""] * (len(names) - len(row))
        is_blank = all(row[place] == "" for place in self.columns)
        is_header = len(self.columns) > 1 and all(row[p] == names[p] for p in self.columns)
        return () if is_blank or is_header else row

    def _require_aligned(self, row: list[Any], line: int, first: int) -> None:
        """A stray delimiter shifts the cells after it. One that ends every row is harmless."""
        width = len(self._header.names)
        if len(row) > width and (any(row[self._named :]) or len(row) != first):
            raise self._sheet.fault(line, f"{len(row)} cells under a header of {width}; {_SPLIT}")
        if first > width and len(row) != first:
            raise self._sheet.fault(line, f"{len(row)} cells, but the first row has {first}")
        if len(row) == 1 < self._named:
            cause = f"only {row[0][:40]!r} under a header of {width} cells; delete it if a note"
            raise self._sheet.fault(line, cause)


def _refuse_row_above(sheet: Sheet, header: Header, numeric: list[int], key: int) -> None:
    """What stands above the header is skipped as a title, so it must not be data."""
    above = sheet.trimmed(sheet.top(header.delimiter)[header.index - 1]) if header.index else []
    if len(above) <= max(*numeric, key) or above[key] == "" or str(above[key]).endswith(":"):
        return
    if all(is_numeral(str(above[place])) for place in numeric):
        cause = "this looks like data, but is above the header; move it, or put a blank row between"
        raise sheet.fault(header.index - 1 + sheet.first_row, cause)
