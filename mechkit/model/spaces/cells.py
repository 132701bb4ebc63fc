"""A list of values in one cell of a table."""

from __future__ import annotations

import contextlib
import json
import re
from collections.abc import Iterable
from typing import Any

from mechkit.errors import InputError

_SEPARATORS = ">;|,\n"
_QUOTED = re.compile(r"'([^']*)'|\"([^\"]*)\"")
# As pandas writes a list, a tuple, a set or an array of names.
_PRINTED = re.compile(rf"[\[({{](?:(?:{_QUOTED.pattern}),?\s*)+[\])}}]")


def items_of(cell: Any) -> list[str]:
    """The items of `x > y`, `x; y`, `x | y`, `x, y`, a line each, or a list in brackets."""
    text = "" if cell is None else str(cell).strip()
    if text.startswith("[") and text.endswith("]"):
        with contextlib.suppress(ValueError):
            return [str(item) for item in json.loads(text)]
    if _PRINTED.fullmatch(text):
        return [single or double for single, double in _QUOTED.findall(text)]
    if text.startswith("[") and text.endswith("]"):
        text = text[1:-1]
    text = text.replace(" -> ", " > ")
    separator = next((mark for mark in _SEPARATORS if mark in text), ";")
    items = [item.strip() for item in text.removesuffix(separator).split(separator)]
    if text and not all(items):
        raise InputError(f"the list {text!r} has a blank item")
    return items if text else []


def cell_of(items: Iterable[Any], separator: str) -> str:
    """Plain text where that reads back the same, and otherwise JSON."""
    texts = [str(item) for item in items]
    plain = separator.join(texts)
    marked = any(mark in text for text in texts for mark in _SEPARATORS)
    if texts and all(texts) and not marked and items_of(plain) == texts:
        return plain
    return json.dumps(texts, ensure_ascii=False)
