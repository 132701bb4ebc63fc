"""A grid of cells from anywhere, before any header is found or any cell is typed."""

from __future__ import annotations

import datetime
import itertools
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import attrs

from mechkit.errors import InputError
from mechkit.files import limits
from mechkit.files.source import Source

SETTINGS = "settings"
BLANKS = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\u200b\u200e\u200f\ufeff"


@attrs.frozen
class Unreadable:
    """A cell that is neither text nor a number. It is a fault only in a column that is read."""

    cause: str
    label: str = ""
    """What to call a group of rows that share it, if anything."""


class Sheet:
    """Rows whose cells are text, numbers or `Unreadable`. A blank cell is empty text."""

    delimiters: Sequence[str] = ("",)
    """The ways in which the rows might be split into cells."""
    first_row = 1
    rows_to_header = limits.ROWS_TO_HEADER
    is_text = False
    has_guessed_encoding = False

    def __init__(self, label: str, names: Sequence[str], options: Source) -> None:
        self.label = label
        self.names = names
        self.options = options
        self.table: str | None = None
        """The table that the user said this is."""
        self.is_loose = False
        """Whether it was found in a folder or a workbook, and so may be no table at all."""
        self._tops: dict[str, list[Sequence[Any]]] = {}

    def rows(self, delimiter: str, skip: int) -> Iterator[Sequence[Any]]:
        raise NotImplementedError

    def top(self, delimiter: str) -> list[Sequence[Any]]:
        """The rows among which the header is."""
        if delimiter not in self._tops:
            rows = itertools.islice(self._leniently(delimiter), self.rows_to_header)
            self._tops[delimiter] = list(rows)
        return self._tops[delimiter]

    def _leniently(self, delimiter: str) -> Iterator[Sequence[Any]]:
        return self.rows(delimiter, 0)

    def usual_mark(self, delimiter: str) -> str | None:
        """The decimal mark that the format implies, if any."""
        return None

    def trimmed(self, cells: Iterable[Any]) -> list[Any]:
        return [cell.strip(BLANKS) if type(cell) is str else cell for cell in cells]

    def fault(self, row: int, cause: object) -> InputError:
        return InputError(f"{self.label}, row {row}: {cause}")


class Grid(Sheet):
    """A header and columns in memory. Rows count from 0, as they are indexed."""

    first_row = -1
    rows_to_header = 1

    def __init__(
        self, label: str, header: Sequence[Any], columns: Iterable[list[Any]], options: Source
    ) -> None:
        super().__init__(label, (), options)
        self._header = [str(name) for name in header]
        self._columns = [_cells(column) for column in columns]

    def rows(self, delimiter: str, skip: int) -> Iterator[Sequence[Any]]:
        rows = itertools.chain([self._header], zip(*self._columns, strict=True))
        return itertools.islice(rows, skip, None)

    def usual_mark(self, delimiter: str) -> str:
        return "."


def is_frame(data: Any) -> bool:
    return any(
        base.__name__ == "DataFrame" and base.__module__.startswith("pandas")
        for base in type(data).__mro__
    )


def frame_sheet(label: str, options: Source) -> Sheet:
    """A pandas DataFrame. Named levels of its index count as columns."""
    frame = options.data
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    series = [frame.index.get_level_values(name).to_series() for name in levels]
    series += [column for _, column in frame.items()]
    # Widening a float32 would turn 0.1 into 0.10000000149.
    series = [s.astype(str).astype(float) if s.dtype == "float32" else s for s in series]
    columns = (s.astype(object).where(s.notna(), "").tolist() for s in series)
    return Grid(label, [*levels, *frame.columns], columns, options)


def record_sheet(label: str, records: Any, options: Source) -> Sheet:
    """A list of rows that are mappings, or one mapping of settings."""
    if isinstance(records, Mapping):
        records = [{"name": name, "value": setting_cell(item)} for name, item in records.items()]
    if not isinstance(records, list | tuple) or not all(isinstance(r, Mapping) for r in records):
        raise InputError(f"{label}: expected a table, as a list with an object for each row")
    header = list(dict.fromkeys(key for record in records for key in record))
    if len(header) * len(records) > limits.WORKBOOK_CELLS:
        raise InputError(f"{label}: more than the limit of {limits.WORKBOOK_CELLS:,} cells")
    columns = ([record.get(key) for record in records] for key in header)
    return Grid(label, header, columns, options)


def setting_cell(value: Any) -> Any:
    """The cell from which a setting reads back as `value`."""
    from mechkit.serial import unstructure

    value = unstructure(value)
    if isinstance(value, str):
        is_word = value.isidentifier() and not any(map(str.isdigit, value))
        if is_word and value.casefold() not in ("true", "false", "null", "nan", "inf"):
            return value
    return value if type(value) in (int, float) else json.dumps(value, ensure_ascii=False)


def _cells(column: list[Any]) -> list[Any]:
    kinds = set(map(type, column))
    return column if kinds <= {str, int, float} else [as_cell(value) for value in column]


def as_cell(value: Any) -> Any:
    """A value from a workbook or from Python as a cell."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        shown = str(value).removesuffix(" 00:00:00")
        fix = "if a spreadsheet made it one, format the column as text and type it again"
        return Unreadable(f"is the date or time {shown}; {fix}", shown)
    if type(value).__name__ == "Decimal":
        return float(value) if value.is_finite() else math.nan
    return Unreadable(f"is a {type(value).__name__}, not text or a number")
