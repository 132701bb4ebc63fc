"""A table of any shape as pairs of an applicant and a place, each with a number."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from mechkit import Table
from mechkit_plugins.matching.choices import choice_entries
from mechkit_plugins.matching.columns import CHOICES, SCORES, mentions
from mechkit_plugins.matching.entries import assume_direction, plain_id
from mechkit_plugins.matching.matrices import CELL, matrix_entries
from mechkit_plugins.matching.shapes import CHOICE, LIST

OPTIONS = {
    "better_rank": ("lower", "higher"),
    "better_priority": ("lower", "higher"),
    "blank_priority": ("last", "unacceptable"),
    "numbered_columns": ("places", "choices"),
}
"""Settings that say how to read the tables, and are no fields of the market."""


class Pair(NamedTuple):
    """A lower number is better. A row that names only one of the two has None for the rest."""

    row: int
    applicant: Any
    place: Any
    number: float | None


def pairs_of(table: Table, side: str, options: Mapping[str, str]) -> list[Pair]:
    """The table's ranks or priorities. `side` is `rank` or `priority`."""
    owner = next(name for name in ("applicant", "place", "id") if name in table.columns)
    if any(name.startswith(CELL) for name in table.columns):
        entries = matrix_entries(table, owner, side, options)
    elif any(name.startswith((CHOICE, LIST)) for name in table.columns):
        entries = choice_entries(table, side, options)
    else:
        numbers = numbers_of(table, side if side in table.headers else "priority", side, options)
        return list(map(Pair, range(len(table)), table["applicant"], table["place"], numbers))
    table.require_unique(owner)
    owners = list(map(plain_id, table[owner]))
    if owner == "applicant":
        return [Pair(row, owners[row], other, number) for row, other, number in entries]
    return [Pair(row, other, owners[row], number) for row, other, number in entries]


def numbers_of(table: Table, column: str, side: str, options: Mapping[str, str]) -> Sequence[Any]:
    """A column's numbers, turned so that lower is better."""
    header, key = table.headers.get(column, column), f"better_{side}"
    is_higher = options.get(key, "higher" if mentions(header, SCORES) else "lower") == "higher"
    cells = table[column]
    is_plain = mentions(header, (*CHOICES, "order")) and not is_higher
    if key not in options and (not is_plain or any(n % 1 for n in filter(None, cells))):
        assume_direction(f"{table.source}: under {header!r}", key, is_higher)
    return [None if n is None else -n for n in cells] if is_higher else cells
