"""Threshold payments on a proof's symbolic amounts, which bisection cannot split.

The report moves from the true amount towards the least eager one. It is a number that notes, at
each comparison, how far it can move before the answer flips, so every step is met exactly
(parametric search, after Megiddo).
"""

from __future__ import annotations

import copy
import operator
from collections.abc import Callable
from typing import Any

from mechkit.designing.mending.line import Line, Point, edge

_FAR = 1e30
_STARTS = (0.0, 1.0, 0.5, 10.0, 100.0, -1.0)
_MOST_STEPS = 64


class _Room:
    """How far the report can move before some comparison flips. None is without end."""

    distance: Any = None


def _comparison(test: Callable[[Any, Any], bool]) -> Any:
    def compare(own: _Moving, other: Any) -> Any:
        if not isinstance(other, _Moving | int | float):
            return NotImplemented
        gap = own - other
        if not gap.rate:
            return test(gap.start, 0)
        flip = -gap.start / gap.rate
        if not flip > 0:
            return test(gap.rate, 0)
        if flip < float("inf") and (own.room.distance is None or flip < own.room.distance):
            own.room.distance = flip
        return test(-gap.rate, 0)

    return compare


class _Moving:
    """`start` plus `rate` times a distance that is just above zero."""

    def __init__(self, start: Any, rate: Any, room: _Room) -> None:
        self.start, self.rate, self.room = start, rate, room

    def __add__(self, other: Any) -> _Moving:
        if isinstance(other, _Moving):
            return _Moving(self.start + other.start, self.rate + other.rate, self.room)
        return _Moving(self.start + other, self.rate, self.room)

    def __mul__(self, other: Any) -> _Moving:
        if isinstance(other, _Moving):
            self._refuse()
        return _Moving(self.start * other, self.rate * other, self.room)

    def __truediv__(self, other: Any) -> _Moving:
        if isinstance(other, _Moving):
            self._refuse()
        return _Moving(self.start / other, self.rate / other, self.room)

    def __neg__(self) -> _Moving:
        return self * -1

    def __sub__(self, other: Any) -> _Moving:
        return self + -other  # type: ignore[no-any-return]

    def __rsub__(self, other: Any) -> _Moving:
        return -self + other  # type: ignore[no-any-return]

    def __abs__(self) -> _Moving:
        return self if self >= 0 else -self

    def __bool__(self) -> bool:
        return bool(self != 0)

    def _refuse(self, *_: Any) -> Any:
        raise TypeError("a repair is proved only if the rule adds, scales and compares the amounts")

    __radd__, __rmul__ = __add__, __mul__
    __float__ = __rtruediv__ = __pow__ = __round__ = __floordiv__ = __hash__ = _refuse
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)


def swept_payment(line: Line, own: Point) -> Any:
    """The expected payment, or None if the agent keeps its share at any amount."""
    if not own.slope:
        return own.level
    way = -1 if own.slope > 0 else 1
    bound, paid, last = _bound(line, way), 0.0, own
    amount, marker = own.amount, own.amount + 0.0
    marked = line.type_at(marker) or line.truth
    for _ in range(_MOST_STEPS):
        if bound is not None and (amount - bound) * way >= 0:
            return paid + line.rent_free(last._replace(amount=bound))
        room = _Room()
        beyond = line.played(amount, _planted(marked.market, marker, _Moving(amount, way, room)))
        if beyond is None or beyond.slope * way >= 0:
            return paid + line.rent_free(last._replace(amount=amount))
        paid, last = paid + line.step(beyond, last, amount), beyond
        if room.distance is None and bound is None:
            return None
        amount = bound if room.distance is None else amount + way * room.distance
    raise TypeError(f"a share changes over {_MOST_STEPS} times, too often to prove the repair")


def _bound(line: Line, way: int) -> float | None:
    """The last amount that an agent can have in that direction, if there is a last."""
    is_valid = line.reports
    if is_valid(way * _FAR):
        return None
    inside = next(filter(is_valid, _STARTS), None)
    if inside is None:
        raise TypeError("the bounds of the amount are not known, so the repair is not proved")
    outside = inside + way
    while is_valid(outside):
        outside += outside - inside
    return edge(inside, outside, is_valid)


def _planted(item: Any, marker: Any, number: _Moving) -> Any:
    """A copy with the number in the marker's place. No validator runs, as none would take it."""
    if item is marker:
        return number
    if isinstance(item, tuple | list):
        parts = [_planted(part, marker, number) for part in item]
        return item if all(map(operator.is_, parts, item)) else tuple(parts)
    made = item
    for field in getattr(item, "__attrs_attrs__", ()):
        before = getattr(item, field.name)
        if (after := _planted(before, marker, number)) is not before:
            made = copy.copy(item) if made is item else made
            object.__setattr__(made, field.name, after)
    return made
