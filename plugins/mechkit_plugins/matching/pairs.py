"""A table of any shape as pairs of an applicant and a place, each with a number."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import mechkit
from mechkit import InputError, Table
from mechkit_plugins.matching.columns import SCORES, mentions
from mechkit_plugins.matching.shapes import CELL, CHOICE, LIST, SEPARATOR, ordinal

OPTIONS = {
    "better_rank": ("lower", "higher"),
    "better_priority": ("lower", "higher"),
    "blank_priority": ("last", "unacceptable"),
    "numbered_columns": ("places", "choices"),
}
"""Settings that say how to read the tables, and are no fields of the market."""
REFUSED = float("inf")
"""The number of a pair that a table lists as unacceptable."""
_NO_CHOICE = frozenset(("none", "n/a", "na", "nan", "-", "no preference", "no choice"))
_COSTS = ("cost", "distance")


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
        entries = _matrix(table, owner, side, options)
    elif any(name.startswith((CHOICE, LIST)) for name in table.columns):
        entries = _choices(table)
    else:
        numbers = numbers_of(table, side if side in table.headers else "priority", side, options)
        return list(map(Pair, range(len(table)), table["applicant"], table["place"], numbers))
    table.require_unique(owner)
    owners = list(map(_plain, table[owner]))
    if owner == "applicant":
        return [Pair(row, owners[row], other, number) for row, other, number in entries]
    return [Pair(row, other, owners[row], number) for row, other, number in entries]


def numbers_of(table: Table, column: str, side: str, options: Mapping[str, str]) -> Sequence[Any]:
    """A column's numbers, turned so that lower is better."""
    header, key = table.headers.get(column, column), f"better_{side}"
    is_higher = options.get(key, "higher" if mentions(header, SCORES) else "lower") == "higher"
    cells = table[column]
    if key not in options and (is_higher or any(n % 1 for n in filter(None, cells))):
        _assume_direction(f"{table.source}: under {header!r}", key, is_higher)
    return [None if n is None else -n for n in cells] if is_higher else cells


def _assume_direction(where: str, key: str, is_higher: bool, more: str = "") -> None:
    best, other = ("higher", "lower") if is_higher else ("lower", "higher")
    mechkit.note(assumed=f"{where} {best} is better{more}; if not, give --set {key}={other}")


def _plain(name: Any) -> Any:
    """pandas writes the ids of a column that has blanks as 1.0, 2.0 and so on."""
    return name[:-2] if name and name.endswith(".0") and name[:-2].isdigit() else name


_Entries = Iterator[tuple[int, Any, float | None]]


def _choices(table: Table) -> _Entries:
    if LIST in table.columns:
        is_marked = any(map(SEPARATOR.search, filter(None, table[LIST])))
        split = SEPARATOR.split if is_marked else re.compile(r"\s*,\s*").split
        rows: Any = (split((cell or "").strip("[]")) for cell in table[LIST])
        rows = ([name.strip("'\"") for name in names] for names in rows)
    else:
        names = [name for name in table.columns if name.startswith(CHOICE)]
        rows = zip(*(table[n] for n in sorted(names, key=lambda n: ordinal(n) or 0)), strict=True)
    for row, listed in enumerate(rows):
        yield row, None, None
        for number, name in enumerate(listed, 1):
            if name and name.lower() in _NO_CHOICE:
                mechkit.note(assumed=f"{table.source}: {name!r} is no choice")
            elif name:
                yield row, _plain(name), number


def _matrix(table: Table, owner: str, side: str, options: Mapping[str, str]) -> _Entries:
    names = [name for name in table.columns if name.startswith(CELL)]
    others = [_plain(name.removeprefix(CELL)) for name in names]
    rows = list(zip(*(_figures(table, name) for name in names), strict=True))
    if _lists_choices(table, owner, others, rows, options):
        for row, cells in enumerate(rows):
            yield row, None, None
            yield from ((row, f"{n:.0f}", rank) for rank, n in enumerate(cells) if n is not None)
        return
    key = f"better_{side}"
    by_owner = rows if (owner == "applicant") == (side == "rank") else list(zip(*rows, strict=True))
    is_higher = (
        options[key] == "higher" if key in options else _is_higher(table, owner, key, by_owner)
    )
    is_from_zero = mentions(table.title, _COSTS) or all(each.count(0) == 1 for each in by_owner)
    is_zero_out = (is_higher or not is_from_zero) and any(0 in cells for cells in rows)
    if key not in options:
        _assume_direction(
            f"{table.source}:", key, is_higher, ", and 0 is unacceptable" * is_zero_out
        )
    elif is_zero_out:
        mechkit.note(assumed=f"{table.source}: 0 is unacceptable")
    for row, cells in enumerate(rows):
        for other, number in zip(others, cells, strict=True):
            if number == 0 and is_zero_out:
                yield row, other, REFUSED
            else:
                yield row, other, -number if number and is_higher else number


def _figures(table: Table, name: str) -> list[Any]:
    figures = [ordinal(cell) if type(cell) is str else cell for cell in table[name]]
    for row, (cell, figure) in enumerate(zip(table[name], figures, strict=True)):
        if figure is None and cell and cell.lower() not in _NO_CHOICE:
            raise table.fault(row, f"{table.headers[name]} {cell!r} is not a rank")
    return figures


def _lists_choices(
    table: Table, owner: str, others: Sequence[str], rows: Sequence[Any], options: Mapping[str, str]
) -> bool:
    """Under the headers 1, 2, 3, distinct whole numbers may be ranks, or the ids of choices."""
    is_counted = any(others == list(map(str, range(n, n + len(others)))) for n in (0, 1))
    if not is_counted or re.search(r"[\\/]", table.headers.get(owner, "")):
        return False
    if "numbered_columns" in options:
        return options["numbered_columns"] == "choices"
    given = [[n for n in cells if n is not None] for cells in rows]
    if any(len(set(each)) < len(each) or any(n % 1 for n in each) for each in given):
        return False
    raise InputError(
        f"{table.source}: if the headers are ids, with ranks or scores under them, give --set "
        "numbered_columns=places; if the cells are ids, best first, --set numbered_columns=choices"
    )


def _is_higher(table: Table, owner: str, key: str, rows: Sequence[Sequence[Any]]) -> bool:
    """Whether a matrix holds scores, as its name or its numbers show. Otherwise ask."""
    named = " ".join([table.title, *list(table.headers.values())[:1], table.headers.get(owner, "")])
    given = [sorted(n for n in cells if n is not None) for cells in rows]
    numbers = {n for each in given for n in each}
    is_fractional = any(n % 1 for n in numbers)
    if mentions(named, _COSTS) or mentions(named, SCORES):
        return not mentions(named, _COSTS)
    if all(each == list(range(1, len(each) + 1)) for each in given):
        return False
    if max(numbers) <= 1:
        return True
    if mentions(named, ("rank", "ranking")) and max(numbers) <= len(rows[0]):
        return False
    if is_fractional or (
        key == "better_rank" and max(numbers) > len(rows[0]) + 1 and max(numbers) > 10
    ):
        return True
    raise InputError(
        f"{table.source}: these may be ranks or scores; give --set {key}=lower if 1 is best, "
        f"or --set {key}=higher"
    )
