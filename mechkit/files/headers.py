"""Finding a table's header, and the place of each column in it."""

from __future__ import annotations

import difflib
import functools
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from mechkit.errors import InputError
from mechkit.files.numerals import CURRENCY
from mechkit.files.sheets import BLANKS, Sheet
from mechkit.model.table import Column

_UNIT = re.compile(rf"[\s_(\[]++(?:in )?(?:{CURRENCY})[)\]]?$", re.IGNORECASE)
_LONGEST_NAME = 200
_NAMES_LISTED = 8


@functools.lru_cache(maxsize=4096)
def folded(name: str) -> str:
    """A name without its case, spaces or punctuation."""
    plain = unicodedata.normalize("NFKC", name[:_LONGEST_NAME]).casefold()
    return re.sub(r"[^\w%#]|_", "", plain) or plain.strip()


@attrs.frozen
class Request:
    """The columns wanted of a sheet. `group` may share a header with another column."""

    table: str
    columns: Sequence[Column]
    group: str | None = None

    def option_keys(self, column: Column) -> list[str]:
        """What --column may call the column, the most specific first."""
        names = [column.name, *column.aliases]
        return [f"{self.table}.{name}" for name in names] + names

    def chosen(self, options: Mapping[str, str]) -> dict[str, str]:
        """The key in `options` for each column that has one."""
        keys = {key.casefold(): key for key in options}
        names = {column.name.casefold() for column in self.columns}
        found = {}
        for column in self.columns:
            others = names - {column.name.casefold()}
            own = (key.casefold() for key in self.option_keys(column))
            given = [keys[k] for k in own if k in keys and k.rpartition(".")[2] not in others]
            found.update({column.name: given[0]} if given else {})
        return found


@attrs.frozen
class Header:
    """A row taken as the header, with the places at which each column might stand."""

    delimiter: str
    index: int
    names: Sequence[str]
    places: Mapping[str, Sequence[int]]
    is_complete: bool
    followed: frozenset[str]
    """The keys of --column that apply."""

    @property
    def fit(self) -> tuple[bool, int]:
        return self.is_complete, len({places[0] for places in self.places.values() if places})

    @property
    def unread(self) -> list[str]:
        used = {place for places in self.places.values() for place in places}
        return [name for place, name in enumerate(self.names) if name and place not in used]


def find_header(sheet: Sheet, request: Request) -> Header:
    """The first of the top rows that names the most columns, under the best delimiter."""
    bests = []
    for delimiter in sheet.delimiters:
        rows = enumerate(sheet.top(delimiter))
        headers = [match(row, request, sheet.options.columns, delimiter, i) for i, row in rows]
        if headers := [header for header in headers if any(header.names)]:
            bests.append(max(headers, key=lambda h: (h.fit, h.fit[1] or len(h.names))))
    if not bests:
        raise InputError(f"{sheet.label}: there is no table here, not even a header")
    best = max(bests, key=lambda header: (header.fit, len(header.names)))
    for other in bests:
        is_rival = other.fit == best.fit and other.names != best.names and len(other.names) > 1
        if best.is_complete and is_rival:
            both = f"{best.delimiter!r} or {other.delimiter!r}"
            cause = f"cells may be separated by {both}; say which with --delimiter"
            raise sheet.fault(best.index + sheet.first_row, cause)
    return best


def match(
    row: Sequence[Any],
    request: Request,
    options: Mapping[str, str],
    delimiter: str = "",
    index: int = 0,
) -> Header:
    """The row as a header. A column's own name is no other column's alias."""
    names = [str(cell).strip(BLANKS) if type(cell) in (str, int) else "" for cell in row]
    at: dict[str, list[int]] = {}
    for place, name in enumerate(names):
        for key in {folded(name), folded(_UNIT.sub("", name[:_LONGEST_NAME]))} - {""}:
            at.setdefault(key, []).append(place)
    places: dict[str, list[int]] = {}
    followed = set()
    for name, key in request.chosen(options).items():
        exact = [place for place, text in enumerate(names) if text and text == options[key]]
        found = exact or at.get(folded(options[key]), [])
        if found or not options[key] or "." in key:
            places[name] = found
            followed.add(key)
    taken = {place for name in places if name != request.group for place in places[name]}
    free = [column for column in request.columns if column.name not in places]
    owners = {folded(column.name) for column in free if column.name != request.group}
    grouping = set(places.get(request.group or "", at.get(folded(request.group or ""), [])))
    for column in free:
        is_group = column.name == request.group
        own = [folded(column.name), *(k for k in map(folded, column.aliases) if k not in owners)]
        longer = [key + end for key in own for end in ("id", "name") if column.type is str]
        for keys in (own, [key for key in longer if key not in owners]):
            found = sorted({p for k in keys for p in at.get(k, ()) if is_group or p not in taken})
            places[column.name] = [p for p in found if is_group or p not in grouping] or found
            if found:
                break
    is_complete = all(places[column.name] for column in request.columns if column.required)
    is_complete = is_complete and any(places.values())
    return Header(delimiter, index, names, places, is_complete, frozenset(followed))


def settle(sheet: Sheet, request: Request, header: Header) -> dict[str, int]:
    """The one place of each column that is present, or an error that says how to choose it."""
    if cause := _objection(sheet, request, header):
        row = header.index + sheet.first_row
        raise sheet.fault(row, cause) if row > 0 else InputError(f"{sheet.label}: {cause}")
    return {name: places[0] for name, places in header.places.items() if places}


def _objection(sheet: Sheet, request: Request, header: Header) -> str | None:
    options, chosen = sheet.options.columns, request.chosen(sheet.options.columns)
    spare, used = header.unread, any(header.places.values())
    readers: dict[int, str] = {}
    for column in request.columns:
        name, places = column.name, header.places[column.name]
        key = chosen.get(name)
        is_chosen = key in header.followed
        if key and options[key] and not places and (column.required or is_chosen):
            return str(InputError.unknown("column", options[key], filter(None, header.names)))
        if len(places) > 1:
            first, second = (header.names[place] for place in places[:2])
            if first == second:
                return f"two columns are called {first!r}; rename one"
            return f"{name} may be {first!r} or {second!r}; choose, as in {_flag(name, first)}"
        if places and not is_chosen and name != request.group:
            if (other := readers.setdefault(places[0], name)) != name:
                text = header.names[places[0]]
                return f"{text!r} may be {other} or {name}; choose, as in {_flag(other, text)}"
        elif not places and column.required:
            return _missing(column, header, spare, sheet.is_text)
        elif not places and not is_chosen and (near := lookalike(column, spare)):
            return (
                f"{near!r} looks like the column {name}; read it with {_flag(name, near)}, "
                f"or leave it out with --column {name}="
            )
    return None if used else _missing(request.columns[0], header, spare, sheet.is_text)


def _missing(column: Column, header: Header, spare: list[str], is_text: bool) -> str:
    names = [name[:40] for name in header.names if name]
    listed = ", ".join(map(repr, names[:_NAMES_LISTED])) + ", ..." * (len(names) > _NAMES_LISTED)
    aliases = f" (or {', '.join(column.aliases)})" if column.aliases else ""
    if is_text and len(header.names) == 1 and not header.names[0].isalnum():
        fix = "the first row must name the columns, and --delimiter says what separates them"
    elif near := lookalike(column, spare):
        fix = f"if it is {near!r}, give {_flag(column.name, near)}"
    else:
        fix = f"a header row must name it, or give --column {column.name}=HEADER"
    return f"no column {column.name}{aliases} among {listed}; {fix}"


def lookalike(column: Column, spare: list[str]) -> str | None:
    """A header that is the column's name misspelt, or with more words."""
    keys = [folded(name) for name in (column.name, *column.aliases)]
    for name in spare:
        words = map(folded, re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", name[:_LONGEST_NAME]))
        is_within = len(keys[0]) > 2 and keys[0] in words
        if is_within or difflib.get_close_matches(folded(name), keys, n=1, cutoff=0.8):
            return name[:_LONGEST_NAME]
    return None


def _flag(name: str, header: str) -> str:
    pair = f"{name}={header}"
    return f"--column {pair}" if re.fullmatch(r"[\w=.-]+", pair) else f"--column {pair!r}"
