"""One sheet of a workbook, at a cost that follows its stored cells."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any
from xml.etree.ElementTree import Element

from mechkit.files import limits
from mechkit.files.sheets.looks import Looks
from mechkit.files.sheets.sheet import Sheet, Unreadable, as_cell
from mechkit.files.sheets.workbooks import Workbook, unescaped
from mechkit.files.source import Source

_RANGE = re.compile(r"([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})")
_LITERALS = re.compile(r'"[^"]*"|\\.')
_NO_VALUE = Unreadable("is a formula with no stored value; open the workbook and save it again")
_EXACT_BELOW = 10**15

_Rows = dict[int, dict[int, Any]]


class Worksheet(Sheet):
    """A cell merged downwards gives its value to each of its rows. Empty columns are closed up."""

    def __init__(self, book: Workbook, title: str, names: Sequence[str], options: Source) -> None:
        super().__init__(f"{book.label}, sheet {title!r}", names, options)
        self._book, self._title = book, title

    def rows(self, delimiter: str, skip: int, width: int) -> Iterator[Sequence[Any]]:
        area = 0
        for number, cells in self._stored.items():
            if (area := area + max(cells)) > limits.WORKBOOK_CELLS or number > limits.SHEET_ROWS:
                raise self._past_limit(number)
        return self._dense(skip, width)

    def unseen(self, lines: Sequence[int], places: Mapping[int, str]) -> Iterator[str]:
        columns = {c: places[place] for c, place in self._places.items() if place in places}
        return (f"{self.label}, {told}" for told in self._looks.warnings(lines, columns))

    @cached_property
    def _looks(self) -> Looks:
        return Looks(self._book)

    def _leniently(self, delimiter: str) -> Iterator[Sequence[Any]]:
        return self._dense(0, None)

    def _dense(self, skip: int, width: int | None) -> Iterator[Sequence[Any]]:
        stored, places = self._stored, self._places
        for number in range(skip + 1, max(stored, default=0) + 1):
            if not (cells := stored.get(number)):
                yield ()
                continue
            last = places[max(cells)]
            end = last if width is None else width
            row = [""] * (end + (last >= end))
            for column, cell in cells.items():
                row[min(places[column], end)] = cell
            yield row

    @cached_property
    def _places(self) -> dict[int, int]:
        used = sorted(set().union(*self._stored.values()))
        return {column: place for place, column in enumerate(used)}

    @cached_property
    def _stored(self) -> _Rows:
        """The cells that hold something, by row and column."""
        rows: _Rows = {}
        merges, number = [], 0
        with self._book.guarded():
            for element in self._book.elements(self._book.parts[self._title], "row", "mergeCell"):
                if element.tag.endswith("mergeCell"):
                    merges += _RANGE.findall(element.get("ref", ""))
                    continue
                number = int(float(element.get("r") or number + 1))
                if cells := self._cells(element, number):
                    self._looks.add_row(number, element)
                    rows[number] = rows[number] | cells if number in rows else cells
        self._fill(rows, merges)
        return rows

    def _fill(self, rows: _Rows, merges: list[tuple[str, str, str]]) -> None:
        done: dict[int, int] = {}
        for column, first, last in sorted((_column(c), int(a), int(b)) for c, a, b in merges):
            if column in rows.get(first, ()) and first > done.get(column, 0):
                done[column] = last
                numbers = range(first + 1, last + 1)
                for number in numbers if len(numbers) < len(rows) else rows:
                    if number in numbers and number in rows:
                        rows[number][column] = rows[first][column]

    def _cells(self, row: Element, number: int) -> dict[int, Any]:
        cells, column, marked = {}, 0, self._looks.marked
        for element in row:
            address = element.get("r")
            column = _column(address.rstrip("0123456789")) if address else column + 1
            if len(element) and (cell := self._cell(element)) != "":
                cells[column] = cell
                if marked and (style := element.get("s", "0")) in marked:
                    self._looks.add_cell(number, column, style)
        return cells

    def _cell(self, element: Element) -> Any:
        book, kind = self._book, element.get("t", "n")
        if kind == "inlineStr" and (item := element.find(book.namespace + "is")) is not None:
            return book.text(item)
        text = element.findtext(book.namespace + "v")
        # Libraries store nothing or 0 for a formula, and ask Excel to compute it on opening.
        is_stale = not text or (book.is_uncomputed and kind == "n" and float(text) == 0)
        if is_stale and kind != "str" and element.find(book.namespace + "f") is not None:
            return _NO_VALUE
        if not text:
            return ""
        if kind == "n":
            return self._number(text, book.number_formats.get(element.get("s", "0"), "General"))
        if kind == "s":
            return book.strings[int(text)]
        if kind == "e":
            return Unreadable(f"is the spreadsheet error {text}")
        if kind == "d":
            from openpyxl.utils.datetime import from_ISO8601

            return as_cell(from_ISO8601(text))
        return as_cell(text in ("1", "true")) if kind == "b" else unescaped(text)

    def _number(self, text: str, shape: str) -> Any:
        value = int(text) if text.lstrip("-").isdigit() else float(text)
        if shape != "General":
            if _is_date(shape):
                return self._date(value, shape)
            if self.options.percent == "points" and "%" in _LITERALS.sub("", shape):
                return float(f"{100 * value:.15g}")
            if type(value) is int and len(shape) > 1 and not shape.strip("0"):
                return f"{value:0{len(shape)}}"
        return value if abs(value) < _EXACT_BELOW else float(value)

    def _date(self, value: float, shape: str) -> Any:
        from openpyxl.styles.numbers import is_timedelta_format
        from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

        epoch = MAC_EPOCH if self._book.is_from_1904 else WINDOWS_EPOCH
        try:
            return as_cell(from_excel(value, epoch, is_timedelta_format(shape)))
        except (OverflowError, ValueError):
            return Unreadable("is formatted as a date, but is out of the range of dates")

    def _past_limit(self, number: int) -> Exception:
        most = f"{limits.SHEET_ROWS:,} rows or {limits.WORKBOOK_CELLS:,} cells"
        fix = "delete what stands far below the table or far to its right"
        return self.fault(number, f"past the limit of {most}; {fix}")


@functools.lru_cache(maxsize=2**14)
def _column(letters: str) -> int:
    from openpyxl.utils import column_index_from_string

    return column_index_from_string(letters)


@functools.lru_cache(maxsize=256)
def _is_date(shape: str) -> bool:
    from openpyxl.styles.numbers import is_date_format

    return is_date_format(shape)
