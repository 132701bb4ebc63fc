"""A tuple of numbers, which may be sorted or have a fixed sum."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Self

import attrs

from mechkit.errors import InputError
from mechkit.model.spaces.cells import cell_of, items_of
from mechkit.model.spaces.numbers import Amount, Whole
from mechkit.model.spaces.space import Dice, Scope, Space
from mechkit.serial import structure
from mechkit.text import phrase

_LONGEST_DRAWN, _LONGEST_WALKED = 4, 2
_SUM_ROUNDING = 1e-9


@attrs.frozen
class Vector(Space):
    each: Amount
    length: Any = None
    order: str = ""
    total: Any = None

    is_list = True
    directions = ("more", "less")

    def named(self) -> Iterable[str]:
        own = [given for given in (self.length, self.total) if isinstance(given, str)]
        return [*self.each.named(), *own]

    def bound(self, scope: Scope) -> Self:
        length, total = scope.number(self.length), scope.number(self.total)
        return attrs.evolve(self, each=self.each.bound(scope), length=length, total=total)

    def number(self) -> Amount:
        return self.each

    def converted(self, value: Any) -> Any:
        value = value.tolist() if hasattr(value, "tolist") else value
        return tuple(value) if isinstance(value, list) else value

    def require(self, field: Any, value: Any) -> None:
        if not isinstance(value, tuple):
            raise InputError(f"{field.name} must be a list of numbers, not {value!r}")
        for number in value:
            self.each.require(field, number)
        if fault := self._fault(value):
            raise InputError(f"{field.name} must {fault}, but is ({phrase(value)})")

    def _fault(self, value: tuple[Any, ...]) -> str:
        if isinstance(self.length, int) and len(value) != self.length:
            return f"have length {self.length}"
        if self.length is None and not value:
            return "have at least one number"
        rising = value[::-1] if self.order == "falling" else value
        if self.order and any(first > second for first, second in itertools.pairwise(rising)):
            return f"be {self.order}"
        has_total = self.total is not None and not isinstance(self.total, str)
        if has_total and abs(sum(value) - self.total) > _SUM_ROUNDING * abs(self.total):
            return f"sum to {phrase(self.total)}"
        return ""

    def _sorted(self, numbers: Iterable[Any]) -> tuple[Any, ...]:
        return tuple(sorted(numbers, reverse=self.order == "falling") if self.order else numbers)

    def draw(self, dice: Dice) -> Any:
        length = dice.between(1, _LONGEST_DRAWN) if self.length is None else self.length
        if self.total is None or not length:
            return self._sorted([self.each.draw(dice) for _ in range(length)])
        # Cutting the total at random points keeps the parts as plain as the cuts.
        least = max(0, self.each.ends[0])
        spare = type(self.each)(0, self.total - least * length)
        cuts = [0, *sorted(spare.draw(dice) for _ in range(length - 1)), spare.high]
        parts = (round(least + high - low, 12) for low, high in itertools.pairwise(cuts))
        return self._sorted(map(self.each.cell, parts))

    def _lengths(self) -> Sequence[int]:
        return [self.length] if isinstance(self.length, int) else range(1, _LONGEST_WALKED + 1)

    def count(self, grid: Sequence[Any]) -> float:
        each = int(self.each.count(grid))
        free = [max(0, length - (self.total is not None)) for length in self._lengths()]
        if self.order and each:
            return sum(float(math.comb(each + length - 1, length)) for length in free)
        return sum(math.pow(each, length) for length in free)

    def values(self, grid: Sequence[Any]) -> Iterator[Any]:
        numbers = self._sorted(self.each.values(grid))
        for length in self._lengths():
            rows: Iterable[tuple[Any, ...]] = itertools.product(numbers, repeat=length)
            if self.order:
                rows = itertools.combinations_with_replacement(numbers, length)
            yield from (row for row in rows if not self._fault(row))

    def others(self, value: Any) -> Iterator[Any]:
        pairs = list(itertools.permutations(range(len(value)), 2))
        for place, number in enumerate(value):
            yield from (self._turned(value, place, near) for near in self.each.others(number))
        for giver, taker in pairs if self.total is not None else ():
            moved = list(value)
            part = 1 if isinstance(self.each, Whole) else value[giver]
            moved[giver], moved[taker] = value[giver] - part, value[taker] + part
            yield self._sorted(moved)
        for first, second in () if self.order else pairs:
            swapped = list(value)
            swapped[first], swapped[second] = value[second], value[first]
            yield tuple(swapped)
        if self.length is None:
            yield from (value[:-1], (*value, value[-1]))

    def dials(self, value: Any) -> Iterable[Callable[[float], Any]]:
        turnable = [place for place, number in enumerate(value) if self.each.dials(number)]
        return [functools.partial(self._turned, value, place) for place in turnable]

    def _turned(self, value: tuple[Any, ...], place: int, number: float) -> tuple[Any, ...]:
        """One number is set, and the others give way as far as the order or the sum demands."""
        number = round(number) if isinstance(self.each, Whole) else number
        before, after = value[:place], value[place + 1 :]
        if isinstance(self.total, int | float) and not isinstance(self.each, Whole):
            rest, left = [*before, *after], self.total - number
            shares = [old / sum(rest) if sum(rest) else 1 / len(rest) for old in rest]
            scaled = [round(left * share, 12) for share in shares]
            return self._sorted([*scaled[:place], number, *scaled[place:]])
        if self.order:
            earlier, later = (max, min) if self.order == "falling" else (min, max)
            before = tuple(earlier(old, number) for old in before)
            after = tuple(later(old, number) for old in after)
        return (*before, number, *after)

    def numbers(self, value: Any) -> Iterable[float]:
        return tuple(value)

    def at_most(self, value: Any, other: Any) -> bool:
        pairs = zip(value, other, strict=False)
        return len(value) <= len(other) and all(first <= second for first, second in pairs)

    def from_stored(self) -> Callable[[Any], Any]:
        numbers: Any = tuple[int, ...] if isinstance(self.each, Whole) else tuple[float, ...]
        return lambda data: structure(data, numbers)

    def from_cell(self, cell: Any) -> Any:
        items = items_of(cell)
        try:
            # A comma that is left after splitting can only be a decimal mark.
            numbers = [float(item.replace(",", ".")) for item in items]
        except ValueError:
            raise InputError(f"expected numbers such as 1; 2.5; 3, not {cell!r}") from None
        is_whole = isinstance(self.each, Whole)
        return [int(number) if is_whole and number.is_integer() else number for number in numbers]

    def to_cell(self, value: Any) -> Any:
        return cell_of([repr(number).removesuffix(".0") for number in value], "; ")


def vector(
    each: Space,
    length: int | str | None = None,
    *,
    order: str = "",
    total: float | str | None = None,
) -> Space:
    """A tuple of numbers from `each`. `order` is `rising` or `falling`; `total` fixes the sum."""
    if not isinstance(each, Amount):
        raise InputError("a vector holds amount(), whole() or probability()")
    if order not in ("", "rising", "falling"):
        raise InputError.unknown("order", order, ("rising", "falling"))
    return Vector(each, length, order, total)
