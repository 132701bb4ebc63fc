"""What a sheet shows beyond its values: hidden rows, struck text, and currencies."""

from __future__ import annotations

import array
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from xml.etree.ElementTree import Element

from mechkit.files.names import rows_named
from mechkit.files.sheets.workbooks import Workbook

# `[$€-407]` holds a currency and a locale, and `[$-407]` only a locale.
_CURRENCY = re.compile(r"\[\$([^\]-]+)|(?<!\[)([$£¥\u20a0-\u20c0])")
_CODES = {"USD": "$", "EUR": "€", "GBP": "£"}


class Looks:
    """Gathered while the cells are read, and told only for those that are used."""

    def __init__(self, book: Workbook) -> None:
        found = {style: _CURRENCY.search(code) for style, code in book.number_formats.items()}
        signs = {style: sign[1] or sign[2] for style, sign in found.items() if sign}
        signs = {style: _CODES.get(sign, sign) for style, sign in signs.items()}
        self._signs = signs if len(set(signs.values())) > 1 else {}
        self._struck = book.struck_styles
        self.marked = self._struck.union(self._signs)
        """The styles of the cells to add."""
        self._hidden = array.array("q")
        self._rows: dict[tuple[int, str], list[int]] = defaultdict(list)

    def add_row(self, number: int, row: Element) -> None:
        if row.get("hidden") in ("1", "true"):
            self._hidden.append(number)

    def add_cell(self, number: int, column: int, style: str) -> None:
        self._rows[column, style].append(number)

    def warnings(self, lines: Sequence[int], headers: Mapping[int, str]) -> Iterator[str]:
        """Each starts with its rows. `headers` are those of the columns that are read."""
        used = set(lines) if self._hidden or self._rows else set()
        if hidden := sorted(used.intersection(self._hidden)):
            fix = "if only the visible rows count, copy them to another sheet"
            yield f"{rows_named(hidden)}: hidden or filtered out, but read; {fix}"
        struck: set[int] = set()
        firsts: dict[int, dict[str, int]] = defaultdict(dict)
        for (column, style), numbers in self._rows.items():
            if column in headers and (rows := used.intersection(numbers)):
                struck |= rows if style in self._struck else set()
                if style in self._signs:
                    firsts[column].setdefault(self._signs[style], min(rows))
        if struck:
            yield f"{rows_named(sorted(struck))}: struck through, but read; delete what is void"
        for column, signs in ((c, signs) for c, signs in firsts.items() if len(signs) > 1):
            told = f"{headers[column]} is shown in {' and '.join(signs)}, but read as it stands"
            yield f"{rows_named(sorted(signs.values()))}: {told}; convert the amounts"
