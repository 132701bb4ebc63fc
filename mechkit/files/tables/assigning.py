"""Which sheet is which table: by the user's word, then by its shape, its name and its columns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import attrs

from mechkit.errors import InputError
from mechkit.files.names import folded
from mechkit.files.sheets.sheet import SETTINGS, Sheet
from mechkit.files.tables.headers import Grade, Header, find_header
from mechkit.files.tables.objections import settle
from mechkit.files.tables.requests import Request
from mechkit.files.tables.shapes import shaped_header
from mechkit.model.table import Shape

_HOW = "say which is which with TABLE=FILE, or in a workbook with --sheet TABLE=NAME"

Headers = Mapping[str, Header]
"""One sheet's best header as each table. A blank sheet has none."""


@attrs.frozen
class Assignment:
    """The header of each table that has a sheet, and the sheets that are left over."""

    requests: Mapping[str, Request]
    headers: Headers
    spare: Mapping[Sheet, Headers]

    @property
    def closeness(self) -> tuple[int, ...]:
        """How many tables and columns the sheets hold: by their exact names, then at all."""
        found = [h for table, h in self.headers.items() if table != SETTINGS and h.fit]
        exact = [header for header in found if header.grade == Grade.EXACT]
        named = sum(
            min(h.count - len(h.loose), len(self.requests[h.request.table].own)) for h in exact
        )
        return len(exact), named, len(found), sum(h.count for h in found if h not in exact)


def assign(
    sheets: Sequence[Sheet], requests: Mapping[str, Request], shape: Shape | None = None
) -> Assignment:
    """The sheet of each table that has one. A sheet that was given on its own must be used."""
    for sheet in sheets:
        if sheet.table is not None and sheet.table not in requests:
            raise InputError(f"{sheet.label}: {InputError.unknown('table', sheet.table, requests)}")
    options = {sheet: _headers(sheet, requests, shape) for sheet in sheets}
    assigned: dict[str, Sheet] = {}
    for table, request in requests.items():
        told = [sheet for sheet in sheets if sheet.table == table]
        pool = told or [sheet for sheet in sheets if sheet.table is None]
        able = [sheet for sheet in pool if told or table in options[sheet] or not options[sheet]]
        named = [sheet for sheet in able if any(map(request.is_named, sheet.names))]
        fitting = [
            s for s in told if len(told) > 1 and table in options[s] and options[s][table].fit
        ]
        if found := named or fitting or told:
            assigned[table] = _only(found, table, requests)
    for grade in (Grade.EXACT, Grade.LOOSE):
        claims: dict[str, list[Sheet]] = {}
        for sheet in sheets:
            is_free = sheet.table is None and sheet not in assigned.values()
            if is_free and (table := _best_table(sheet, options[sheet], assigned, grade)):
                claims.setdefault(table, []).append(sheet)
        for table, found in claims.items():
            # A list of people shares only its id with the table.
            fuller = [sheet for sheet in found if options[sheet][table].count > 1]
            assigned[table] = _only(fuller or found, table, requests)
    spare = {sheet: options[sheet] for sheet in sheets if sheet not in assigned.values()}
    for sheet in (sheet for sheet in spare if not sheet.is_loose):
        raise _misfit(sheet, spare[sheet], [r for t, r in requests.items() if t not in assigned])
    headers = {t: options[s].get(t) or find_header(s, requests[t]) for t, s in assigned.items()}
    return Assignment(requests, headers, spare)


def _headers(sheet: Sheet, requests: Mapping[str, Request], shape: Shape | None) -> Headers:
    if sheet.is_blank:
        return {}
    wanted = [r for table, r in requests.items() if r.own and sheet.table in (None, table)]
    plain = {request.table: find_header(sheet, request) for request in wanted}
    is_settings = SETTINGS in (sheet.table, *map(folded, sheet.names))
    if shape and not is_settings:
        shaped = shaped_header(sheet, shape, requests, list(plain.values()))
        if shaped and sheet.table in (None, shaped.request.table):
            return {shaped.request.table: shaped}
    return plain


def _best_table(sheet: Sheet, headers: Headers, assigned: Mapping[str, Sheet], grade: Grade) -> str:
    """A sheet that best fits a table already found is a spare copy of it, not another table."""
    scores = {}
    for table, header in headers.items():
        if header.grade >= grade and (table != SETTINGS or header.grade == Grade.EXACT):
            is_mentioned = any(folded(table) in folded(name) for name in sheet.names)
            named = header.count - len(header.loose) * (grade == Grade.EXACT)
            scores[table] = (is_mentioned, named, table not in assigned, table != SETTINGS)
    # A table that fits better by a word must not lose the sheet to one that fits less, but exactly.
    most = max((header.fit for header in headers.values()), default=0)
    if grade == Grade.EXACT and all(not s[0] and headers[t].fit < most for t, s in scores.items()):
        return ""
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


def _misfit(sheet: Sheet, headers: Headers, unfilled: Sequence[Request]) -> InputError:
    """Why a sheet that the user gave is none of the tables."""
    if not headers:
        return InputError(f"{sheet.label}: there is no table here, not even a header")
    unfilled = [request for request in unfilled if request.table != SETTINGS and request.own]
    near = [headers[request.table] for request in unfilled if request.table in headers]
    is_copy = any(header.fit > 1 for header in headers.values())
    if near and not is_copy:
        settle(max(near, key=lambda header: header.count))
    tables = "; ".join(map(str, unfilled))
    cause = f"has the columns of none of {tables}" if tables else "is one table too many"
    return InputError(f"{sheet.label}: this {cause}; {_HOW}")
