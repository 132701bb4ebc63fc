"""Markets from the sheets of a source, as a kind's layout describes them."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NoReturn

import attrs

from mechkit.errors import InputError
from mechkit.files import settings
from mechkit.files.assigning import assign, fit, is_blank, outline
from mechkit.files.headers import Header, Request, find_header, settle
from mechkit.files.leftovers import mind_spare_sheets, mind_unread_columns
from mechkit.files.sheets import SETTINGS, Sheet
from mechkit.files.source import SharedSource, Source, note_use
from mechkit.files.tables import decimal_marks, read_sheet
from mechkit.model.market import Market
from mechkit.model.table import Column, Table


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


def requests_of(kind: type[Market], group_by: str | None = None) -> dict[str, Request]:
    """What to look for in each table of the kind."""
    requests = {}
    for name, columns in {**kind.layout, SETTINGS: settings.COLUMNS}.items():
        if group_by is None or any(column.name == group_by for column in columns):
            requests[name] = Request(name, columns)
        else:
            requests[name] = Request(name, [*columns, Column(group_by, required=False)], group_by)
    return requests


def closeness(sheets: Sequence[Sheet], kind: type[Market]) -> tuple[int, int]:
    """How many tables and columns of the kind the sheets hold."""
    requests = requests_of(kind)
    try:
        assigned = assign(sheets, requests)
        fits = [fit(sheet, requests[name]) for name, sheet in assigned.items() if name != SETTINGS]
    except InputError:
        return 0, 0
    return sum(map(bool, fits)), sum(fits)


def require_followed(source: Source, read: Sequence[tuple[Request, Header]]) -> None:
    """Refuse a --column that no table made use of."""
    followed = {key for _, header in read for key in header.followed}
    note_use(source, *(f"--column {key}" for key in followed))
    for key in (key for key in source.columns if key not in followed):
        for request, header in read:
            if key in request.chosen(source.columns).values():
                raise InputError.unknown("column", source.columns[key], filter(None, header.names))
        if not isinstance(source, SharedSource):
            known = {column.name for request, _ in read for column in request.columns}
            raise InputError(f"--column has an {InputError.unknown('name', key, known)}")


class Tables(dict[str, Table]):
    """The tables that were found. Asking for another is the user's error, not the kind's."""

    def __init__(self, tables: Mapping[str, Table], loader: Loader) -> None:
        super().__init__(tables)
        self._loader = loader

    def __missing__(self, name: str) -> NoReturn:
        self._loader.refuse_without(name)

    def get(self, name: str, default: Any = None) -> Any:
        if name not in self:
            self._loader.do_without(name)
        return super().get(name, default)


class Loader:
    """The tables of a source, read once, from which one market or each group's is built."""

    def __init__(
        self, source: Source, sheets: Sequence[Sheet], kind: type[Market], group_by: str | None
    ) -> None:
        self._source, self._kind, self._group_by = source, kind, group_by
        self._labels = [sheet.label for sheet in sheets]
        self._requests = requests_of(kind, group_by)
        self._sheets = assign(sheets, self._requests)
        self._spare = [sheet for sheet in sheets if sheet not in self._sheets.values()]
        self._headers = {n: find_header(s, self._requests[n]) for n, s in self._sheets.items()}
        for name, header in self._headers.items():
            settle(self._sheets[name], self._requests[name], header)
        if not self._sheets.keys() - {SETTINGS}:
            with blaming(str(source), self._labels):
                self.refuse_without(next(iter(kind.layout)))
        with blaming(str(source)):
            require_followed(source, [(self._requests[n], h) for n, h in self._headers.items()])
        self._given = settings.given_settings(source, kind)
        for sheet in self._sheets.values():
            self._given |= settings.given_settings(sheet.options, kind)
        self._tables = {
            name: read_sheet(sheet, self._requests[name], self._headers[name])
            for name, sheet in self._sheets.items()
        }
        self._forgone: set[str] = set()
        self._mark = None
        if SETTINGS in self._tables:
            values = {"value": self._tables[SETTINGS]["value"]}
            marks = decimal_marks(self._sheets[SETTINGS], self._headers[SETTINGS], values)
            self._mark = marks["value"]

    def market(self) -> Market:
        with blaming(str(self._source), self._labels):
            return self._built(self._tables)

    def markets(self) -> dict[str, Market]:
        """A market for each group, in order of first appearance."""
        split = {name: self._split(name) for name in self._tables}
        groups = {g: None for n, parts in split.items() if n != SETTINGS for g in parts or ()}
        if not groups:
            self._refuse_ungrouped(any(parts is not None for parts in split.values()))
        for group, rows in (split.get(SETTINGS) or {}).items():
            if group not in groups:
                fault = InputError.unknown(str(self._group_by), group, groups)
                raise self._tables[SETTINGS].fault(rows[0], fault)
        markets = {}
        for group in groups:
            tables = {
                name: self._tables[name] if rows is None else self._part(name, rows.get(group, []))
                for name, rows in split.items()
            }
            with blaming(f"{self._source}, {self._group_by} {group!r}", self._labels):
                markets[group] = self._built(tables)
        return markets

    def refuse_without(self, name: str) -> NoReturn:
        request = self._requests[name]
        filled = [sheet for sheet in self._spare if not is_blank(sheet)]
        if len(filled) == 1 and not any(fit(filled[0], r) for r in self._requests.values()):
            settle(filled[0], request, find_header(filled[0], request))
        raise InputError(
            f"{self._kind.kind} markets need the table {outline(request)}; "
            f"give it as another file or a sheet named {name}"
        )

    def do_without(self, name: str) -> None:
        """An optional table is absent, which must not be by a slip."""
        if name in self._requests and name not in self._forgone:
            self._forgone.add(name)
            missing = self._requests[name]
            mind_spare_sheets(missing, self._spare, [self._requests[n] for n in self._sheets])
            for other, sheet in self._sheets.items():
                mind_unread_columns(missing, sheet, self._headers[other])

    def _built(self, tables: Mapping[str, Table]) -> Market:
        fields: dict[str, Any] = {}
        if SETTINGS in tables:
            percent = self._sheets[SETTINGS].options.percent
            fields = settings.table_settings(tables[SETTINGS], self._kind, self._mark, percent)
        fields = settings.merged(settings.merged({}, fields), self._given)
        found = Tables({name: t for name, t in tables.items() if name != SETTINGS}, self)
        for name in sorted(fields.keys() & found.keys()):
            raise InputError(f"{name} is given both as a table and as a setting")
        try:
            return self._kind.from_tables(found, fields)
        except InputError as error:
            raise settings.traced(error, tables.get(SETTINGS), self._given) from None

    def _split(self, name: str) -> dict[str, list[int]] | None:
        """The rows of each group, or None if all groups share the table."""
        table, column = self._tables[name], str(self._group_by)
        if not self._headers[name].places.get(column) or (
            name == SETTINGS and not self._requests[name].group
        ):
            return None
        rows: dict[str, list[int]] = {}
        for row, group in enumerate(table[column]):
            if group is None:
                raise table.fault(row, f"{column} is blank")
            rows.setdefault(str(group), []).append(row)
        return rows

    def _part(self, name: str, rows: list[int]) -> Table:
        table, added = self._tables[name], self._requests[name].group
        columns = {n: [cells[r] for r in rows] for n, cells in table.columns.items() if n != added}
        return attrs.evolve(table, columns=columns, lines=[table.lines[row] for row in rows])

    def _refuse_ungrouped(self, has_column: bool) -> NoReturn:
        names = {name for header in self._headers.values() for name in header.names if name}
        unknown = InputError.unknown("column", self._group_by, names)
        raise InputError(
            f"{self._source}: {'there are no rows to group' if has_column else unknown}"
        )
