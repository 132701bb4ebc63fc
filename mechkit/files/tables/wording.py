"""Headers that hold a column's name among other words, such as `Bid Amount`."""

from __future__ import annotations

import difflib
import functools
import re
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from mechkit.files.names import LONGEST_NAME, folded, vocabulary, words
from mechkit.files.tables.numerals import CURRENCY, is_numeral
from mechkit.model.table import Column

VAGUE = ("id", "name")
# Whose row it is, the surest first.
PERSONS = (
    *("bidder", "username", "user", "participant", "company", "firm", "supplier", "vendor"),
    *("contractor", "tenderer", "competitor", "competitors", "purchaser", "buyer"),
    *("trader", "customer"),
    *("client", "member", "person", "player", "respondent", "account", "organisation"),
    *("organization", "nickname", "handle", "login", "email", "surname"),
)
_ASIDE = re.compile(r"[(\[][^()\[\]]{1,16}[)\]]$")
_UNIT = re.compile(rf"[\s_(\[]++(?:in )?(?:{CURRENCY})[)\]]?$", re.IGNORECASE)


_FILLERS = "the a of in your my what is please enter"
# Words that leave a header's meaning as it is, by the type of the column.
_NEUTRAL = {
    str: vocabulary(
        f"{_FILLERS} id name full code number no nr num # title address ref reference key"
    ),
    int: vocabulary(f"{_FILLERS} number no nr num # n total max maximum available order"),
    float: vocabulary(
        f"{_FILLERS} amount amt price value sum total final actual submitted sealed offered max"
        " maximum proxy limit net gross per unit dollars euros pounds usd eur gbp order"
        " mw mwh kwh kg tonnes quoted tendered asking asked"
    ),
}
# Words that make it the header of something else.
_OTHER = vocabulary(
    "id # no nr num number count n code ref date time timestamp day rank rate rating type status"
    " open opening start starting min minimum reserve increment step bond deposit fee tax winning"
    " winner won closing clearing highest lowest average avg mean median estimate estimated est"
    " appraised advertised adv previous ratio log share percent pct % diff difference currency"
)


_COUNTS = vocabulary(
    "count frequency freq multiplicity votes voters ballots copies vol contracts shares lots"
)


def is_count(header: str) -> bool:
    """Whether the header may say how many units, or how many like rows, a row stands for."""
    return is_called(header, _COUNTS, int)


def keys_of(header: str) -> set[str]:
    """What the header may be an exact spelling of: with its currency, or without."""
    return {folded(header), folded(_UNIT.sub("", header[:LONGEST_NAME]))} - {""}


def other_words(header: str, name: str) -> list[str] | None:
    """The header's words besides the name, or None if it does not hold the name."""
    return _besides(_telling_words(header[:LONGEST_NAME]), folded(name))


@functools.lru_cache(maxsize=4096)
def _telling_words(header: str) -> tuple[str, ...]:
    """Without a unit in brackets, as in `Volume (MWh)`."""
    aside = _ASIDE.search(header)
    is_unit = aside and aside.start() and _OTHER.isdisjoint(words(aside.group()))
    return words(_UNIT.sub("", header[: aside.start()] if aside and is_unit else header))


@functools.lru_cache(maxsize=2**14)
def _besides(parts: tuple[str, ...], key: str) -> list[str] | None:
    if key not in "".join(parts):
        return None
    for start, part in enumerate(parts):
        for end in range(start + 1, min(start + 4, len(parts)) + 1):
            if "".join(parts[start:end]) == key:
                return [*parts[:start], *parts[end:]]
        for rest in (part.removeprefix(key), part.removesuffix(key)):
            if rest != part and len(rest) > 1 and any(rest in each for each in _NEUTRAL.values()):
                return [*parts[:start], rest, *parts[start + 1 :]]
    return None


def is_called(header: str, names: Iterable[str], kind: Any = str, more: Iterable[str] = ()) -> bool:
    """Whether the header is one of the names, with no word that would change its meaning."""
    rests = [rest for name in names if (rest := other_words(header, name)) is not None]
    return any(_NEUTRAL.get(kind, frozenset()).union(more).issuperset(rest) for rest in rests)


def may_mean(header: str, column: Column) -> bool:
    """Whether the header holds a name of the column, and no word that rules that out."""
    rests = [other_words(header, name) for name in (column.name, *column.aliases)]
    ruled_out = _OTHER - _NEUTRAL.get(column.type, frozenset())
    return any(rest is not None and ruled_out.isdisjoint(rest) for rest in rests)


def is_innocent(header: str) -> bool:
    """Whether no word of the header says that it is an id, a time or the like."""
    return _OTHER.isdisjoint(words(header))


def surely_means(header: str, column: Column, table: Sequence[Column]) -> bool:
    names = (column.name, *column.aliases)
    owners = [n for c in table if c.type is str is not column.type for n in (c.name, *c.aliases)]
    return is_called(header, names, column.type, {*names, *owners} - set(VAGUE))


def loose_places(
    column: Column, table: Sequence[Column], free: Collection[tuple[int, str]]
) -> tuple[list[int], bool]:
    """Where among the free headers the column may stand, and whether the wording is sure."""
    if found := [place for place, header in free if surely_means(header, column, table)]:
        return found, True
    is_figure = column.type in (int, float) and column.required
    unsure = [place for place, header in free if is_figure and may_mean(header, column)]
    for name in (*column.fallbacks, *(PERSONS if column.role == "id" else ())):
        if found := [place for place, header in free if is_called(header, [name], column.type)]:
            return sorted({*found, *unsure}), True
    return unsure, False


def holds_numbers(rows: Iterable[Sequence[Any]], place: int) -> bool:
    """Whether most cells at a place are numbers. Blank ones say nothing."""
    cells = [row[place] for row in rows if place < len(row) and str(row[place]).strip()]
    return 2 * sum(map(is_number, cells)) >= len(cells)


def is_number(cell: Any) -> bool:
    return type(cell) in (int, float) or (type(cell) is str and is_numeral(cell.strip()))


def lookalike(column: Column, spare: Iterable[str]) -> str | None:
    """A header that is the column's name misspelt, or with more words."""
    keys = [folded(name) for name in (column.name, *column.aliases)]
    for name in spare:
        if any(other_words(name, key) for key in keys):
            is_near = len(keys[0]) > 2 and keys[0] in words(name) and may_mean(name, column)
        else:
            is_shuffled = len(keys[0]) > 3 and sorted(folded(name)) == sorted(keys[0])
            # `supervisor` is no misspelling of `supervisor_rank`, nor `lot` of `lots`.
            others = [keys[0], *(key for key in keys if not key.startswith(folded(name)))]
            near = keys if column.required else others
            is_near = is_shuffled or bool(difflib.get_close_matches(folded(name), near, 1, 0.8))
        if is_near:
            return name[:LONGEST_NAME]
    return None
