"""One market, or each group's, from tables that have been read."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NoReturn

import attrs

from mechkit.errors import InputError
from mechkit.files.markets import settings
from mechkit.files.sheets.sheet import SETTINGS
from mechkit.files.source import Source
from mechkit.files.tables.assigning import Assignment
from mechkit.files.tables.entries import some_rows
from mechkit.files.tables.reading import Read
from mechkit.files.tables.requests import Request
from mechkit.model.market import Market
from mechkit.model.table import Table

_Key = tuple[str, ...]


@contextlib.contextmanager
def blaming(label: str, labels: Iterable[str] = ()) -> Iterator[None]:
    """Put the file's name before an error that does not yet start with one."""
    try:
        yield
    except InputError as error:
        starts = tuple(name + end for name in (label, *labels) for end in ",:")
        if str(error).startswith((*starts, "--set")):
            raise
        raise type(error)(f"{label}: {error}") from None


def missing_table(kind: type[Market], request: Request) -> InputError:
    return InputError(
        f"{kind.kind} markets need the table {request}; "
        f"give it as another file or a sheet named {request.table}"
    )


class _Tables(dict[str, Table]):
    """The tables that were found. Asking for another is the user's error, not the kind's."""

    def __init__(self, kind: type[Market], requests: Mapping[str, Request]) -> None:
        super().__init__()
        self._kind, self._requests = kind, requests

    def __missing__(self, name: str) -> NoReturn:
        raise missing_table(self._kind, self._requests[name])


class Builder:
    """A kind's tables and settings."""

    def __init__(
        self, source: Source, kind: type[Market], assignment: Assignment, read: Mapping[str, Read]
    ) -> None:
        self._source, self._kind, self._read = source, kind, read
        self._requests, self._headers = assignment.requests, assignment.headers
        self._tables = {name: each.table for name, each in read.items()}
        self._labels = [table.source for table in self._tables.values()]
        self._given = settings.given_settings(source, kind)
        for header in self._headers.values():
            self._given |= settings.given_settings(header.sheet.options, kind)

    def market(self) -> Market:
        with blaming(str(self._source), self._labels):
            return self._built({name: self._whole(name) for name in self._tables})

    def markets(self, group_by: Sequence[str]) -> dict[str, Market]:
        """A market for each group, in order of first appearance."""
        own = {name: self._group_columns(name, group_by) for name in self._tables}
        split = {name: _split(self._tables[name], own[name]) for name in own if own[name]}
        full = [name for name in split if name != SETTINGS and len(own[name]) == len(group_by)]
        groups = {key: None for name in full for key in split[name]}
        if not groups:
            self._refuse_ungrouped(group_by, {c for columns in own.values() for c in columns})
        what = ", ".join(group_by)
        for key, rows in split[SETTINGS].items() if own.get(SETTINGS) == list(group_by) else ():
            if key not in groups:
                fault = InputError.unknown(what, ", ".join(key), map(", ".join, groups))
                raise self._tables[SETTINGS].fault(rows[0], fault)
        shared = {name: self._whole(name) for name in own if name not in split}
        markets = {}
        for key in groups:
            tables, values = dict(shared), dict(zip(group_by, key, strict=True))
            for name, parts in split.items():
                rows = parts.get(tuple(values[column] for column in own[name]), [])
                tables[name] = some_rows(self._tables[name], rows, self._requests[name].added)
            label = ", ".join(key)
            if label in markets:
                raise InputError(f"{self._source}: two groups are both called {label!r}")
            with blaming(f"{self._source}, {what} {label!r}", self._labels):
                markets[label] = self._built(tables)
        return markets

    def _whole(self, name: str) -> Table:
        table, added = self._tables[name], self._requests[name].added
        return attrs.evolve(
            table, columns={n: c for n, c in table.columns.items() if n not in added}
        )

    def _built(self, tables: Mapping[str, Table]) -> Market:
        fields: dict[str, Any] = {}
        if SETTINGS in tables:
            mark, options = (
                self._read[SETTINGS].marks["value"],
                self._headers[SETTINGS].sheet.options,
            )
            fields = settings.table_settings(tables[SETTINGS], self._kind, mark, options.percent)
        fields = settings.merged(settings.merged({}, fields), self._given)
        found = _Tables(self._kind, self._requests)
        found.update({name: table for name, table in tables.items() if name != SETTINGS})
        for name in sorted(fields.keys() & found.keys()):
            raise InputError(f"{name} is given both as a table and as a setting")
        try:
            market = self._kind.from_tables(found, fields)
        except InputError as error:
            raise settings.traced(error, tables.get(SETTINGS), self._given) from None
        settings.note_defaults(market, fields)
        return market

    def _group_columns(self, name: str, group_by: Sequence[str]) -> list[str]:
        """Those that the table has. All groups share a table that has none."""
        header = self._headers[name]
        usable = header.request.added if name == SETTINGS else group_by
        return [column for column in group_by if header.places.get(column) and column in usable]

    def _refuse_ungrouped(self, group_by: Sequence[str], found: set[str]) -> NoReturn:
        names = {name for header in self._headers.values() for name in header.names if name}
        absent = [
            InputError.unknown("column", name, names) for name in group_by if name not in found
        ]
        raise InputError(f"{self._source}: {absent[0] if absent else 'there are no rows to group'}")


def _split(table: Table, columns: Sequence[str]) -> dict[_Key, list[int]]:
    for column in (column for column in columns if None in table[column]):
        raise table.fault(table[column].index(None), f"{column} is blank")
    rows: dict[_Key, list[int]] = {}
    for row, key in enumerate(zip(*(map(str, table[name]) for name in columns), strict=True)):
        rows.setdefault(key, []).append(row)
    return rows
