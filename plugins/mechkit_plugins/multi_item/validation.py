"""The checks that the three kinds of auction make of their input."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from mechkit import InputError

_LARGEST_TOTAL = 1e300


def frozen(items: Iterable[Any]) -> tuple[Any, ...]:
    return tuple(items)


def require_summable(amounts: Iterable[float]) -> None:
    """Refuse amounts so large that welfare or a payment could overflow."""
    if not sum(amounts) < _LARGEST_TOTAL:
        raise InputError(f"the amounts are too large: together they must be below {_LARGEST_TOTAL}")
