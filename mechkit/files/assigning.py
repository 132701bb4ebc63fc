"""Which sheet is which table: by the user's word, then by its name, then by its columns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from mechkit.errors import InputError
from mechkit.files.headers import Request, find_header, folded, settle
from mechkit.files.sheets import SETTINGS, Sheet

_HOW = "say which is which with TABLE=FILE, or in a workbook with --sheet TABLE=NAME"


def assign(sheets: Sequence[Sheet], requests: Mapping[str, Request]) -> dict[str, Sheet]:
    """The sheet of each table that has one. A sheet that was given on its own must be used."""
    assigned: dict[str, Sheet] = {}
    for sheet in sheets:
        if sheet.table is not None and sheet.table not in requests:
            raise InputError(f"{sheet.label}: {InputError.unknown('table', sheet.table, requests)}")
    for table, request in requests.items():
        told = [sheet for sheet in sheets if sheet.table == table]
        pool = told or [sheet for sheet in sheets if sheet.table is None]
        named = [sheet for sheet in pool if _is_named(sheet, table)]
        fitting = [sheet for sheet in told if len(told) > 1 and fit(sheet, request)]
        if found := named or fitting or told:
            assigned[table] = _only(found, table, requests)
    rest = [s for s in sheets if s.table is None and s not in assigned.values()]
    claims: dict[str, list[Sheet]] = {}
    for sheet in rest:
        if table := _best_table(sheet, requests, assigned):
            claims.setdefault(table, []).append(sheet)
    assigned |= {table: _only(found, table, requests) for table, found in claims.items()}
    for sheet in sheets:
        if not sheet.is_loose and sheet not in assigned.values():
            unfilled = [r for t, r in requests.items() if t not in assigned and t != SETTINGS]
            if len(unfilled) == 1:
                settle(sheet, unfilled[0], find_header(sheet, unfilled[0]))
            tables = "; ".join(map(outline, unfilled))
            cause = f"has the columns of none of {tables}" if tables else "is one table too many"
            raise InputError(f"{sheet.label}: this {cause}; {_HOW}")
    return assigned


def fit(sheet: Sheet, request: Request) -> int:
    """How many of the table's columns the sheet has, or 0 if it lacks a required one."""
    if is_blank(sheet):
        return 0
    is_complete, count = find_header(sheet, request).fit
    return count * is_complete


def is_blank(sheet: Sheet) -> bool:
    return not any(any(row) for way in sheet.delimiters for row in sheet.top(way))


def outline(request: Request) -> str:
    names = [column.name for column in request.columns if column.name != request.group]
    return f"{request.table} ({', '.join(names)})"


def _is_named(sheet: Sheet, table: str) -> bool:
    return any(folded(table) in (folded(name), folded(name) + "s") for name in sheet.names)


def _best_table(
    sheet: Sheet, requests: Mapping[str, Request], assigned: Mapping[str, Sheet]
) -> str:
    """A sheet that best fits a table already found is a spare copy of it, not another table."""
    scores = {}
    for table, request in requests.items():
        if count := fit(sheet, request):
            is_mentioned = any(folded(table) in folded(name) for name in sheet.names)
            scores[table] = (is_mentioned, count, table not in assigned, table != SETTINGS)
    best = [table for table, score in scores.items() if score == max(scores.values())]
    best = [table for table in best if table not in assigned]
    if len(best) > 1:
        raise InputError(f"{sheet.label}: this may be {' or '.join(best)}; {_HOW}")
    return best[0] if best else ""


def _only(found: Sequence[Sheet], table: str, requests: Mapping[str, Request]) -> Sheet:
    if len(found) > 1:
        is_sole = len(requests.keys() - {SETTINGS}) == 1
        how = "give one file, or in a workbook choose with --sheet NAME" if is_sole else _HOW
        raise InputError(f"both {found[0].label} and {found[1].label} may be the {table}; {how}")
    return found[0]
