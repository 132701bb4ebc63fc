"""A declared ranking that a table spreads over columns, as in `1st choice, 2nd choice`."""

from __future__ import annotations

import re
import shlex
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import attrs

from mechkit.model.account import note
from mechkit.model.spaces.cells import cell_of
from mechkit.model.table import Column, Layout, Table

# No field has such a name.
_PLACE = "choice "
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth"
_NUMBERS = {word: number for number, word in enumerate(_ORDINALS.split(), 1)}
_CHOICES = frozenset(("choice", "preference", "pref", "rank", "ranking", "ranked", "pick"))
_ASIDES = frozenset(("reason", "why", "comment", "comments", "explain", "note", "notes"))
_NOBODY = re.compile(r"none|null|nan|#?n/?a|-+|(under|over)vote|skipped|abstain", re.IGNORECASE)
_NAMES_SHOWN = 12


def with_choices(tables: Mapping[str, Sequence[Column]], rankings: Mapping[str, str]) -> Layout:
    """The layout in which each table's field in `rankings` may be given as choice columns."""

    def shape(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> Any:
        if (table := _whose(tables, rankings, title, header)) not in rankings:
            return None
        others = [column for column in tables[table] if column.name != rankings[table]]
        places = _places(header, rows, rankings[table], {_key(c.name) for c in others})
        choices = [Column(f"{_PLACE}{p}", required=False, position=p) for p in places]
        return (table, [*others, *choices]) if choices else None

    def doubt(header: str, cells: Sequence[Any]) -> str | None:
        words = set(_words(header))
        if not words & _ASIDES and any(">" in cell for cell in cells):
            option = shlex.quote(f"{next(iter(rankings.values()))}={header}")
            return f"{header!r} seems to hold rankings, but is not read; give --column {option}"
        if words & _CHOICES and not words & _ASIDES:
            return f"{header!r} is not read; a ranking's columns are '1st choice', '2nd choice'..."
        return None

    return Layout(tables, shape=shape, doubt=doubt)


def joined(table: Table, field: str | None) -> Table:
    """The table with its choice columns, if it has any, as the one column of the ranking."""
    names = [name for name in table.columns if name.startswith(_PLACE)]
    if not names or not field:
        return table
    cells = [
        cell_of(filter(None, row), " > ") for row in zip(*(table[n] for n in names), strict=True)
    ]
    rest = {name: column for name, column in table.columns.items() if name not in names}
    return attrs.evolve(table, columns={**rest, field: cells})


def mind_names(field: str, names: Collection[str]) -> None:
    """Say which options the rows have named. No list of them is there to catch a slip."""
    shown = ", ".join(map(repr, list(names)[:_NAMES_SHOWN])) + ", ..." * (len(names) > _NAMES_SHOWN)
    fix = f"--set {field}=LIST"
    note(assumed=f"{field} are the {len(names):,} that the rows name ({shown}); if not, give {fix}")
    first: dict[str, str] = {}
    for name in names:
        parts = re.split(r"\s*[=<>;,|/]\s*", name)
        if (other := first.setdefault(name.casefold(), name)) != name:
            note(warning=f"{other!r} and {name!r} are read as different {field}")
        elif _NOBODY.fullmatch(name):
            note(warning=f"{name!r} is read as one of the {field}; if it is none, leave it blank")
        elif len(parts) > 1 and all(part in names for part in parts):
            note(warning=f"{name!r} is read as one of the {field}, not as a tie or a list")


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:500])
    return re.findall(r"[^\W\d_]+|[0-9]{1,6}", spaced.lower())


def _key(text: str) -> str:
    return "".join(_words(text))


def _whose(
    tables: Mapping[str, Sequence[Column]],
    rankings: Mapping[str, str],
    title: str,
    header: Sequence[str],
) -> str:
    """The table that the title names, whose members head a column, or which alone ranks."""
    keys = {_key(name).removesuffix("id").removesuffix("name") for name in header}
    titled = [name for name in tables if _key(name) in (_key(title), _key(title) + "s")]
    headed = [name for name in tables if _key(name).removesuffix("s") in keys]
    return next((found[0] for found in (titled, headed, list(rankings)) if len(found) == 1), "")


def _places(
    header: Sequence[str], rows: Sequence[Sequence[str]], field: str, taken: Collection[str]
) -> list[int]:
    """Where the choices stand, best first. Nothing if one is missing, or a cell has them all."""
    own = [place for place, name in enumerate(header) if _key(name) == _key(field)]
    if any(re.search("[>;|,]", row[p]) for p in own for row in rows if p < len(row)):
        return []
    found = sorted(
        (number, place)
        for place, name in enumerate(header)
        if _key(name) not in taken and (number := _number(name, field)) is not None
    )
    numbers = [number for number, _ in found]
    if len(found) > 1 and numbers == list(range(1, len(found) + 1)):
        return [place for _, place in found]
    # A header that is merged across columns stands above the first of them.
    for start in own[:1] if not found else ():
        end = next((p for p in range(start + 1, len(header)) if header[p]), len(header))
        if any(any(row[start + 1 : end]) for row in rows):
            return list(range(start, end))
    return []


def _number(header: str, field: str) -> int | None:
    """The number in `2nd choice`, `Your second preference`, `Rank 2` or `2nd`."""
    text = " ".join(str(_NUMBERS[w]) + " th" if w in _NUMBERS else w for w in _words(header))
    if _ASIDES.intersection(text.split()):
        return None
    noun = "|".join([*_CHOICES, re.escape(" ".join(_words(field)))])
    found = re.search(rf"(\d+) (?:st|nd|rd|th) (?:{noun})\b|\b(?:{noun}) (\d+)$", text)
    found = found or re.fullmatch(r"(\d+) (?:st|nd|rd|th)", text)
    return int(found[1] or found[2]) if found else None
