"""What the header and the first rows of a sheet show."""

from __future__ import annotations

import re
from collections.abc import Sequence

import attrs

from mechkit import Column
from mechkit_plugins._common.files import header_words, is_figure
from mechkit_plugins.matching import columns
from mechkit_plugins.matching.columns import APPLICANTS, CHOICES, mentions

ORDINALS = (
    *("first", "second", "third", "fourth", "fifth"),
    *("sixth", "seventh", "eighth", "ninth", "tenth"),
)
IN_BRACKETS = re.compile(r".*\[([^\[\]]+)\]")
_BLANK = ("", "NA", "N/A", "n/a", "-")

Found = tuple[str, Sequence[Column]] | None
"""The table that a sheet is, and its columns."""


@attrs.frozen
class Top:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def cells(self, place: int) -> list[str]:
        return [row[place] for row in self.rows if place < len(row) and row[place] not in _BLANK]

    def are_figures(self, place: int) -> bool:
        cells = self.cells(place)
        return 4 * sum(map(is_figure, cells)) >= 3 * len(cells)

    def called(self, *names: str) -> list[int]:
        """The places of headers that are one of the names, perhaps with `id` or the like."""
        trivial = {"id", "name", "code", "no", "number", "title", "full", "your", "address"}
        rests = [set(header_words(name)) - trivial for name in self.header]
        keys = {*names, *(name + "id" for name in names)}
        return [place for place, rest in enumerate(rests) if len(rest) == 1 and rest <= keys]

    def is_about(self, names: Sequence[str]) -> bool:
        return mentions(self.title, names) and not mentions(self.title, APPLICANTS)

    def has_ordinals(self, place: int) -> bool:
        """Whether the cells say `1st choice` and the like, so that the header is the place."""
        cells = self.cells(place)
        words = {"st", "nd", "rd", "th", *ORDINALS, *CHOICES}
        spelt = [{w for w in header_words(cell) if not w.isdigit()} for cell in cells]
        return any(spelt) and all(w <= words for w in spelt) and None not in map(ordinal, cells)

    def applicant(self) -> Column:
        """A form numbers its responses under `ID`, beside a name that is blank if anonymous."""
        names = [name.lower() for name in self.header]
        aliases = columns.APPLICANT.aliases
        if "id" in names and "name" in names:
            unused = "id" if self.cells(names.index("name")) else "name"
            aliases = tuple(name for name in aliases if name != unused)
        return attrs.evolve(columns.APPLICANT, aliases=aliases, role="id")


def ordinal(text: str) -> int | None:
    """The number in `2nd choice`, `Second` or `Choose 3 [option 2]`."""
    text = " ".join(header_words(text))
    if spelt := re.findall(rf"\b(?:(\d{{1,6}}) (?:st|nd|rd|th)|({'|'.join(ORDINALS)}))\b", text):
        return int(spelt[-1][0] or ORDINALS.index(spelt[-1][1]) + 1)
    digits = re.findall(r"\b\d{1,6}\b", text)
    return int(digits[-1]) if digits else None
