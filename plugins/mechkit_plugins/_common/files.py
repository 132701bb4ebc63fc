"""Reading and writing markets and results."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

import mechkit
from mechkit import InputError, Market, Source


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
    """The market, if the source names a JSON file, and otherwise the source itself."""
    is_json = isinstance(source, str | Path | Source) and str(source).lower().endswith(".json")
    return mechkit.load_market(source, market_type) if is_json else source


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Lines as an editor numbers them. `splitlines` would also break at a form feed."""
    return enumerate(re.split(r"\r\n?|\n", text.removeprefix("\ufeff")), 1)


def whole_number(text: str, what: str) -> int:
    """The number that some plain digits spell."""
    if not re.fullmatch(r"[0-9]{1,18}", text.strip()):
        raise InputError(f"{what} must be a whole number, not {text.strip()!r:.40}")
    return int(text)
