"""A table that the terminal and the HTML page both show, and its text form."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import attrs
from rich.cells import cell_len, chop_cells

from mechkit.text import printable

if TYPE_CHECKING:
    from mechkit.checking.report import Result

WIDTH = 80
_GUTTER = 2
_WIDEST_HEADING, _WIDEST_LABEL = 20, 32


@attrs.frozen
class Cell:
    """Text, and the verdict that it stands for if it stands for one."""

    text: str = ""
    result: Result | None = None


@attrs.frozen
class Row:
    """A `minor` row belongs to the one above it. A row with no cells is a subheading."""

    label: str
    cells: Sequence[Cell] = ()
    minor: bool = False
    marked: bool = False


@attrs.frozen
class Sheet:
    """Groups of labelled rows under column headings. `title` heads the labels."""

    title: str
    headings: Sequence[str]
    groups: Sequence[Sequence[Row]]

    def __str__(self) -> str:
        """Columns that do not fit in a line go on in a further block below."""
        rows = [row for group in self.groups for row in group]
        widths = [
            max(cell_len(row.cells[column].text) for row in rows if row.cells)
            for column in range(len(self.headings))
        ]
        headings = [
            _folded(heading, max(width, _WIDEST_HEADING))
            for heading, width in zip(self.headings, widths, strict=True)
        ]
        widths = [max(w, *map(cell_len, lines)) for w, lines in zip(widths, headings, strict=True)]
        spare = max(_WIDEST_LABEL, WIDTH - sum(widths) - _GUTTER * len(widths))
        margin = min(spare, max(map(cell_len, [self.title, *map(_label, rows)])))
        blocks = []
        for columns in _fitting(widths, WIDTH - margin):
            sizes = [margin, *(widths[column] for column in columns)]
            lines = _lines([_folded(self.title, margin), *(headings[c] for c in columns)], sizes)
            for group in filter(None, self.groups):
                lines.append("-" * (sum(sizes) + _GUTTER * len(columns)))
                for row in group:
                    cells = [[row.cells[column].text if row.cells else ""] for column in columns]
                    lines += _lines([_hung(_label(row), margin), *cells], sizes)
            blocks.append("\n".join(lines))
        return "\n\n".join(blocks)


def paragraph(text: str, indent: str = "", hanging: str = "") -> str:
    """Text folded to the terminal's width, in which each line that it had starts afresh."""
    lines = printable(text).split("\n")
    return "\n".join(
        textwrap.fill(
            line,
            WIDTH,
            initial_indent=indent,
            subsequent_indent=indent + hanging + " " * (len(line) - len(line.lstrip())),
            break_long_words=False,
            break_on_hyphens=False,
        )
        for line in lines
    )


def _label(row: Row) -> str:
    return "  " * row.minor + row.label


def _folded(text: str, width: int) -> list[str]:
    """Lines of at most `width`, broken where a name or a phrase allows it."""
    lines = [""]
    for word in re.split(r"(?<=[:, _])", printable(text).replace("\n", " ").replace("\t", " ")):
        for piece in chop_cells(word, width + word.endswith(" ")):
            if cell_len(lines[-1] + piece.rstrip()) > width:
                lines.append("")
            lines[-1] += piece
    return [line.rstrip() for line in lines]


def _hung(label: str, width: int) -> list[str]:
    first, *rest = _folded(label, width if cell_len(label) <= width else width - 2)
    return [first, *(f"  {line}" for line in rest)]


def _fitting(widths: Sequence[int], room: int) -> Iterator[list[int]]:
    columns: list[int] = []
    for column in range(len(widths)):
        if columns and sum(widths[c] + _GUTTER for c in [*columns, column]) > room:
            yield columns
            columns = []
        columns.append(column)
    yield columns


def _lines(cells: Sequence[Sequence[str]], sizes: Sequence[int]) -> list[str]:
    """A row of folded cells: the label to the left, and all else to the right."""
    lines = []
    for depth in range(max(map(len, cells))):
        texts = [cell[depth] if depth < len(cell) else "" for cell in cells]
        pads = [" " * (size - cell_len(text)) for text, size in zip(texts, sizes, strict=True)]
        rest = [pad + text for pad, text in zip(pads[1:], texts[1:], strict=True)]
        lines.append((" " * _GUTTER).join([texts[0] + pads[0], *rest]).rstrip())
    return lines
