"""What a market's files hold that is not read, where it seems meant for a table that is missing."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence

from mechkit.files.assigning import fit, is_blank, outline
from mechkit.files.headers import Header, Request, find_header, folded, lookalike, settle
from mechkit.files.sheets import Sheet


def mind_spare_sheets(missing: Request, spare: Iterable[Sheet], others: Sequence[Request]) -> None:
    """Refuse a sheet that is the missing table but for a header, and warn of one that may be."""
    for sheet in spare:
        if is_blank(sheet) or any(fit(sheet, request) > 1 for request in others):
            continue
        header = find_header(sheet, missing)
        if not header.fit[1]:
            continue
        key = missing.columns[0]
        plurals = {folded(name) + "s" for name in (key.name, *key.aliases)}
        absent = [c for c in missing.columns if c.required and not header.places[c.name]]
        is_near = all(lookalike(column, header.unread) for column in absent)
        if is_near or not plurals.isdisjoint(map(folded, sheet.names)):
            settle(sheet, missing, header)
        told = f"{sheet.label}: not read, since it has only some columns of {outline(missing)}"
        warnings.warn(told, stacklevel=2)


def mind_unread_columns(missing: Request, sheet: Sheet, header: Header) -> None:
    """Warn of a figure of the missing table that stands in another."""
    for column in missing.columns:
        keys = {folded(name) for name in (column.name, *column.aliases)}
        for name in header.unread if column.type in (int, float) else ():
            if folded(name) in keys:
                told = f"the column {name!r} is read only from a table {outline(missing)}"
                warnings.warn(f"{sheet.label}: {told}", stacklevel=2)
