"""The numbers written in a mechanism, near which its behaviour is likely to change."""

from __future__ import annotations

import math
import sys
import types
from collections.abc import Iterator
from typing import Any

import attrs

from mechkit.model.mechanism import Mechanism

_DEPTH = 4
_MOST = 40


def landmarks(mechanism: Mechanism[Any]) -> tuple[float, ...]:
    """Its parameters, and the constants in its code and in what that uses from the same module."""
    owners = [cls for cls in type(mechanism).__mro__ if not cls.__module__.startswith("mechkit.")]
    modules = {cls.__module__ for cls in owners}
    roots = [mechanism, *(vars(cls).get(name) for cls in owners for name in sorted(vars(cls)))]
    seen: set[int] = set()
    found = (abs(number) for root in roots for number in _numbers(root, modules, _DEPTH, seen))
    useful = dict.fromkeys(number for number in found if 1e-6 <= number <= 1e15)
    return tuple(sorted(list(useful)[:_MOST]))


def _numbers(item: Any, modules: set[str], depth: int, seen: set[int]) -> Iterator[float]:
    if type(item) in (int, float):
        if abs(item) < sys.float_info.max and math.isfinite(item):
            yield float(item)
    elif id(item) not in seen and depth >= 0:
        seen.add(id(item))
        for part in _parts(item, modules):
            yield from _numbers(part, modules, depth - isinstance(item, types.FunctionType), seen)


def _parts(item: Any, modules: set[str]) -> list[Any]:
    if isinstance(item, staticmethod | classmethod):
        return [item.__func__]
    if isinstance(item, types.CodeType):
        return list(item.co_consts)
    if isinstance(item, types.FunctionType) and item.__module__ in modules:
        used = [item.__globals__.get(name) for name in _names(item.__code__)]
        cells = [_contents(cell) for cell in item.__closure__ or ()]
        return [item.__code__, *(item.__defaults__ or ()), *cells, *used]
    if isinstance(item, tuple | frozenset):
        # Lists and dicts are left alone: they may be caches, whose contents differ between runs.
        return sorted(part for part in item if type(part) in (int, float))[:_MOST]
    if isinstance(item, Mechanism):
        return [getattr(item, field.name) for field in attrs.fields(type(item))]
    return []


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


def _contents(cell: types.CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return None
