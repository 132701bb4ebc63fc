"""A column of cells as text, numbers or whole numbers."""

from __future__ import annotations

import contextlib
import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

from mechkit.errors import InputError
from mechkit.files import limits
from mechkit.files.raw.code_pages import doubt
from mechkit.files.sheets.sheet import Sheet, Unreadable
from mechkit.files.tables.numerals import Numerals
from mechkit.files.writing import FORMULA

NO_NUMBER = frozenset(["NA", "N/A", "n/a", "NULL", "null", "None", "<NA>", "-", "–", "—"])
_PLAIN = {mark: re.compile(rf"[0-9eE+\n{mark or ''}-]*") for mark in (".", ",", None)}
_EXACT_BELOW = 1e15


class CellFault(Exception):
    """The index of a bad cell, and what to say of it after the column's name."""


def is_blank(cell: Any) -> bool:
    """Whether a cell in a column of numbers holds none."""
    return type(cell) is str and (not cell or cell in NO_NUMBER)


def _each(cells: Sequence[Any], read: Callable[[Any], Any]) -> list[Any]:
    values: list[Any] = []
    try:
        for cell in cells:
            if type(cell) is Unreadable:
                raise InputError(cell.cause)
            values.append(None if cell == "" else read(cell))
    except InputError as error:
        raise CellFault(len(values), str(error)) from None
    return values


def texts(cells: list[Any], sheet: Sheet) -> list[Any]:
    """Text as it was written: 007 and NA are names like any other."""
    if set(map(type, cells)) <= {str}:
        joined = "\n".join(cells)
        is_trusted = not sheet.has_guessed_encoding or not doubt(joined)
        if is_trusted and not (sheet.is_text and "'" in joined):
            return [cell or None for cell in cells] if "" in cells else cells
    return _each(cells, lambda cell: _text(cell, sheet))


def near_twins(names: Sequence[str | None]) -> tuple[int, int] | None:
    """Two rows whose names differ only in case, a final full stop or the form of a letter."""

    def plain(text: str) -> str:
        return unicodedata.normalize("NFKC", text).casefold().replace(".\0", "\0")

    joined = "\0".join(filter(None, names)) + "\0"
    if plain(joined) == joined:
        return None
    first: dict[str, str] = {}
    for name in filter(None, dict.fromkeys(names)):
        if (other := first.setdefault(plain(name + "\0"), name)) != name:
            return names.index(other), names.index(name)
    return None


def raw(cells: list[Any], sheet: Sheet) -> list[Any]:
    """Text or numbers, whichever each cell holds."""
    return _each(cells, lambda cell: _text(cell, sheet) if type(cell) is str else cell)


def _text(cell: Any, sheet: Sheet) -> str | None:
    if type(cell) is float:
        if math.isnan(cell):
            return None
        if abs(cell) >= _EXACT_BELOW:
            raise InputError(f"{cell} is stored as a number and may have lost digits; make it text")
        return repr(cell).removesuffix(".0")
    if type(cell) is not str:
        return str(cell)
    if sheet.has_guessed_encoding and (cause := doubt(cell)):
        raise InputError(f"is in doubt: {cause}")
    is_guarded = sheet.is_text and cell[0] == "'" and FORMULA.match(cell)
    return cell[1:] if is_guarded else cell


def numbers(cells: list[Any], kind: type, mark: str | None, percent: str | None) -> list[Any]:
    """Finite floats or ints. `mark` is the decimal mark, or None if nothing shows it."""
    with contextlib.suppress(ValueError, OverflowError):
        return _plain(cells, kind, mark)
    numerals, finish = Numerals(mark, percent), whole if kind is int else finite
    known: dict[str, Any] = dict.fromkeys(NO_NUMBER)

    def read(cell: Any) -> Any:
        if type(cell) is not str:
            return finish(cell)
        if cell not in known:
            known[cell] = finish(numerals.read(cell))
        return known[cell]

    return _each(cells, read)


def _plain(cells: list[Any], kind: type, mark: str | None) -> list[Any]:
    """The same values at the speed of `float` and `int`. Raises on all but bare numbers."""
    try:
        if not _PLAIN[mark].fullmatch("\n".join(cells)):
            raise ValueError
        cells = [cell.replace(",", ".") for cell in cells] if mark == "," else cells
    except TypeError:
        if not set(map(type, cells)) <= {int, kind}:
            raise ValueError from None
    try:
        values = list(map(kind, cells))
    except ValueError:
        values = [kind(cell) if cell else None for cell in cells]
    size = sum(map(abs, filter(None, values)))
    if not size < (limits.WHOLE_NUMBER if kind is int else math.inf):
        raise ValueError
    return values


def finite(number: str | float) -> float:
    try:
        value = float(number)
    except OverflowError:
        raise InputError("is too large a number") from None
    if not math.isfinite(value):
        raise InputError(f"{str(number)[:40]} is not a finite number")
    return value


def whole(number: str | float) -> int:
    if abs(finite(number)) > 2 * limits.WHOLE_NUMBER or abs(Decimal(number)) > limits.WHOLE_NUMBER:
        raise InputError(f"{finite(number):g} is too large for a whole number")
    if Decimal(number) != int(Decimal(number)):
        raise InputError(f"{number} is not a whole number")
    return int(Decimal(number))
