"""How numbers and plain data read in stories and tables."""

from __future__ import annotations

import itertools
import re
import string
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

_ITEMS_SHOWN = 12
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def phrase(value: Any) -> str:
    """A number, or plain JSON-like data, as a short piece of a sentence."""
    if isinstance(value, float):
        return f"{value + 0.0:.12g}"
    if isinstance(value, Mapping):
        return _listed((f"{key} {_nested(item)}" for key, item in value.items()), len(value))
    if isinstance(value, list | tuple):
        return _listed(map(_nested, value), len(value))
    return str(value)


def _nested(value: Any) -> str:
    return f"({phrase(value)})" if isinstance(value, Mapping | list | tuple) else phrase(value)


def _listed(parts: Iterable[str], count: int) -> str:
    hidden = count - _ITEMS_SHOWN
    more = f" and {hidden:,} more" if hidden > 0 else ""
    return (", ".join(itertools.islice(parts, _ITEMS_SHOWN)) or "none") + more


def short_ids(count: int) -> list[str]:
    """Ids for generated agents: a, b, c, and so on."""
    letters = string.ascii_lowercase
    return [letters[index % 26] + str(index // 26 or "") for index in range(count)]


def counted(number: int, noun: str) -> str:
    """`3 markets`, `1 market`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def figure(number: float) -> str:
    """A computed figure for a table: grouped thousands, and no rounding dust."""
    return f"{number + 0.0:,.{max(7, len(f'{abs(number):.0f}') + 2)}g}"


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Rows of equal length as left-aligned columns."""
    cells = [[printable(cell).replace("\n", " ") for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def describe_data(data: Mapping[str, Any]) -> str:
    """A market's JSON form as lines: one for each setting, and one for each listed record."""
    lines = []
    for key, value in data.items():
        if value and isinstance(value, list) and all(isinstance(item, dict) for item in value):
            lines.append(f"{key}:")
            lines += [f"  {_record(item)}" for item in value[:_ITEMS_SHOWN]]
            if len(value) > _ITEMS_SHOWN:
                lines.append(f"  and {len(value) - _ITEMS_SHOWN:,} more")
        else:
            lines.append(f"{key}: {phrase(value)}")
    return "\n".join(lines)


def _record(item: Mapping[str, Any]) -> str:
    rest = {key: value for key, value in item.items() if key != "id"}
    if "id" not in item:
        return phrase(rest)
    return f"{item['id']}: {phrase(rest)}" if rest else str(item["id"])


def printable(text: str) -> str:
    """Text with control characters spelt out, so that users' ids cannot drive a terminal."""
    return _CONTROL.sub(lambda match: match.group().encode("unicode_escape").decode(), text)
