"""Reading JSON, and refusing what the standard parser would let through in silence."""

from __future__ import annotations

import json
import math
import re
from pathlib import Path
from typing import Any

from mechkit.errors import InputError
from mechkit.files import limits
from mechkit.files.raw.decoding import read_bytes, whole_text

_TOKEN = re.compile(r'("(?:[^"\\]++|\\.)*+"?)(\s*+:)?|[\[\]{}]|NaN|-?Infinity|-?\d[\d.eE+-]*+')
_SUSPECT = (r"e\+?\d{3}", r"E\+?\d{3}", r"\\u[dD][89a-fA-F]")
_DIGITS_AS_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)


def read_json(path: str | Path) -> Any:
    """The data in a JSON file."""
    return parse_json(whole_text(read_bytes(Path(path)), str(path), None), str(path))


def parse_json(text: str, label: str) -> Any:
    """The data in JSON text. The C parser does the work; `_locate` runs only on suspicion."""
    if not text.strip():
        raise InputError(f"{label}: the file is empty")
    try:
        data = json.loads(text, object_pairs_hook=_object, parse_constant=_refuse)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{label}, {place}: not valid JSON: {_explained(error)}") from None
    except (ValueError, RecursionError):
        raise _locate(text, label) or InputError(f"{label}: not valid JSON") from None
    if (_is_suspect(text) or _is_too_deep(data)) and (fault := _locate(text, label)):
        raise fault
    return data


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries = dict(pairs)
    if len(entries) < len(pairs):
        raise ValueError
    return entries


def _refuse(_: str) -> None:
    raise ValueError


def _explained(error: json.JSONDecodeError) -> str:
    found = error.doc[error.pos : error.pos + 1]
    if not error.doc[error.pos :].strip():
        return "the file ends too soon"
    if found in "]}" and error.doc[: error.pos].rstrip().endswith(","):
        return f"a comma before {found}"
    if found in "/#":
        return "JSON has no comments"
    if found in "'“”":
        return 'text needs straight double quotes (")'
    return error.msg[0].lower() + error.msg[1:].removesuffix(" at")


def _is_suspect(text: str) -> bool:
    """Whether the text may hold a number past the range of a float, or half a character."""
    digits = text.encode(errors="replace").translate(_DIGITS_AS_ZEROS)
    return b"0" * 200 in digits or any(re.search(pattern, text) for pattern in _SUSPECT)


def _is_too_deep(data: Any) -> bool:
    level = [data] if type(data) in (dict, list) else []
    for _ in range(limits.JSON_DEPTH):
        groups = (item.values() if type(item) is dict else item for item in level)
        level = [item for group in groups for item in group if type(item) in (dict, list)]
    return bool(level)


def _locate(text: str, label: str) -> InputError | None:
    """The first fault, in text that is well-formed up to it."""
    keys: list[set[str]] = []
    for token in _TOKEN.finditer(text):
        try:
            cause = _fault(token, keys)
        except (ValueError, IndexError):
            return None
        if cause:
            line = text.count("\n", 0, token.start()) + 1
            return InputError(f"{label}, line {line}: {cause}")
    return None


def _fault(token: re.Match[str], keys: list[set[str]]) -> str | None:
    word = token.group()
    if token[1]:
        name = json.loads(token[1])
        if re.search(r"[\ud800-\udfff]", name):
            return "text holds half of a Unicode character"
        if token[2]:
            if name in keys[-1]:
                return f"duplicate key {name!r}"
            keys[-1].add(name)
    elif word in "[{":
        keys.append(set())
        if len(keys) > limits.JSON_DEPTH:
            return f"nested deeper than the limit of {limits.JSON_DEPTH} levels"
    elif word in "]}":
        keys.pop()
    elif not math.isfinite(float(word)):
        return f"{word if len(word) < 24 else word[:20] + '...'} is not a finite number"
    return None
