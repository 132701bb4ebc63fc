"""Sheets that are not read. Each is named, and one that seems meant for a missing table is more."""

from __future__ import annotations

from collections.abc import Sequence

from mechkit.files.names import folded
from mechkit.files.sheets.sheet import SETTINGS, Sheet
from mechkit.files.tables.assigning import Assignment, Headers
from mechkit.files.tables.headers import Header
from mechkit.files.tables.objections import settle
from mechkit.files.tables.wording import lookalike
from mechkit.model.account import note


def mind_spare_sheets(assignment: Assignment) -> None:
    missing = [t for t in assignment.requests if t not in assignment.headers and t != SETTINGS]
    for sheet, headers in assignment.spare.items():
        copies = [table for table, header in headers.items() if header.fit > 1]
        if not headers:
            note(left_out=f"{sheet.label}, which is empty")
        elif copies and copies[0] in assignment.headers:
            other = assignment.headers[copies[0]].sheet.label
            told = f"{sheet.label}: not read, since {other} is the table {copies[0]}"
            note(left_out=told, warning=told)
        else:
            _mind(sheet, headers, missing)


def _mind(sheet: Sheet, headers: Headers, missing: Sequence[str]) -> None:
    """Refuse a sheet that is a missing table but for a header, and warn of one that may be."""
    near = [headers[table] for table in missing if table in headers and headers[table].count]
    for header in filter(_is_meant, near):
        settle(header)
    if not near:
        note(left_out=f"{sheet.label}, which has the columns of no table")
        return
    request = max(near, key=lambda header: header.count).request
    told = f"{sheet.label}: not read, since it has only some columns of {request}"
    note(left_out=told, warning=told)


def _is_meant(header: Header) -> bool:
    own = header.request.own
    plurals = {folded(name) + "s" for name in (own[0].name, *own[0].aliases)}
    absent = [column for column in own if column.required and not header.places[column.name]]
    is_near = all(lookalike(column, header.unread.values()) for column in absent)
    return is_near or not plurals.isdisjoint(map(folded, header.sheet.names))
