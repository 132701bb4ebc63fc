"""A grid of cells from anywhere, before any header is found or any cell is typed."""

from __future__ import annotations

import datetime
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import attrs

from mechkit.errors import InputError
from mechkit.files import limits
from mechkit.files.names import composed
from mechkit.files.source import Source

SETTINGS = "settings"
_ROWS_SAMPLED = 40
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

    @property
    def title(self) -> str:
        return self.names[0] if self.names else ""

    @property
    def is_blank(self) -> bool:
        return not any(cell != "" for way in self.delimiters for r in self.top(way) for cell in r)

    def rows(self, delimiter: str, skip: int, width: int) -> Iterator[Sequence[Any]]:
        """The rows after `skip`. Cells past the header's `width` may be given as one."""
        raise NotImplementedError

    def top(self, delimiter: str) -> list[Sequence[Any]]:
        """The first rows. The header is among `rows_to_header` of them."""
        if delimiter not in self._tops:
            rows = itertools.islice(self._leniently(delimiter), limits.ROWS_TO_HEADER)
            self._tops[delimiter] = list(rows)
        return self._tops[delimiter]

    def sample(self, delimiter: str, skip: int) -> list[Sequence[Any]]:
        """Some rows after `skip`, which show what the columns hold."""
        return self.top(delimiter)[skip : skip + _ROWS_SAMPLED]

    def _leniently(self, delimiter: str) -> Iterator[Sequence[Any]]:
        return self.rows(delimiter, 0, 0)

    def usual_mark(self, delimiter: str) -> str | None:
        """The decimal mark that the format implies, if any."""
        return None

    def unseen(self, lines: Sequence[int], places: Mapping[int, str]) -> Iterable[str]:
        """Warnings of what a reader of the file sees in these rows and columns, beyond values."""
        return ()

    def trimmed(self, cells: Iterable[Any]) -> list[Any]:
        return [cell.strip(BLANKS) if type(cell) is str else cell for cell in cells]

    def fault(self, row: int, cause: object) -> InputError:
        return InputError(f"{self.label}, row {row}: {cause}")


def as_cell(value: Any) -> Any:
    """A value from a workbook or from Python as a cell."""
    if type(value) in (int, float):
        return value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, str):
        return composed(str(value))
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        shown = str(value).removesuffix(" 00:00:00")
        fix = "if a spreadsheet made it one, format the column as text and type it again"
        return Unreadable(f"is the date or time {shown}; {fix}", shown)
    if type(value).__name__ == "Decimal":
        return float(value) if value.is_finite() else math.nan
    return Unreadable(f"is a {type(value).__name__}, not text or a number")
