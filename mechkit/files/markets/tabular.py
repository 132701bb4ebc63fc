"""From what a source holds to markets of a kind, or of the one kind that fits it."""

from __future__ import annotations

import copy
from collections.abc import Sequence

import attrs

from mechkit.errors import InputError
from mechkit.files.markets import settings
from mechkit.files.markets.building import Builder, blaming, missing_table
from mechkit.files.sheets.file import File
from mechkit.files.sheets.gathering import Gathered
from mechkit.files.sheets.grids import record_sheet
from mechkit.files.sheets.sheet import SETTINGS, Sheet
from mechkit.files.source import Source
from mechkit.files.tables.assigning import Assignment, assign
from mechkit.files.tables.headers import find_header, names_of
from mechkit.files.tables.objections import settle
from mechkit.files.tables.requests import Request
from mechkit.files.tables.tabulating import tabulate
from mechkit.model.account import Account, TableRead, drafting, note
from mechkit.model.market import Market
from mechkit.model.table import Layout

NAME_THE_KIND = "name the kind, as in load_market(source, kind)"

Loaded = tuple[dict[str, Market], Account]


@attrs.frozen
class Job:
    """What has been gathered from a source, with the account so far."""

    source: Source
    gathered: Gathered
    account: Account
    group_by: Sequence[str]

    def load(self, kind: type[Market], assignment: Assignment | None = None) -> Loaded:
        """The markets by group, or the one market under the empty name."""
        if not kind.layout:
            forms = " or ".join([".json", *kind.suffixes])
            cause = f"{kind.kind} markets have no tabular form; give a {forms} file"
            raise InputError(f"{self.source}: {cause}")
        with drafting(copy.deepcopy(self.account)) as account:
            assignment = self._with_text(kind, assignment or self.assigned(kind), account)
            labels = [sheet.label for sheet in self.gathered.sheets]
            with blaming(str(self.source), labels):
                _require_some_table(kind, assignment)
                read = tabulate(assignment, self.source, _layout(kind).doubt)
            builder = Builder(self.source, kind, assignment, read)
            markets = builder.markets(self.group_by) if self.group_by else {"": builder.market()}
        account.tables += [each.summary for each in read.values() if each.table.source in labels]
        account.kind, account.markets = kind.kind, len(markets)
        return markets, account

    def infer(self, kinds: Sequence[type[Market]]) -> Loaded:
        """The markets of the kind whose columns fit best, and for which the settings will do."""
        options = {}
        for kind in (kind for kind in kinds if kind.layout):
            try:
                options[kind] = self.assigned(kind)
            except InputError:
                continue
        scores = {kind: assignment.closeness for kind, assignment in options.items()}
        best = [k for k, score in scores.items() if any(score) and score == max(scores.values())]
        best = best or [
            k for k in options if any(t.suffix in k.suffixes for t in self.gathered.texts)
        ]
        if len(best) == 1:
            return self.load(best[0], options[best[0]])
        loaded: dict[str, Loaded] = {}
        for kind in best:
            # Of a family's kinds that have the same columns, it lists the plainest first.
            if (family := ".".join(kind.__module__.split(".")[:2])) not in loaded:
                try:
                    loaded[family] = self.load(kind, options[kind])
                except InputError:
                    continue
        if len(loaded) != 1:
            names = [str(account.kind) for _, account in loaded.values()] or [k.kind for k in best]
            fitting = " and ".join(names) or "no kind of market"
            raise InputError(f"{self.source}: the columns fit {fitting}; {NAME_THE_KIND}")
        return next(iter(loaded.values()))

    def assigned(self, kind: type[Market]) -> Assignment:
        tables = {**kind.layout, SETTINGS: settings.COLUMNS}
        where = list(
            {**self.source.where, **{k: "" for s in self.gathered.sheets for k in s.options.where}}
        )
        requests = {name: Request(name, own, self.group_by, where) for name, own in tables.items()}
        return assign(self.gathered.sheets, requests, _layout(kind).shape)

    def _with_text(self, kind: type[Market], found: Assignment, account: Account) -> Assignment:
        """A file in the kind's own format supplies each table that no sheet does."""
        texts = [file for file in self.gathered.texts if file.suffix in kind.suffixes]
        if next(iter(kind.layout)) in found.headers:
            texts = []
        for file in (file for file in self.gathered.texts if file not in texts):
            note(left_out=f"{file}, since the market is read from tables")
        if len(texts) > 1:
            raise InputError(
                f"{self.source}: both {texts[0]} and {texts[1]} hold a market; give one"
            )
        if not texts:
            return found
        with drafting() as own:
            tables = read_text(texts[0], self.source, kind, account).to_tables()
        account.left_out += own.left_out
        account.warnings += own.warnings
        # What the format leaves to be assumed is what the user's tables are there to say.
        account.assumed += own.assumed if found.headers.keys().isdisjoint(tables) else []
        plain, label = Source(None), f"{texts[0]}, as a table"
        headers = {
            name: find_header(record_sheet(label, rows, plain), found.requests[name])
            for name, rows in tables.items()
            if name not in found.headers and rows
        }
        return attrs.evolve(found, headers={**headers, **found.headers})


def read_text(file: File, source: Source, kind: type[Market], account: Account) -> Market:
    """The market in a file of the kind's own format."""
    text = file.text(source)
    with blaming(str(file)):
        market = kind.from_text(text, file.suffix)
    lines = sum(1 for line in text.split("\n") if line.strip())
    account.tables.append(TableRead(f"{file.suffix} text", str(file), lines, {}, []))
    return market


def group_columns(group_by: str, sheets: Sequence[Sheet]) -> list[str]:
    """Commas separate several headers, unless they are part of one."""
    if "," not in group_by:
        return [group_by]
    rows = (row for sheet in sheets for way in sheet.delimiters[:1] for row in sheet.top(way))
    is_one = any(group_by in names_of(row) for row in rows)
    return [group_by] if is_one else list(dict.fromkeys(map(str.strip, group_by.split(","))))


def _layout(kind: type[Market]) -> Layout:
    return kind.layout if isinstance(kind.layout, Layout) else Layout(kind.layout)


def _require_some_table(kind: type[Market], assignment: Assignment) -> None:
    if assignment.headers.keys() - {SETTINGS}:
        return
    first = next(iter(kind.layout))
    filled = [headers for headers in assignment.spare.values() if headers]
    if len(filled) == 1 and first in filled[0]:
        settle(filled[0][first])
    raise missing_table(kind, assignment.requests[first])
