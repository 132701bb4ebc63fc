"""Rows that a blank row sets off below a table. A blank row within the data sets off nothing."""

from __future__ import annotations

import bisect
import enum
from collections.abc import Mapping, Sequence
from typing import Any

from mechkit.files.names import rows_named
from mechkit.files.tables.body import Block, Body
from mechkit.files.tables.cells import is_blank
from mechkit.files.tables.headers import Header
from mechkit.files.tables.totals import FOOTER_ROWS, is_summary
from mechkit.files.tables.wording import is_number
from mechkit.model.account import note


class _Row(enum.Enum):
    SUMMARY = "its label says that it is about the other rows"
    SCRAP = "it could not be read as data"
    LABELLED = "a new label and figures, which either a footer or the data may hold"
    DATA = "it goes on as the rows above"


def cut_footer(header: Header, places: Mapping[str, int], body: Body) -> None:
    """Take the footer off the body, and say so."""
    start, end = None, None
    for index, block in reversed(list(enumerate(body.blocks))):
        above = bisect.bisect_left(body.lines, block.start)
        size = (len(body.lines) if end is None else end) - above
        kinds = [_kind(header, places, body, line, row, above) for line, row in block.rows.items()]
        # Where blank rows come between the data too, one more of them means nothing.
        is_tail = index == 0 and size <= FOOTER_ROWS and size < above
        is_other = kinds[0] is _Row.SCRAP and _Row.DATA not in kinds and _is_header(body, block)
        if not above or not (is_other or _is_footer(kinds, is_tail, size)):
            if index == 0 and size <= FOOTER_ROWS and set(kinds) == {_Row.LABELLED} and above:
                rows = rows_named(list(block.rows))
                note(assumed=f"{header.sheet.label}, {rows}: data, though after a blank row")
            break
        start, end = block, above
    if start:
        label = next(str(cell) for cell in start.rows[start.start] if cell != "")
        told = (
            f"{header.sheet.label}, {rows_named(body.cut(start.start))}: {label[:40]!r} is set off "
            "below the table, and is not read; if it is data, delete the blank row above it"
        )
        note(left_out=told, warning=told)


def _is_header(body: Body, block: Block) -> bool:
    """Whether the block starts another table, and is no heading above more of this one."""
    cells = [cell for cell in block.rows[block.start] if cell != ""]
    is_resumed = bool(body.headers) and body.headers[-1] > block.start
    return len(cells) > 1 and not any(map(is_number, cells)) and not is_resumed


def _is_footer(kinds: Sequence[_Row], is_tail: bool, size: int) -> bool:
    summaries, scraps, data = (kinds.count(k) for k in (_Row.SUMMARY, _Row.SCRAP, _Row.DATA))
    if kinds[0] is _Row.SUMMARY and (size <= FOOTER_ROWS or not data):
        return True
    if kinds[0] in (_Row.SUMMARY, _Row.SCRAP) and scraps + 2 * summaries >= len(kinds):
        return True
    return is_tail and not data


def _kind(
    header: Header, places: Mapping[str, int], body: Body, line: int, row: Sequence[Any], above: int
) -> _Row:
    columns = [(c, row[places[c.name]]) for c in header.request.columns if c.name in places]
    texts = [cell for cell in row if type(cell) is str and cell and not is_number(cell)]
    names = [(places[c.name], cell) for c, cell in columns if c.type is str and cell != ""]
    is_known = any(_stands_above(body.columns[place], cell, above) for place, cell in names)
    if texts and is_summary(texts[0], header.names) and not is_known:
        return _Row.SUMMARY
    for column, cell in columns:
        is_figure = column.type in (int, float)
        if is_blank(cell) and (column.required or column.name in header.request.group_by):
            return _Row.SCRAP
        if is_figure and not is_blank(cell) and not is_number(cell):
            return _Row.SCRAP
    if line in body.misfits or all(cell == "" for _, cell in columns):
        return _Row.SCRAP
    return _Row.LABELLED if len(texts) == 1 and texts[0] in row[:2] and not is_known else _Row.DATA


def _stands_above(column: list[Any], cell: Any, above: int) -> bool:
    """Only the nearest rows are searched, so that the time stays linear."""
    return cell in column[max(0, above - 10_000) : above]
