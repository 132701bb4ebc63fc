"""Real and whole numbers between bounds."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from numbers import Integral, Real
from typing import Any, ClassVar, Self

import attrs

from mechkit.errors import InputError
from mechkit.model.spaces.space import Dice, Scope, Space, known
from mechkit.serial import structure
from mechkit.text import phrase
from mechkit.validators import finite

_LISTED_WHOLES = 24


@attrs.frozen
class Amount(Space):
    low: Any = 0.0
    high: Any = math.inf
    open_below: bool = False

    cell: ClassVar[type] = float
    directions = ("more", "less", "later", "earlier")

    def __attrs_post_init__(self) -> None:
        for end in (self.low, self.high):
            if not (end is None or isinstance(end, str | Real)):
                raise InputError(f"a bound is a number or the name of a field, not {end!r}")

    @property
    def ends(self) -> tuple[Any, Any]:
        return known(self.low, -math.inf), known(self.high, math.inf)

    def named(self) -> Iterable[str]:
        return [end for end in (self.low, self.high) if isinstance(end, str)]

    def bound(self, scope: Scope) -> Self:
        return type(self)(scope.number(self.low), scope.number(self.high), self.open_below)

    def number(self) -> Self:
        return self

    def holds(self, value: Any) -> bool:
        low, high = self.ends
        return bool((low < value if self.open_below else low <= value) and value <= high)

    def require(self, field: Any, value: Any) -> None:
        is_plain = type(value) is type(self.low) is float and self.high is None
        # The usual case, in every lie. With `<`, each amount would double the paths of a proof.
        if is_plain and not self.open_below and self.low <= value < math.inf:
            return
        finite(None, field, value)
        if not self.holds(value):
            raise InputError(f"{field.name} must {self._wanted()}, but is {value!r}")

    def _wanted(self) -> str:
        low, high = self.ends
        limits = [f"{'above' if self.open_below else 'at least'} {phrase(low)}"] * (low > -math.inf)
        if high == math.inf and low == 0:
            return "be positive" if self.open_below else "not be negative"
        return "be " + " and ".join(limits + [f"at most {phrase(high)}"] * (high < math.inf))

    def draw(self, dice: Dice) -> Any:
        low, high = self.ends
        value = dice.amount(low, high)
        return value if self.holds(value) else float(min(low + 1, high))

    def count(self, grid: Sequence[Any]) -> float:
        return len(self.values(grid))

    def values(self, grid: Sequence[Any]) -> list[Any]:
        return [self.cell(value) for value in grid if self.holds(value)]

    def usual(self) -> list[float]:
        """A default grid: five plain numbers, with the bounds among them."""
        low, high = self.ends
        if math.isfinite(high - low):
            steps = [float(f"{low + (high - low) * step / 4:.12g}") for step in (1, 2, 3)]
            return self.values(sorted({low, *steps, high}))
        first = low if low > -math.inf else high - 4 if high < math.inf else -2
        return self.values([first + step for step in range(5)])

    def dials(self, value: Any) -> Iterable[Callable[[float], Any]]:
        return [_as_it_is]

    def from_stored(self) -> Callable[[Any], Any]:
        return lambda data: structure(data, self.cell)

    def numbers(self, value: Any) -> Iterable[float]:
        return (value,)


@attrs.frozen
class Whole(Amount):
    cell = int

    def holds(self, value: Any) -> bool:
        return super().holds(value) and value % 1 == 0

    def require(self, field: Any, value: Any) -> None:
        if type(value) is not int and (isinstance(value, bool) or not isinstance(value, Integral)):
            raise InputError(f"{field.name} must be a whole number, not {value!r}")
        if not self.holds(value):
            raise InputError(f"{field.name} must {self._wanted()}, but is {value!r}")

    def draw(self, dice: Dice) -> Any:
        low, high = self.ends
        if low > high:
            raise InputError(f"no whole number is from {phrase(low)} to {phrase(high)}")
        return dice.whole(_inward(low, math.ceil), _inward(high, math.floor))

    def usual(self) -> list[float]:
        low, high = self.ends
        first = low if low > -math.inf else high - 4 if high < math.inf else -2
        return self.values([math.ceil(first) + step for step in range(5)])

    def others(self, value: Any) -> Iterator[Any]:
        low, high = self.ends
        reach = _LISTED_WHOLES if high - low <= _LISTED_WHOLES else 3
        near = (value + side * step for step in range(1, reach + 1) for side in (-1, 1))
        yield from filter(self.holds, near)

    def dials(self, value: Any) -> Iterable[Callable[[float], Any]]:
        low, high = self.ends
        return [round] if high - low > _LISTED_WHOLES else []


def _as_it_is(number: float) -> float:
    return number


def _inward(end: float, rounded: Callable[[float], int]) -> float:
    return rounded(end) if math.isfinite(end) else end


def amount(
    low: float | str | None = 0.0, high: float | str | None = None, *, above: float | None = None
) -> Space:
    """A real number from `low` to `high`, or strictly `above` one. None is no bound."""
    return _filled(Amount(low if above is None else above, high, above is not None))


def whole(low: int | str | None = 0, high: int | str | None = None) -> Space:
    """A whole number from `low` to `high`. None is no bound."""
    return _filled(Whole(low, high))


def probability() -> Space:
    """A real number from 0 to 1."""
    return Amount(0.0, 1.0)


def _filled(space: Amount) -> Space:
    low, high = space.ends
    if not low <= high or (space.open_below and low == high):
        raise InputError(f"no number lies between {phrase(low)} and {phrase(high)}")
    return space
