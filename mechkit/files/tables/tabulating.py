"""The tables in some sheets, each read once."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from mechkit.errors import InputError
from mechkit.files.sheets.sheet import SETTINGS
from mechkit.files.source import SharedSource, Source, note_use
from mechkit.files.tables.assigning import Assignment
from mechkit.files.tables.doubts import Suspicion
from mechkit.files.tables.headers import Header
from mechkit.files.tables.leftovers import mind_spare_sheets
from mechkit.files.tables.objections import settle
from mechkit.files.tables.reading import Read, read_sheet
from mechkit.model.table import Doubt


def tabulate(assignment: Assignment, source: Source, doubt: Doubt | None) -> Mapping[str, Read]:
    """A kind's tables by name. All that they leave out goes into the account."""
    headers = assignment.headers
    for header in headers.values():
        settle(header)
    mind_spare_sheets(assignment)
    require_followed(source, list(headers.values()))
    missing = [r for t, r in assignment.requests.items() if t not in headers and t != SETTINGS]
    suspicion = Suspicion(doubt, missing)
    return {t: read_sheet(h, None if t == SETTINGS else suspicion) for t, h in headers.items()}


def require_followed(source: Source, headers: Sequence[Header]) -> None:
    """Refuse an option that no table made use of."""
    followed = {key for header in headers for key in header.followed}
    picked = {key for header in headers for key in source.where if header.places.get(key)}
    has_ids = any(header.request.with_role("id") for header in headers)
    note_use(source, *(f"--column {key}" for key in followed), *["--repeats"] * has_ids)
    note_use(source, *(f"--where {key}" for key in picked))
    for key in (key for key in source.columns if key not in followed):
        for header in headers:
            if key in header.request.chosen(source.columns).values():
                raise InputError.unknown("column", source.columns[key], _names([header]))
        if not isinstance(source, SharedSource):
            known = {column.name for header in headers for column in header.request.columns}
            known |= set() if source.columns[key] else _names(headers)
            raise InputError(f"--column has an {InputError.unknown('name', key, known)}")
    if isinstance(source, SharedSource):
        return
    for key in (key for key in source.where if key not in picked):
        raise InputError(f"--where has an {InputError.unknown('column', key, _names(headers))}")
    if source.repeats and not has_ids:
        raise InputError(
            "--repeats is for tables with one row for each bidder, and this is not one"
        )


def _names(headers: Iterable[Header]) -> set[str]:
    return {name for header in headers for name in header.names if name}
