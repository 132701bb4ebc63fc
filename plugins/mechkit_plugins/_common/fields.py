"""Converters and checks for the fields of markets and agents."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

from mechkit import FrozenMap, InputError, Table

LARGEST_AMOUNT = 1e100
"""Sums and products of a few amounts up to this stay far from overflow."""

_LARGEST_TOTAL = 1e300


def as_tuple(items: Iterable[Any]) -> tuple[Any, ...]:
    """`tuple`, with a signature that mypy can read as a field's converter."""
    return tuple(items)


def as_map(items: Mapping[str, Any]) -> Mapping[str, Any]:
    """`FrozenMap`, likewise."""
    return FrozenMap(items)


def is_number(value: Any) -> bool:
    """Whether it is a real number, which `True` is not."""
    return type(value) is float or (isinstance(value, Real) and not isinstance(value, bool))


def checked_amount(what: str, value: Any, least: float = 0.0) -> float:
    """The value as a float, once it is known to be a sum of money."""
    if not is_number(value) or not least <= value <= LARGEST_AMOUNT:
        span = f"from {least:g} to {LARGEST_AMOUNT:g}"
        raise InputError(f"{what} must be a number {span}, not {value!r:.60}")
    return float(value)


def require_summable(amounts: Iterable[float]) -> None:
    """Refuse amounts so large that welfare or a payment could overflow."""
    if not sum(amounts) < _LARGEST_TOTAL:
        raise InputError(f"the amounts are too large: together they must be below {_LARGEST_TOTAL}")


def require_all_or_none(table: Table, column: str) -> None:
    """Refuse a blank among filled cells: the column's default would not be on their scale."""
    cells = table.columns.get(column, ())
    if 0 < cells.count(None) < len(cells):
        raise table.fault(cells.index(None), f"{column} is blank, but other rows give one")


def duplicate_id(ids: Sequence[str], where: str) -> InputError:
    """The error for ids that are known not to be distinct."""
    return InputError(f"duplicate id {Counter(ids).most_common(1)[0][0]!r} {where}")
