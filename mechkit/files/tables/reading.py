"""From a header to a typed table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from mechkit.files.names import rows_named
from mechkit.files.raw.code_pages import doubt
from mechkit.files.raw.decoding import note_guess
from mechkit.files.sheets.sheet import SETTINGS, Unreadable
from mechkit.files.tables import cells, doubts, entries
from mechkit.files.tables.body import Body
from mechkit.files.tables.footers import cut_footer
from mechkit.files.tables.headers import Header
from mechkit.files.tables.numerals import currency_mark, is_numeral, shown_mark, text_of
from mechkit.files.tables.objections import settle
from mechkit.files.tables.strays import mind_strays
from mechkit.files.tables.totals import refuse_totals
from mechkit.files.tables.wording import is_number
from mechkit.model.account import TableRead, note
from mechkit.model.table import Column, Table


@attrs.frozen
class Read:
    """A table, its line in the account, and the decimal mark of each column that holds numbers."""

    table: Table
    summary: TableRead
    marks: Mapping[str, str | None]


def read_sheet(header: Header, suspicion: doubts.Suspicion | None = None) -> Read:
    """The requested columns. With a `suspicion`, the others are judged for what they may change."""
    sheet, request, places = header.sheet, header.request, settle(header)
    watched = doubts.watched(header) if suspicion else []
    body = _body(header, places, watched)
    unused = [
        header.names[p] or "(no header)"
        for p, seen in body.distinct.items()
        if header.names[p] or set(seen) - {""}
    ]
    unused += ["(no header)"] * body.has_overflow
    rows = entries.Rows(header, places, body.columns, body.lines)
    rows.pick()
    rows.drop_blank_bids()
    typed, marks = _typed_columns(header, rows)
    cures = doubts.judge(header, rows, body.distinct, suspicion) if suspicion else {}
    if suspicion:
        mind_strays(header, rows, marks, body.distinct)
    by_place = sorted(places.items(), key=lambda pair: pair[1])
    headers = {name: header.names[place] for name, place in by_place}
    table = Table(sheet.label, typed, rows.lines, title=sheet.title, headers=headers, cures=cures)
    table = entries.without_repeats(header, table)
    absent = [column.name for column in request.own if column.name not in places]
    summary = TableRead(request.table, sheet.label, len(table), headers, unused, absent)
    return Read(table, summary, marks)


def _body(header: Header, places: Mapping[str, int], watched: Sequence[int]) -> Body:
    """The rows that are data. Those that are not are named, or refused."""
    sheet, request = header.sheet, header.request
    present = [column for column in request.columns if column.name in places]
    key = places[max(present, key=lambda column: column.required).name]
    body = Body(header, set(places.values()), watched, key)
    if request.table != SETTINGS:
        cut_footer(header, places, body)
    for line, cause in body.misfits.items():
        raise sheet.fault(line, cause)
    if numeric := [places[column.name] for column in present if column.type in (int, float)]:
        _refuse_row_above(header, numeric, key)
        texts = [body.columns[places[column.name]] for column in present if column.type is str]
        groups = [body.columns[places[name]] for name in request.group_by if name in places]
        starts = [cell for _, cell in body.starts]
        refuse_totals(
            sheet, header.names, body.lines, [starts, *texts], groups[-1] if groups else ()
        )
    top = enumerate(sheet.top(header.delimiter)[: header.index], sheet.first_row)
    for lines, why in (
        ([line for line, row in top if set(sheet.trimmed(row)) - {""}], "above the header"),
        (body.headers, "the header again"),
        (body.skipped, "blank in every column that is read"),
    ):
        note(left_out=f"{sheet.label}, {rows_named(lines)}: {why}" if lines else "")
    if sheet.has_guessed_encoding:
        for column in (column for column in present if column.position is not None):
            if unsure := doubt(header.names[places[column.name]]):
                raise header.fault(f"a header is in doubt: {unsure}")
        note_guess(sheet.label)
    return body


def _typed_columns(
    header: Header, rows: entries.Rows
) -> tuple[dict[str, Sequence[Any]], dict[str, str | None]]:
    """A column to group by is left out where the sheet has none."""
    sheet, request, lines = header.sheet, header.request, rows.lines
    # The commas in a setting's text or list say nothing of its numbers.
    figures = {
        c.name: list(filter(is_number, rows[c.name])) if c.type is object else rows[c.name]
        for c in request.own
        if c.name in rows.places and c.type is not str
    }
    marks = _decimal_marks(header, figures)
    typed: dict[str, Sequence[Any]] = {}
    for column in request.columns:
        if column.name in rows.places:
            raw = rows.named(column) if column.role == "id" else rows[column.name]
            try:
                typed[column.name] = _typed(header, column, raw, marks.get(column.name))
            except cells.CellFault as fault:
                row, cause = fault.args
                name = header.names[rows.places[column.name]] or column.name
                raise sheet.fault(lines[row], f"{name} {cause}") from None
            if column.type is str and (twins := cells.near_twins(typed[column.name])):
                first, second = (f"{typed[column.name][r]!a} in row {lines[r]}" for r in twins)
                note(warning=f"{sheet.label}: {first} and {second} are read as different names")
        elif column.role == "id" and column.required:
            typed[column.name] = rows.named(column)
        elif column.name not in request.added:
            typed[column.name] = [None] * len(lines)
    return typed, marks


def _decimal_marks(header: Header, columns: Mapping[str, Sequence[Any]]) -> dict[str, str | None]:
    """Each column's decimal mark: as given, or as it, the others or the format show it."""
    sheet = header.sheet
    if sheet.options.decimal:
        return dict.fromkeys(columns, sheet.options.decimal)
    texts = {name: text_of(column) for name, column in columns.items()}
    shown = {name: shown_mark(text) for name, text in texts.items()}
    agreed = set(shown.values()) - {None}
    for name, text in texts.items():
        if not shown[name] and len(agreed) == 1:
            shown[name] = min(agreed, key=str)
        elif not shown[name] and currency_mark(text):
            shown[name] = "."
            note(assumed=f"{sheet.label}: the commas in {name} group thousands, as in $1,250")
        elif not shown[name] and not agreed:
            shown[name] = None if "," in text else sheet.usual_mark(header.delimiter)
    return shown


def _typed(header: Header, column: Column, raw: list[Any], mark: str | None) -> list[Any]:
    sheet, request = header.sheet, header.request
    if column.name in request.added and not sheet.is_text:
        raw = [cell.label or cell if type(cell) is Unreadable else cell for cell in raw]
    if column.type is str:
        values = cells.texts(raw, sheet)
    elif column.type in (int, float):
        values = cells.numbers(raw, column.type, mark, sheet.options.percent)
    elif column.type is object:
        values = cells.raw(raw, sheet)
    else:
        raise TypeError(f"column {column.name} must be of type str, float or int")
    is_needed = column.required or (column.name in request.group_by and request.table != SETTINGS)
    if is_needed and column.type is not object and None in values:
        row = values.index(None)
        raise cells.CellFault(row, "is blank" if raw[row] == "" else f"is missing ({raw[row]})")
    return values


def _refuse_row_above(header: Header, numeric: list[int], key: int) -> None:
    """What stands above the header is skipped as a title, so it must not be data."""
    sheet = header.sheet
    above = sheet.trimmed(sheet.top(header.delimiter)[header.index - 1]) if header.index else []
    if len(above) <= max(*numeric, key) or above[key] == "" or str(above[key]).endswith(":"):
        return
    if all(is_numeral(str(above[place])) for place in numeric):
        cause = "this looks like data, but is above the header; move it, or put a blank row between"
        raise sheet.fault(header.line - 1, cause)
