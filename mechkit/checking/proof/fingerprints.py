"""The content of a market or an outcome as nested tuples, with a term in place of each amount."""

from __future__ import annotations

import enum
import numbers
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs

from mechkit.checking.proof.amounts import Amount, Whole
from mechkit.checking.proof.terms import Node, Point

_ROUNDING = 1e-9


class _Itself:
    """Something opaque, which equals nothing else."""

    def __init__(self, item: Any) -> None:
        self.item = item

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Itself) and other.item is self.item

    def __hash__(self) -> int:
        return id(self.item)


def fingerprint(item: Any) -> Any:
    """Equal for two things only if nothing but their identity tells them apart."""
    kind = type(item)
    if kind is str or item is None:
        return item
    if kind is Amount or kind is Whole:
        return item.__class__, item._term
    if kind is tuple or kind is list:
        return kind, *map(fingerprint, item)
    if kind is dict:
        return kind, *map(fingerprint, item), *map(fingerprint, item.values())
    if (fields := getattr(kind, "__attrs_attrs__", None)) is not None:
        return kind, *[fingerprint(getattr(item, field.name, None)) for field in fields]
    if isinstance(item, bool | enum.Enum):
        return kind, item
    if isinstance(item, float):
        return float, float(item) if item == item else "nan"
    if isinstance(item, numbers.Integral):
        return int, int(item)
    if hasattr(item, "tolist"):
        return "array", fingerprint(item.tolist())
    if isinstance(item, set | frozenset):
        return kind, frozenset(map(fingerprint, item))
    if isinstance(item, Mapping):
        return kind, fingerprint(dict(item))
    if isinstance(item, Sequence) and not isinstance(item, str):
        return kind, *map(fingerprint, item)
    if isinstance(item, str | numbers.Number) or kind.__module__ == "datetime":
        return kind, item
    slots = [name for base in kind.__mro__ for name in getattr(base, "__slots__", ())]
    state = {name: getattr(item, name, None) for name in slots} | getattr(item, "__dict__", {})
    return (kind, fingerprint(state)) if state and not callable(item) else _Itself(item)


def classes_in(marks: Any) -> Iterator[type]:
    """The classes of the records in a fingerprint."""
    if isinstance(marks, type) and attrs.has(marks):
        yield marks
    elif isinstance(marks, tuple | frozenset):
        for each in marks:
            yield from classes_in(each)


def agree(symbolic: Any, plain: Any, point: Point) -> bool:
    """Whether a symbolic fingerprint, at the point, is the plain one up to rounding."""
    scale = max((max(value, -value) for value in point.values.values()), default=0)

    def same(left: Any, right: Any) -> bool:
        if type(left) is tuple:
            is_alike = type(right) is tuple and len(left) == len(right)
            return is_alike and all(map(same, left, right))
        if type(left) not in (Node, float) or type(right) not in (int, float):
            return bool(left == right)
        value = point[left] if type(left) is Node else left
        return bool(value == right or abs(value - right) <= _ROUNDING * max(scale, abs(value)))

    try:
        return same(symbolic, plain)
    except OverflowError:
        return False
