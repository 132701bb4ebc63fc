"""attrs validators whose messages name the field and the value."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

from mechkit.errors import InputError

__all__ = [
    "counts",
    "finite",
    "identifier",
    "non_negative",
    "one_of",
    "positive",
    "probability",
    "unique_ids",
    "whole",
]

_LARGEST_COUNT = 1000
_Validator = Callable[[Any, Any, Any], None]


def finite(_: Any, field: Any, value: Any) -> None:
    """A real number, neither NaN nor infinite."""
    is_number = type(value) is float or (isinstance(value, Real) and not isinstance(value, bool))
    if not is_number or not math.isfinite(value):
        raise InputError(f"{field.name} must be a finite number, not {value!r}")


def non_negative(owner: Any, field: Any, value: Any) -> None:
    """A finite number, zero or more."""
    finite(owner, field, value)
    if value < 0:
        raise InputError(f"{field.name} must not be negative, but is {value!r}")


def positive(owner: Any, field: Any, value: Any) -> None:
    """A finite number above zero."""
    finite(owner, field, value)
    if value <= 0:
        raise InputError(f"{field.name} must be positive, but is {value!r}")


def probability(owner: Any, field: Any, value: Any) -> None:
    """A number from 0 to 1."""
    finite(owner, field, value)
    if not 0 <= value <= 1:
        raise InputError(f"{field.name} must be between 0 and 1, but is {value!r}")


def whole(minimum: int = 0) -> _Validator:
    """An integer of at least `minimum`."""

    def validate(_: Any, field: Any, value: Any) -> None:
        is_whole = type(value) is int or (
            not isinstance(value, bool) and isinstance(value, Integral)
        )
        if not is_whole or value < minimum:
            raise InputError(
                f"{field.name} must be a whole number of at least {minimum}, not {value!r}"
            )

    return validate


def one_of(*options: str) -> _Validator:
    """One of the given words."""

    def validate(_: Any, field: Any, value: Any) -> None:
        if value not in options:
            raise InputError.unknown(field.name, value, options)

    return validate


def identifier(_: Any, field: Any, value: Any) -> None:
    """Text that is not empty."""
    if not isinstance(value, str) or not value:
        raise InputError(f"{field.name} must be non-empty text, not {value!r}")


def unique_ids(_: Any, field: Any, items: Iterable[Any]) -> None:
    """A collection in which no two items share an `id`."""
    try:
        ids = [item.id for item in items]
    except AttributeError:
        odd = next(item for item in items if not hasattr(item, "id"))
        raise InputError(f"{field.name} must hold objects with an id, not {odd!r:.60}") from None
    if len(set(ids)) < len(ids):
        repeated = next(name for name, count in Counter(ids).items() if count > 1)
        raise InputError(f"duplicate id {repeated!r} in {field.name}")


def counts(ranges: Mapping[str, Sequence[Any]], option: str, minimum: int = 0) -> Sequence[int]:
    """The values of a domain's option, once they are known to be whole and at least `minimum`."""
    if any(not isinstance(value, int) or value < minimum for value in ranges[option]):
        raise InputError(f"the domain's {option} must be whole numbers of at least {minimum}")
    if ranges[option][-1] > _LARGEST_COUNT:
        raise OverflowError(f"{option} is past {_LARGEST_COUNT}")  # as a size too large would
    return ranges[option]
