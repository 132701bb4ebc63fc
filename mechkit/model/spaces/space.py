"""The interface of a space of values, and of the randomness that picks from one."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, ClassVar, Self

import attrs

from mechkit.errors import InputError


@attrs.frozen
class Scope:
    """The fields that a bound or a list of options may name. A group stands for its ids."""

    fields: Mapping[str, Any]
    own_id: str = ""
    peers: Collection[str] = ()
    """The groups in which `own_id` is this record. Elsewhere it is another thing of that name."""

    def number(self, given: Any) -> Any:
        """A named number, or the size of a named collection. A name not in scope is kept."""
        if not isinstance(given, str) or given not in self.fields:
            return given
        found = self.fields[given]
        return len(found) if isinstance(found, tuple | list | frozenset) else found

    def options(self, given: Any) -> Any:
        """The named options. An agent is never among its own."""
        if not isinstance(given, str) or given not in self.fields:
            return given
        found = self.fields[given]
        each = range(found) if isinstance(found, int) else found
        return tuple(item for item in each if given not in self.peers or item != self.own_id)


class Dice:
    """Picks values, all through `between`, so that Hypothesis or any other source can drive it."""

    def __init__(self, between: Callable[[int, int], int]) -> None:
        self.between = between

    def one_of(self, options: Sequence[Any]) -> Any:
        if not options:
            raise InputError("there is nothing to choose from")
        return options[self.between(0, len(options) - 1)]

    def includes(self) -> bool:
        """Whether one more option belongs to a subset."""
        return bool(self.between(0, 1))

    def omits(self) -> bool:
        """Whether a field whose default is None is left so."""
        return False

    def amount(self, low: float, high: float) -> float:
        raise NotImplementedError

    def whole(self, low: float, high: float) -> int:
        raise NotImplementedError


@attrs.frozen
class Space:
    """A set of values. Until it is `bound` to a scope, it may name other fields."""

    cell: ClassVar[type] = str
    """The type of its column in a table."""
    is_list: ClassVar[bool] = False
    directions: ClassVar[tuple[str, ...]] = ()
    """The limits on a lie that mean something here."""

    def named(self) -> Iterable[str]:
        """The other fields on which it depends."""
        return ()

    def bound(self, scope: Scope) -> Self:
        return self

    def number(self) -> Any:
        """The space of the numbers in a value, or None if it has none."""
        return None

    def converted(self, value: Any) -> Any:
        return value

    def require(self, field: Any, value: Any) -> None:
        """Raise `InputError` unless the value belongs here, as far as the bounds are known."""
        raise NotImplementedError

    def draw(self, dice: Dice) -> Any:
        raise NotImplementedError

    def count(self, grid: Sequence[Any]) -> float:
        """At least the number of `values`, by arithmetic."""
        raise NotImplementedError

    def values(self, grid: Sequence[Any]) -> Iterable[Any]:
        """Every value whose numbers are on the grid."""
        raise NotImplementedError

    def others(self, value: Any) -> Iterable[Any]:
        """False values that no dial reaches, the nearest first. Some may lie outside the space."""
        return ()

    def dials(self, value: Any) -> Iterable[Callable[[float], Any]]:
        """For each number in the value, a function from a number to the value that states it."""
        return ()

    def numbers(self, value: Any) -> Iterable[float]:
        return ()

    def at_most(self, value: Any, other: Any) -> bool:
        """The order by which a lie is less, or a subset."""
        return bool(value <= other)

    def from_stored(self) -> Callable[[Any], Any] | None:
        """What reads a value's JSON form. None if only the field's annotation can tell."""
        return None

    def from_cell(self, cell: Any) -> Any:
        return cell

    def to_cell(self, value: Any) -> Any:
        return value


def known(bound: Any, otherwise: float) -> Any:
    """A bound that is still a name, or names a field that is None, limits nothing."""
    return otherwise if bound is None or isinstance(bound, str) else bound


def arrangements(total: int, length: int) -> float:
    return math.prod(float(total - place) for place in range(length))
