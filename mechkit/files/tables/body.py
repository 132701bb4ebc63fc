"""The rows under a header, in one pass."""

from __future__ import annotations

import array
import bisect
import itertools
import operator
from collections import deque
from collections.abc import Collection, Sequence
from typing import Any

import attrs

from mechkit.files.tables.headers import Header
from mechkit.files.tables.totals import FOOTER_ROWS

# Rows are lists, and with fewer than 700 of them alive the garbage collector stays asleep.
_BATCH = 256
_SPLIT = 'put quotes (") around a cell that holds the delimiter'
_DISTINCT_KEPT = 32
_BLOCKS_KEPT, _BLOCK_ROWS_KEPT = 50, 50


@attrs.frozen
class Block:
    """The first of the rows that follow a blank one, by their numbers."""

    start: int
    rows: dict[int, Sequence[Any]] = attrs.field(factory=dict)


class Body:
    """The trimmed cells at some places, each row's number, and what else the rows showed."""

    def __init__(
        self, header: Header, read: Collection[int], watched: Collection[int], key: int
    ) -> None:
        self._sheet, self._names, self._read, self._key = header.sheet, header.names, read, key
        self._named = (
            max(place for place, name in enumerate(header.names) if name or place in read) + 1
        )
        self._first_width, self._is_after_blank = 0, False
        self.columns: dict[int, list[Any]] = {place: [] for place in sorted({*read, *watched})}
        self.lines = array.array("q")
        self.distinct: dict[int, dict[Any, int]] = {
            place: {} for place in range(len(header.names)) if place not in read
        }
        """The first distinct cells of each other column, and the row in which each first stands."""
        self.starts: deque[tuple[int, Any]] = deque(maxlen=FOOTER_ROWS + _BLOCK_ROWS_KEPT)
        """The leftmost cells of the last rows."""
        self.blocks: deque[Block] = deque(maxlen=_BLOCKS_KEPT)
        self.misfits: dict[int, str] = {}
        """Rows that do not line up with the header. Only a footer may hold them."""
        self.skipped: list[int] = []
        self.headers: list[int] = []
        self.has_overflow = False
        line = header.line + 1
        rows = self._sheet.rows(header.delimiter, header.index + 1, len(header.names))
        while batch := list(itertools.islice(rows, _BATCH)):
            self._add(batch, range(line, line + len(batch)))
            line += len(batch)

    def cut(self, line: int) -> list[int]:
        """Drop the rows from a line on, and give their numbers."""
        index, skips = bisect.bisect_left(self.lines, line), bisect.bisect_left(self.skipped, line)
        dropped = sorted([*self.lines[index:], *self.skipped[skips:]])
        del self.lines[index:], self.skipped[skips:]
        for column in self.columns.values():
            del column[index:]
        self.misfits = {at: cause for at, cause in self.misfits.items() if at < line}
        self.starts = deque(start for start in self.starts if start[0] < line)
        for place, cells in self.distinct.items():
            self.distinct[place] = {cell: at for cell, at in cells.items() if at < line}
        return dropped

    def _add(self, batch: list[Sequence[Any]], lines: Sequence[int]) -> None:
        keys = self._keys_if_regular(batch)
        if keys is None:
            kept = {n: self._checked(row, n) for n, row in zip(lines, batch, strict=True)}
            lines, batch = [n for n, row in kept.items() if row], list(filter(None, kept.values()))
        self.lines.extend(lines)
        last = slice(-(self.starts.maxlen or 0), None)
        self.starts.extend(zip(lines[last], self._picked(batch[last], 0), strict=True))
        for place, column in self.columns.items():
            column += keys if keys and place == self._key else self._picked(batch, place)
        for place, seen in self.distinct.items():
            if len(seen) < _DISTINCT_KEPT:
                cells = self._picked(batch, place)
                for cell, line in (
                    () if seen.keys() >= set(cells) else zip(cells, lines, strict=True)
                ):
                    seen.setdefault(cell, line)

    def _picked(self, batch: list[Sequence[Any]], place: int) -> list[Any]:
        return self._sheet.trimmed(map(operator.itemgetter(place), batch))

    def _keys_if_regular(self, batch: list[Sequence[Any]]) -> list[Any] | None:
        """The key column of a batch that has no blank, ragged or repeated header row."""
        width = len(self._names)
        if self._is_after_blank or (self.blocks and len(self.blocks[-1].rows) < _BLOCK_ROWS_KEPT):
            return None
        if set(map(len, batch)) != {width} or self._first_width != width:
            return None
        keys = self._picked(batch, self._key)
        return None if "" in keys or self._names[self._key] in keys else keys

    def _checked(self, row: Sequence[Any], line: int) -> Sequence[Any]:
        """The row at the header's width, or nothing if it holds no data."""
        row, names = self._sheet.trimmed(row), self._names
        if row.count("") == len(row):
            self._is_after_blank = bool(self._first_width)
            return ()
        self._first_width = self._first_width or len(row)
        is_ragged = len(row) != len(names) or len(row) != self._first_width
        if self._sheet.is_text and is_ragged and (cause := self._misalignment(row)):
            self.misfits[line] = cause
        self.has_overflow |= any(cell != "" for cell in row[len(names) :])
        row += [""] * (len(names) - len(row))
        if len(self._read) > 1 and all(row[place] == names[place] for place in self._read):
            self.headers.append(line)
            self._is_after_blank = False
            return ()
        if self._is_after_blank:
            self.blocks.append(Block(line))
            self._is_after_blank = False
        if self.blocks and len(self.blocks[-1].rows) < _BLOCK_ROWS_KEPT:
            self.blocks[-1].rows[line] = row
        if all(row[place] == "" for place in self._read):
            self.skipped.append(line)
            return ()
        return row

    def _misalignment(self, row: list[Any]) -> str | None:
        """A stray delimiter shifts the cells after it. One that ends every row is harmless."""
        width, first = len(self._names), self._first_width
        if len(row) > width and (any(row[self._named :]) or len(row) != first):
            return f"{len(row)} cells under a header of {width}; {_SPLIT}"
        if first > width and len(row) != first:
            return f"{len(row)} cells, but the first row has {first}"
        if len(row) == 1 < self._named:
            return f"only {row[0][:40]!r} under a header of {width} cells; delete it if a note"
        return None
