"""The tabular form of a market."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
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
    fallbacks: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    """Vaguer names, which count only if no header has the name or an alias."""
    role: str = attrs.field(
        default="", kw_only=True, validator=attrs.validators.in_(("", "id", "bid"))
    )
    """`id` names whose row it is; without that column, rows are named by their numbers. `bid` is
    what `--repeats` compares, and a row in which it is blank is left out."""
    position: int | None = attrs.field(default=None, kw_only=True)
    """Its place in the header, from 0, for a column that a layout's `shape` has found."""


Shape = Callable[[str, Sequence[str], Sequence[Sequence[Any]]], tuple[str, Sequence[Column]] | None]
Doubt = Callable[[str, Sequence[Any]], str | None]


@attrs.frozen(eq=False)
class Layout(Mapping[str, Sequence[Column]]):
    """A kind's tables by name, for a kind that knows more of its users' files than the columns."""

    tables: Mapping[str, Sequence[Column]]
    shape: Shape | None = attrs.field(default=None, kw_only=True)
    """Given a sheet's title, a header and the first rows under it: the table that it is and its
    columns, if it has a shape of the field's own, such as a matrix. Otherwise None."""
    doubt: Doubt | None = attrs.field(default=None, kw_only=True)
    """Given the header and the first distinct cells of a column that is not read: a warning, or
    None. It raises `InputError` to refuse the file."""

    def __getitem__(self, name: str) -> Sequence[Column]:
        return self.tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.tables)

    def __len__(self) -> int:
        return len(self.tables)


@attrs.frozen
class Table:
    """Typed cells by column name. `lines[i]` is where row i stands in `source`."""

    source: str
    columns: Mapping[str, Sequence[Any]]
    lines: Sequence[int]
    title: str = attrs.field(default="", kw_only=True, eq=False)
    """The name of the sheet, or of the file without its folder and suffix."""
    headers: Mapping[str, str] = attrs.field(factory=dict, kw_only=True, eq=False)
    """The header under which each column was found. An absent column has none."""
    cures: Mapping[str, str] = attrs.field(factory=dict, kw_only=True, eq=False, repr=False)
    """What to tell the user if a column is absent, or has a duplicate."""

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
                cure = "".join(
                    f"; {self.cures[name]}" for name in columns[:1] if name in self.cures
                )
                told = f"duplicate {cells}, first in row {self.lines[first[key]]}{cure}"
                raise self.fault(row, told)
