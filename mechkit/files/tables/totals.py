"""Rows that sum up the rows above them, and so must not be read as data."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from mechkit.files.names import folded, vocabulary, words
from mechkit.files.sheets.sheet import Sheet

FOOTER_ROWS = 6
_TOTAL = "(grand|sub)?totals?|sum|summe|gesamt"
# Elsewhere than at the start of a row these may well be data, such as a grade.
_AVERAGE = re.compile("average|mean")
# These are names too, so they only let a total stand further up.
_STATISTIC = re.compile("average|mean|median|count|min|max|minimum|maximum|stdev")
_SUMMARY = vocabulary(
    "total totals subtotal sum summe gesamt average avg mean median count min max minimum"
    " maximum stdev std deviation variance range spread highest lowest high low top best winner"
    " winning reserve estimate budget revenue number summary statistics result results note"
    " notes source remarks comments legend exported generated printed prepared updated clearing"
    " responses somme totale totaal suma summa moyenne promedio mittelwert durchschnitt"
)
_FILLERS = vocabulary("grand sub of all the by on at per price amount value paid second no")


def is_summary(label: str, header: Sequence[str]) -> bool:
    """Whether a label, such as `Highest bid`, speaks of other rows."""
    own = {word for name in header for word in words(name)}
    rest = {w for w in words(label) if w not in _FILLERS and not {w, w.removesuffix("s")} & own}
    return label.endswith(":") or (bool(rest) and rest <= _SUMMARY)


def refuse_totals(
    sheet: Sheet,
    header: Sequence[str],
    lines: Sequence[int],
    labels: Sequence[Sequence[Any]],
    groups: Sequence[Any] = (),
) -> None:
    """Refuse a total at the foot of the table or of a group.

    `labels` are columns that end at the last row: the leftmost cells first, then each of text.
    """
    if len(lines) < 2 or sheet.rows_to_header == 1:
        return
    names = "|".join(re.escape(folded(name)) for name in header if name)
    total = re.compile(f"({_TOTAL})((of|ofall|all)?({names})s?)?")

    def cells(back: int) -> Mapping[int, str]:
        found = {place: each[-back] for place, each in enumerate(labels) if back <= len(each)}
        return {place: cell for place, cell in found.items() if type(cell) is str}

    for back in _feet(len(lines), groups, lambda b: any(map(_is_statistic, cells(b).values()))):
        for place, cell in cells(back).items():
            is_phrase = " " in cell and is_summary(cell, header)
            is_label = not place and (is_phrase or _AVERAGE.fullmatch(folded(cell)))
            if is_label or total.fullmatch(folded(cell)):
                fix = "delete it, or move it up if not"
                raise sheet.fault(
                    lines[-back], f"{cell!r} looks like a summary of the rows above; {fix}"
                )


def _is_statistic(cell: str) -> bool:
    return bool(_STATISTIC.fullmatch(folded(cell)))


def _feet(count: int, groups: Sequence[Any], is_footer: Callable[[int], bool]) -> Iterable[int]:
    """The rows at which a total may stand, counted from the end."""
    for back in range(1, min(count, FOOTER_ROWS + 1)):
        yield back
        if not is_footer(back):
            break
    for row in range(1, len(groups) - 1):
        if groups[row - 1] == groups[row] != groups[row + 1]:
            yield count - row
