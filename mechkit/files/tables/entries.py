"""Which rows count, and whose they are: --where, blank bids, rows with no id, and --repeats."""

from __future__ import annotations

import itertools
import operator
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs

from mechkit.errors import InputError
from mechkit.files.names import composed, rows_named
from mechkit.files.sheets.sheet import Unreadable
from mechkit.files.tables.cells import NO_NUMBER
from mechkit.files.tables.headers import Header, names_of
from mechkit.model.account import note
from mechkit.model.table import Column, Table
from mechkit.text import counted

_NO_BID = NO_NUMBER.union(
    ["", "NB"], *({t, t.upper(), t.title(), t.capitalize()} for t in ("no bid", "withdrawn"))
)
_HEADING = re.compile(r"(?:lot|auction|item|sale|tender|round|session)\W*\w?\d", re.IGNORECASE)
_BEATS = {"highest": operator.gt, "lowest": operator.lt}


@attrs.define
class Rows:
    """Cells by their place in the header, before they are typed."""

    header: Header
    places: Mapping[str, int]
    columns: dict[int, list[Any]]
    lines: Sequence[int]

    def __getitem__(self, name: str) -> list[Any]:
        return self.columns[self.places[name]]

    @property
    def groups(self) -> list[list[Any]]:
        """The columns by which the rows are grouped."""
        return [self[name] for name in self.header.request.group_by if name in self.places]

    def pick(self) -> None:
        """Keep the rows that --where asks for."""
        sheet = self.header.sheet
        for name, text in sheet.options.where.items():
            if name in self.places:
                cells = names_of([c.label if type(c) is Unreadable else c for c in self[name]])
                if (wanted := composed(text)) not in cells:
                    raise InputError(f"{sheet.label}: {InputError.unknown(name, text, set(cells))}")
                if dropped := self._keep([cell == wanted for cell in cells]):
                    rows = counted(len(dropped), "row")
                    note(left_out=f"{sheet.label}: {rows} in which {name} is not {text!r}")

    def drop_blank_bids(self) -> None:
        bid = self.header.request.with_role("bid")
        if bid and bid.name in self.places and not _NO_BID.isdisjoint(self[bid.name]):
            label, name = self.header.sheet.label, self.header.names[self.places[bid.name]]
            flags = [cell not in _NO_BID for cell in self[bid.name]]
            if not any(flags):
                return  # With no bid at all, the first blank is a fault.
            self._mind_headings(flags)
            dropped = self._keep(flags)
            told = f"{label}, {rows_named(dropped)}: left out, since {name} is blank"
            note(left_out=told, warning=told)

    def _mind_headings(self, has_bid: Sequence[bool]) -> None:
        """A row such as `Lot 2`, with no bid, may start another market."""
        who = self.header.request.with_role("id")
        if not who or who.name not in self.places or self.groups:
            return
        for row in range(has_bid.index(True), len(has_bid)):
            if not has_bid[row] and _HEADING.match(label := str(self[who.name][row])):
                told = f"{label!r} may start another market, but all rows are read as one"
                fix = "put it in a column on each row, and give --group-by"
                note(warning=str(self.header.sheet.fault(self.lines[row], f"{told}; {fix}")))
                return

    def named(self, column: Column) -> list[Any]:
        """The ids, with `row 7` for a row that has none."""
        label = self.header.sheet.label
        if column.name not in self.places:
            note(assumed=f"{label} has no column {column.name}, so each row is someone else's")
            return [f"row {line}" for line in self.lines]
        cells = self[column.name]
        if not column.required or "" not in cells or any(map(self._ends_alone, self._runs())):
            return cells
        name = self.header.names[self.places[column.name]]
        blank = [line for line, cell in zip(self.lines, cells, strict=True) if cell == ""]
        told = f"{label}, {rows_named(blank)}: {name} is blank, so each is someone else's"
        note(assumed=told, warning=told)
        return [f"row {n}" if c == "" else c for n, c in zip(self.lines, cells, strict=True)]

    def _runs(self) -> Iterable[list[int]]:
        """The rows of each market, as far as they stand together."""
        groups = self.groups
        runs = itertools.groupby(range(len(self.lines)), lambda row: [g[row] for g in groups])
        return (list(rows) for _, rows in runs)

    def _ends_alone(self, run: list[int]) -> bool:
        """Whether the only row with no id is the last, and so may be a total with no label."""
        request = self.header.request
        column, bid = request.with_role("id"), request.with_role("bid")
        ids = [self[column.name][row] for row in run] if column else []
        if len(ids) < 2 or ids.count("") != 1 or ids[-1] != "":
            return False
        if len(run) == len(self.lines) or not bid:
            return True
        try:
            *parts, total = (float(self[bid.name][row]) for row in run)
        except (TypeError, ValueError):
            return True
        return len(parts) > 1 and abs(sum(parts) - total) <= 1e-6 * abs(total)

    def _keep(self, flags: Sequence[bool]) -> list[int]:
        """Keep the flagged rows, and give the numbers of the others."""
        dropped = [line for line, flag in zip(self.lines, flags, strict=True) if not flag]
        self.lines = list(itertools.compress(self.lines, flags))
        self.columns = {p: list(itertools.compress(c, flags)) for p, c in self.columns.items()}
        return dropped


def is_counter(cells: Sequence[Any]) -> bool:
    """Whether the cells only number the rows."""
    for first in (0, 1):
        numbers = map(str, itertools.count(first))
        if len(cells) > 1 and all(map(str.__eq__, numbers, map(str, cells))):
            return True
    return False


def distinct_rows(*columns: Sequence[Any]) -> int:
    return len(set(zip(*columns, strict=True))) if columns else 1


def without_repeats(header: Header, table: Table) -> Table:
    """The table with one row for each bidder in each market, as --repeats says."""
    request, rule = header.request, header.sheet.options.repeats
    who, bid = request.with_role("id"), request.with_role("bid")
    if not rule or not who:
        return table
    if not bid and rule != "last":
        raise InputError(
            f"{table.source}: no row is the {rule}, as none has a bid; give --repeats last"
        )
    names = [c.name for c in request.own if c is who or (bid and c.type is str and c.required)]
    names += [name for name in request.group_by if name in table.columns]
    amounts, beats = table[bid.name] if bid else (), _BEATS.get(rule)
    best: dict[Any, int] = {}
    for row, key in enumerate(zip(*map(table.__getitem__, names), strict=True)):
        held = best.setdefault(key, row)
        if beats is None or beats(amounts[row], amounts[held]):
            best[key] = row
    if len(best) < len(table):
        which = "last row in the file" if rule == "last" else f"{rule} bid"
        rows = counted(len(table) - len(best), "row")
        note(left_out=f"{table.source}: {rows} repeated; the {which} of each {who.name} counts")
    return some_rows(table, sorted(best.values()))


def some_rows(table: Table, rows: Sequence[int], without: Iterable[str] = ()) -> Table:
    kept = {name: cells for name, cells in table.columns.items() if name not in without}
    columns = {name: [cells[row] for row in rows] for name, cells in kept.items()}
    return attrs.evolve(table, columns=columns, lines=[table.lines[row] for row in rows])
