"""Reading and writing markets and results."""

from __future__ import annotations

import functools
import re
import shlex
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

import mechkit
from mechkit import InputError, Market, Source, Table


def stored_arguments(fields: Mapping[str, Any], form: type[Any]) -> tuple[Any, ...]:
    """Stored fields, checked against the attrs class `form` and put in its order."""
    return attrs.astuple(mechkit.structure(fields, form), recurse=False)


def settings_table(settings: Mapping[str, Any]) -> dict[str, list[dict[str, Any]]]:
    """The table of what no other table holds, by name, or nothing if there is no such setting."""
    rows = [{"name": name, "value": value} for name, value in settings.items()]
    return {"settings": rows} if rows else {}


def result_json(fields: Mapping[str, Any]) -> dict[str, Any]:
    """The stored form of a command's result."""
    return {"format": 1, **mechkit.unstructure(fields)}


def market_if_json(source: Any, market_type: type[Market]) -> Any:
    """The market, if the source is its JSON or names that file; otherwise the source itself."""
    if isinstance(source, Mapping) and "kind" in source:
        return mechkit.load_market(source, market_type)
    is_json = isinstance(source, str | Path | Source) and str(source).lower().endswith(".json")
    return mechkit.load_market(source, market_type) if is_json else source


def mind_lists(table: Table, names: Iterable[tuple[int, str | None]], how: str) -> None:
    """Refuse a name, given with its row, that lists other names; warn if it shares a part."""
    rows = {name: row for row, name in names if name}
    lists = {name: re.split(r"\s*[,;]\s*", name) for name in rows if "," in name or ";" in name}
    uses = Counter(part for parts in lists.values() for part in set(parts))
    for name, parts in lists.items():
        if all(part in rows for part in parts):
            raise table.fault(rows[name], f"{name!r} looks like a list, but is one name; {how}")
    for name, parts in lists.items():
        if any(part in rows or uses[part] > 1 for part in parts):
            told = table.fault(rows[name], f"{name!r} is read as one name; if it is a list, {how}")
            mechkit.note(warning=str(told))
            return


@functools.lru_cache(maxsize=4096)
def header_words(text: str) -> tuple[str, ...]:
    """The words and numbers of `1st choice`, `choice_1` or `FirstChoice`, in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:500])
    return tuple(re.findall(r"[^\W\d_]+|[0-9]+", spaced.lower()))


def is_figure(cell: str) -> bool:
    plain = unicodedata.normalize("NFKC", cell)
    return bool(re.fullmatch(r"[-+−]?[$€£]?[.,]?\d[\d.,' ]*+(?:[eE][-+]?\d+)?[%€]?", plain))


def column_option(name: str, header: str) -> str:
    """The option that reads a column from under a header, as it is typed in a shell."""
    return f"--column {shlex.quote(f'{name}={header}')}"


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Lines as an editor numbers them. `splitlines` would also break at a form feed."""
    return enumerate(re.split(r"\r\n?|\n", text.removeprefix("\ufeff")), 1)


def whole_number(text: str, what: str) -> int:
    """The number that some plain digits spell."""
    if not re.fullmatch(r"[0-9]{1,18}", text.strip()):
        raise InputError(f"{what} must be a whole number, not {text.strip()!r:.40}")
    return int(text)
