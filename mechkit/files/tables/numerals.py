"""Numbers as people write them: either decimal mark, grouped digits, currencies, percentages."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from mechkit.errors import InputError

_CODES = (
    "USD|EUR|GBP|JPY|CNY|RMB|CHF|CAD|AUD|NZD|HKD|SGD|INR|KRW|BRL|MXN|ZAR|SEK|NOK|DKK|PLN|CZK|HUF"
    "|RUB|TRY|ILS"
)
CURRENCY = rf"[A-Z]{{0,2}}[$¥]|[£¢฿\u20a0-\u20c0]|{_CODES}|kr\.?|zł|Kč|Ft|Fr\.|Rs\.?|円|元"
_SHAPE = re.compile(
    rf"(?P<sign>[+(-]?) *+(?P<before>{CURRENCY})? *+(?P<inner>[+(-]?)"
    rf"(?P<digits>[0-9.,][0-9.,' ]*+)(?P<power>[eE][+-]?[0-9]{{1,4}})? *+"
    rf"(?P<after>{CURRENCY}|%)?(?P<close>\)?)"
)
_LOOKALIKES = str.maketrans(
    "\xa0\u2007\u2009\u202f’−–０１２３４５６７８９．，％＄￥", "    '--0123456789.,%$¥"
)
_MARKED = re.compile(r"^[^.,\n]*+[.,].*", re.MULTILINE)
_POINTED = re.compile(r"(?:(?<![A-Z])(?:US|AU?|CA?|NZ|HK|S)?\$|[£¥₹]|USD|GBP) ?\d{1,3},\d{3}")
_NO_CENTS = re.compile(r"(?<=\d[.,])--?(?!\d)")
_SIGNS = {"": "", "+": "", "-": "-", "()": "-"}
_LONGEST = 400


def _digits(mark: str, group: str) -> re.Pattern[str]:
    western = rf"[1-9]\d{{0,2}}(?P<gap>[{group}' ])\d{{3}}(?:(?P=gap)\d{{3}})*"
    indian = rf"[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(rf"(?=.?\d)(?P<whole>\d*|{western}|{indian})(?:[{mark}](?P<part>\d*))?")


_DIGITS = {".": _digits(".", ","), ",": _digits(",", ".")}
_UNGROUPED = str.maketrans("", "", ".,' ")


def spelt(text: str, mark: str) -> tuple[str, str] | None:
    """The number as Python spells it and its unit, if it is a number under that decimal mark."""
    if len(text) > _LONGEST:
        return None
    text = text if text.isascii() else text.translate(_LOOKALIKES)
    # A dash stands for no cents, as in 1.200,-
    shape = _SHAPE.fullmatch(_NO_CENTS.sub("00", text) if "-" in text else text)
    if not shape or (shape["before"] and shape["after"]):
        return None
    sign = _SIGNS.get(shape["sign"] + shape["inner"] + shape["close"])
    digits = _DIGITS[mark].fullmatch(shape["digits"].rstrip())
    if sign is None or not digits or (shape["power"] and digits["gap"]):
        return None
    whole = digits["whole"].translate(_UNGROUPED) or "0"
    part = f".{digits['part']}" if digits["part"] else ""
    return sign + whole + part + (shape["power"] or ""), shape["before"] or shape["after"] or ""


def is_numeral(text: str) -> bool:
    return bool(spelt(text, ".") or spelt(text, ","))


def text_of(cells: Sequence[Any]) -> str:
    """The cells that are text, a line each, so that one search covers them all."""
    try:
        return "\n".join(cells)
    except TypeError:
        return "\n".join(cell for cell in cells if type(cell) is str)


def shown_mark(text: str) -> str | None:
    """The decimal mark of the first line that is a number under only one of the two."""
    for line in _MARKED.finditer(text) if "." in text or "," in text else ():
        marks = [mark for mark in ".," if spelt(line.group(), mark)]
        if len(marks) == 1:
            return marks[0]
    return None


def currency_mark(text: str) -> str | None:
    """The decimal point, if amounts have commas and a currency that is never written with one."""
    return "." if "," in text and _POINTED.search(text) else None


class Numerals:
    """Reads the text of one column, which may have one decimal mark and one currency."""

    def __init__(self, mark: str | None, percent: str | None) -> None:
        self._mark, self._percent = mark, percent
        self._currency = ""

    def read(self, text: str) -> str:
        """The number as Python spells it. The error's message follows the column's name."""
        found = spelt(text, self._mark or ".")
        if not found:
            raise InputError(self._why_not(text))
        number, unit = found
        if not self._mark and (other := spelt(text, ",")) and other != found:
            raise InputError(
                f"{text!r} may be {number} or {other[0]}, and no other cell shows which; "
                "give --decimal point or --decimal comma"
            )
        if unit == "%":
            fraction = str(Decimal(number).scaleb(-2))
            if not self._percent:
                raise InputError(
                    f"{text!r} may be {fraction} or {number}; "
                    "give --percent fraction or --percent points"
                )
            return fraction if self._percent == "fraction" else number
        self._currency = self._currency or unit
        if unit and unit != self._currency:
            raise InputError(f"{text!r} is in {unit}, but an earlier row is in {self._currency}")
        return number

    def _why_not(self, text: str) -> str:
        shown = repr(text if len(text) < 44 else text[:40] + "...")
        if not is_numeral(text):
            return f"{shown} is not a number"
        mark = "comma" if self._mark == "," else "point"
        return f"{shown} does not have the decimal {mark} of the other numbers or of --decimal"
