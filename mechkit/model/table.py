"""The tabular form of a market."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import attrs

from mechkit.errors import InputError

T = TypeVar("T")


@attrs.frozen
class Column:
    """A column to look for under its name or an alias, read as `str`, `float` or `int`.

    An optional column may be absent or have blank cells, which read as None.
    """

    name: str
    type: Any = str
    aliases: tuple[str, ...] = ()
    required: bool = True


@attrs.frozen
class Table:
    """Typed cells by column name. `lines[i]` is where row i stands in `source`."""

    source: str
    columns: Mapping[str, Sequence[Any]]
    lines: Sequence[int]

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, column: str) -> Sequence[Any]:
        return self.columns[column]

    def fault(self, row: int, cause: object) -> InputError:
        """An error that names the file, the row and the cause."""
        return InputError(f"{self.source}, row {self.lines[row]}: {cause}")

    def build(self, record: Callable[..., T]) -> tuple[T, ...]:
        """Call `record` on each row, with its cells that are not blank as keywords."""
        built: list[T] = []
        for cells in zip(*self.columns.values(), strict=True):
            given = {n: c for n, c in zip(self.columns, cells, strict=True) if c is not None}
            try:
                built.append(record(**given))
            except InputError as error:
                raise self.fault(len(built), error) from None
        return tuple(built)

    def require_unique(self, *columns: str) -> None:
        """Refuse a row that repeats an earlier one in all the given columns."""
        first: dict[Any, int] = {}
        for row, key in enumerate(zip(*(self[name] for name in columns), strict=True)):
            if first.setdefault(key, row) != row:
                cells = ", ".join(f"{n} {c!r}" for n, c in zip(columns, key, strict=True))
                raise self.fault(row, f"duplicate {cells}, first in row {self.lines[first[key]]}")
