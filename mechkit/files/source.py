"""Where a market or a table is, and how to read it."""

from __future__ import annotations

import codecs
from collections.abc import Mapping
from typing import Any, Self

import attrs

from mechkit.errors import InputError

_DELIMITERS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
_REPEATS = ("highest", "lowest", "last")
_MARKS = {"point": ".", "comma": ","}


def _delimiter(given: str | None) -> str | None:
    if given is None:
        return None
    mark = _DELIMITERS.get(given, given) if isinstance(given, str) else ""
    if len(mark) != 1 or mark in '"\r\n\0':
        raise InputError(f"the delimiter must be one character, tab or space, not {given!r}")
    return mark


def _decimal(given: str | None) -> str | None:
    if given not in (None, *_MARKS, *_MARKS.values()):
        raise InputError.unknown("decimal mark", given, _MARKS)
    return given and _MARKS.get(given, given)


def _is_encoding(_: Any, __: Any, name: str | None) -> None:
    try:
        if name is not None:
            "".encode(codecs.lookup(name).name)
    except (LookupError, TypeError, ValueError):
        common = ("utf-8", "utf-16", "cp1250", "cp1251", "cp1252", "mac-roman", "shift-jis")
        raise InputError.unknown("encoding", name, common) from None


def _is_percent(_: Any, __: Any, reading: str | None) -> None:
    if reading not in (None, "fraction", "points"):
        raise InputError.unknown("reading of percentages", reading, ("fraction", "points"))


def _is_repeats(_: Any, __: Any, rule: str | None) -> None:
    if rule not in (None, *_REPEATS):
        raise InputError.unknown("rule for repeats", rule, _REPEATS)


def _is_named(_: Any, field: Any, given: Any) -> None:
    if field.name == "sheet" and (given is None or isinstance(given, str)):
        return
    values = object if field.name == "settings" else str
    if not isinstance(given, Mapping) or not all(
        isinstance(key, str) and isinstance(value, values) for key, value in given.items()
    ):
        raise InputError(f"{field.name} must be a mapping from names, not {given!r}")


@attrs.frozen(eq=False)
class Source:
    """Anything that `load_market` or `read_table` reads, with the options that settle how.

    It is accepted wherever a market is. Each option is needed only if the file leaves it open.
    """

    data: Any
    encoding: str | None = attrs.field(default=None, kw_only=True, validator=_is_encoding)
    """The encoding of text without a byte-order mark, such as `cp1252`."""
    delimiter: str | None = attrs.field(default=None, kw_only=True, converter=_delimiter)
    """The character between cells, or `tab` or `space`."""
    decimal: str | None = attrs.field(default=None, kw_only=True, converter=_decimal)
    """`point` or `comma`, or the mark itself."""
    percent: str | None = attrs.field(default=None, kw_only=True, validator=_is_percent)
    """`fraction` reads 12% as 0.12, and `points` as 12."""
    sheet: str | Mapping[str, str] | None = attrs.field(
        default=None, kw_only=True, validator=_is_named
    )
    """The sheet of a workbook to read, or the sheet of each table."""
    columns: Mapping[str, str] = attrs.field(factory=dict, kw_only=True, validator=_is_named)
    """The header of each `column` or `table.column`. An empty header leaves the column out."""
    settings: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True, validator=_is_named)
    """Fields of the market, which replace those in the file."""
    repeats: str | None = attrs.field(default=None, kw_only=True, validator=_is_repeats)
    """Which of one bidder's rows counts: the `highest`, the `lowest` or the `last`."""
    where: Mapping[str, str] = attrs.field(factory=dict, kw_only=True, validator=_is_named)
    """Only the rows that have this text under each of these headers are read."""

    def __str__(self) -> str:
        return describe(self.data)

    def narrowed(self, data: Any) -> Self:
        """A part of this source. Where the part has options of its own, they win."""
        if not isinstance(data, Source):
            return attrs.evolve(self, data=data)
        own = attrs.asdict(data, recurse=False, filter=lambda _, value: value is not None)
        own["columns"] = {**self.columns, **data.columns}
        own["where"] = {**self.where, **data.where}
        own["settings"] = {**self.settings, **data.settings}
        own = {k: v for k, v in own.items() if k != "data" and hasattr(self, k)}
        return attrs.evolve(self, **own).narrowed(data.data)


@attrs.frozen(eq=False)
class SharedSource(Source):
    """One of several inputs that were given the same options, so some may not apply to it."""

    used: set[str] = attrs.field(kw_only=True)
    """The flags that any of those inputs has had a use for."""

    def require_used(self) -> None:
        """Refuse an option that none of the inputs had a use for."""
        given = [f"--column {key}" for key in self.columns]
        given += ["--sheet"] * bool(self.sheet) + ["--set"] * bool(self.settings)
        given += ["--repeats"] * bool(self.repeats) + [f"--where {key}" for key in self.where]
        for flag in (flag for flag in given if flag not in self.used):
            raise InputError(f"{flag} applies to none of the files that were given")


def note_use(source: Source, *flags: str) -> None:
    if isinstance(source, SharedSource):
        source.used.update(flags)


def as_source(data: Any) -> Source:
    """`data` as a source that does not directly hold another."""
    return data.narrowed(data.data) if isinstance(data, Source) else Source(data)


def describe(data: Any) -> str:
    """The paths in a source, or else the type of what it holds."""
    if isinstance(data, str | Source) or hasattr(data, "__fspath__"):
        return str(data)
    parts = data.values() if isinstance(data, Mapping) else data
    if isinstance(data, Mapping | list | tuple) and 0 < len(data) <= 8:
        return ", ".join(dict.fromkeys(map(describe, parts)))
    return type(data).__name__
