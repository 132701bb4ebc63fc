"""A report that notes where its comparisons would flip, which spares most of a bisection.

It is a float, so any code takes it. What it notes is only ever used to choose the next report.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any


def _comparison(test: Callable[[Any, Any], Any]) -> Any:
    def compare(own: Noting, other: Any) -> Any:
        offset, rate = _line(other)
        if offset is not None and rate != own.rate:
            own.flips.add((offset - own.offset) / (own.rate - rate))
        return test(own.plain, other.plain if type(other) is Noting else other)

    return compare


def _arithmetic(plain: Callable[[Any, Any], Any], swapped: bool = False) -> Any:
    def apply(own: Noting, other: Any) -> Any:
        sides = [(own.plain, own.offset, own.rate)]
        sides.append((other.plain if type(other) is Noting else other, *_line(other)))
        (left, start, rate), (right, other_start, other_rate) = sides[::-1] if swapped else sides
        value = plain(left, right)
        if type(value) is not float or start is None or other_start is None:
            return value
        if plain in (operator.add, operator.sub):
            return Noting(value, own.flips, plain(start, other_start), plain(rate, other_rate))
        if not other_rate:
            return Noting(value, own.flips, plain(start, right), plain(rate, right))
        if plain is operator.mul and not rate:
            return Noting(value, own.flips, left * other_start, left * other_rate)
        return value

    return apply


def _line(number: Any) -> tuple[Any, Any]:
    if type(number) is Noting:
        return number.offset, number.rate
    return (number, 0.0) if type(number) in (int, float) else (None, 0.0)


class Noting(float):
    """A number that is `offset` plus `rate` times the report."""

    __slots__ = ("flips", "offset", "plain", "rate")
    flips: set[float]
    offset: float
    plain: float
    rate: float

    def __new__(
        cls, value: float, flips: set[float] | None = None, offset: float = 0.0, rate: float = 1.0
    ) -> Noting:
        made = super().__new__(cls, value)
        made.plain, made.offset, made.rate = float(value), offset, rate
        made.flips = set() if flips is None else flips
        return made

    def __neg__(self) -> Noting:
        return Noting(-self.plain, self.flips, -self.offset, -self.rate)

    __hash__ = float.__hash__
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __add__, __radd__ = _arithmetic(operator.add), _arithmetic(operator.add, True)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(operator.sub, True)
    __mul__, __rmul__ = _arithmetic(operator.mul), _arithmetic(operator.mul, True)
    __truediv__ = _arithmetic(operator.truediv)
