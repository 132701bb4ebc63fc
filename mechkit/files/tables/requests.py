"""The columns that are wanted of a sheet."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import attrs

from mechkit.files.names import folded
from mechkit.model.table import Column


@attrs.frozen
class Request:
    """A table's columns, and the headers by which its rows are grouped or picked."""

    table: str
    own: Sequence[Column]
    group_by: Sequence[str] = ()
    where: Sequence[str] = ()
    added: frozenset[str] = attrs.field(init=False)
    """Those that are no column of the table. Each may share a header with one that is."""
    columns: Sequence[Column] = attrs.field(init=False)

    @added.default
    def _added(self) -> frozenset[str]:
        return frozenset((*self.group_by, *self.where)) - {column.name for column in self.own}

    @columns.default
    def _columns(self) -> Sequence[Column]:
        return [*self.own, *(Column(name, required=False) for name in sorted(self.added))]

    def __str__(self) -> str:
        return f"{self.table} ({', '.join(column.name for column in self.own)})"

    def with_role(self, role: str) -> Column | None:
        return next((column for column in self.own if column.role == role), None)

    def is_named(self, title: str) -> bool:
        return folded(self.table) in (folded(title), folded(title) + "s")

    def option_keys(self, column: Column) -> list[str]:
        """What --column may call the column, the most specific first."""
        names = [column.name, *column.aliases]
        return [f"{self.table}.{name}" for name in names] + names

    def chosen(self, options: Mapping[str, str]) -> dict[str, str]:
        """The key in `options` for each column that has one."""
        keys = {key.casefold(): key for key in options}
        names = {column.name.casefold() for column in self.columns}
        found = {}
        for column in self.columns:
            others = names - {column.name.casefold()}
            own = (key.casefold() for key in self.option_keys(column))
            given = [keys[k] for k in own if k in keys and k.rpartition(".")[2] not in others]
            found.update({column.name: given[0]} if given else {})
        return found
