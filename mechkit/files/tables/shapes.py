"""Sheets in a shape that only the kind knows, such as a matrix."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from mechkit.files.sheets.sheet import Sheet
from mechkit.files.tables.headers import Header, loosened, match, names_of
from mechkit.files.tables.requests import Request
from mechkit.files.tables.wording import is_number
from mechkit.model.table import Shape

_HEADERS_TRIED = 3


def shaped_header(
    sheet: Sheet, shape: Shape, requests: Mapping[str, Request], plain: Sequence[Header]
) -> Header | None:
    """The header of a sheet that the kind recognises. `plain` are its headers by name alone."""
    last = min(
        (header.index for header in plain if header.fit > 1), default=sheet.rows_to_header - 1
    )
    delimiter = max(sheet.delimiters, key=lambda way: _evenness(sheet.top(way)))
    top = [names_of(row) for row in sheet.top(delimiter)]
    widths = [_width(row) for row in top]
    usual = sorted(filter(None, widths))[sum(map(bool, widths)) // 2 :][:1] or [0]
    wide = [index for index, width in enumerate(widths[: last + 1]) if width >= max(2, *usual)]
    for index in wide[:_HEADERS_TRIED]:
        if index > wide[0] and any(map(is_number, top[index])):
            break  # This is data under a header that the kind does not know.
        below = sheet.sample(delimiter, index + 1)
        found = shape(sheet.table or sheet.title, top[index], list(map(names_of, below)))
        if found is None:
            continue
        request = attrs.evolve(requests[found[0]], own=found[1])
        options = sheet.options.columns
        asked = {key for key in requests[found[0]].chosen(options).values() if options[key]}
        # To name a column that only the plain table has is to say that the sheet is that table.
        unmet = asked - set(request.chosen(options).values())
        if not any(options[key] in top[index] for key in unmet):
            return loosened(match(sheet, request, delimiter, index))
    return None


def _width(row: Sequence[str]) -> int:
    return max((place + 1 for place, cell in enumerate(row) if cell), default=0)


def _evenness(rows: Sequence[Sequence[Any]]) -> tuple[int, int]:
    """The right delimiter splits the most rows alike."""
    lengths = [len(row) for row in rows if len(row) > 1]
    return max(((lengths.count(length), length) for length in set(lengths)), default=(0, 0))
