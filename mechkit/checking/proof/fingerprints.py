"""The content of a market or an outcome as nested tuples, with a term in place of each amount."""

from __future__ import annotations

import enum
import functools
import math
import numbers
from collections.abc import Iterator, Mapping, Sequence
from types import MemberDescriptorType, SimpleNamespace
from typing import Any

from mechkit.checking.proof.amounts import Amount, Whole
from mechkit.checking.proof.terms import Node, Point

_ROUNDING = 1e-9
_CONTAINERS = (tuple, list, dict, str)
_PLAIN_DATA = {"builtins", "collections", "datetime", "decimal", "fractions", "mechkit"}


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
        labels = list(item.keys()) if hasattr(kind, "keys") else None
        return "array", fingerprint(item.tolist()), fingerprint(labels)
    # A container that is written from scratch fills in its attributes as it is read.
    is_lazy = isinstance(item, Mapping | Sequence) and not isinstance(item, _CONTAINERS)
    state = None if is_lazy or not (own := _attributes(item)) else fingerprint(own)
    if isinstance(item, set | frozenset):
        return kind, frozenset(map(fingerprint, item)), state
    if isinstance(item, Mapping):
        return kind, fingerprint(dict(item)), state
    if isinstance(item, Sequence):
        return kind, *map(fingerprint, item), state
    if isinstance(item, numbers.Number) or kind.__module__ == "datetime":
        return kind, item, state
    return (kind, state) if state else _Itself(item)


def _attributes(item: Any) -> dict[str, Any]:
    """Those of a function or a class are left out, since they do not say what it does."""
    if callable(item):
        return {}
    slotted = [vars(base) for base in type(item).__mro__ if "__slots__" in vars(base)]
    slots = [name for own in slotted for name in own if type(own[name]) is MemberDescriptorType]
    return {name: getattr(item, name, None) for name in slots} | getattr(item, "__dict__", {})


def classes_in(marks: Any) -> Iterator[type]:
    """The classes of the things in a fingerprint."""
    if isinstance(marks, type):
        yield marks
    elif isinstance(marks, tuple | frozenset):
        for each in marks:
            yield from classes_in(each)


def may_remember(kind: Any) -> bool:
    """Whether reading an instance can change it, as a `cached_property` does."""
    if issubclass(kind, enum.Enum):
        return False
    members = [member for base in kind.__mro__ for member in vars(base).values()]
    # For a class with slots, attrs turns cached properties into a `__getattr__`.
    if hasattr(kind, "__getattr__") or functools.cached_property in map(type, members):
        return True
    if kind.__module__.partition(".")[0] in _PLAIN_DATA or kind is SimpleNamespace:
        return False
    is_frozen = getattr(getattr(kind, "__dataclass_params__", None), "frozen", False)
    return not (is_frozen or "frozen" in kind.__setattr__.__name__ or issubclass(kind, tuple))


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
        slack = _ROUNDING * max(scale, abs(value))
        return bool(value == right or abs(value - right) <= slack < math.inf)

    try:
        return same(symbolic, plain)
    except OverflowError:
        return False
