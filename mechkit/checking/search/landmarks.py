"""The numbers written in a mechanism, near which its behaviour is likely to change."""

from __future__ import annotations

import contextlib
import inspect
import itertools
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeGuard

import attrs

from mechkit.model.agent import Agent
from mechkit.model.market import Market
from mechkit.model.mechanism import Mechanism

_DEPTH = 5
_MOST = 40
_NESTING = (types.CodeType, list, dict)
_SMALLEST, _LARGEST = 1e-6, 1e15


def landmarks(mechanism: Mechanism[Any]) -> tuple[float, ...]:
    """Its parameters, and the constants in its code and in its author's code that it uses."""
    found = (abs(number) for number in _numbers(mechanism, _DEPTH, {}))
    useful = dict.fromkeys(float(number) for number in found if _SMALLEST <= number <= _LARGEST)
    return tuple(sorted(list(useful)[:_MOST]))


def _numbers(item: Any, depth: int, seen: dict[int, Any]) -> Iterator[float]:
    if type(item) in (int, float):
        yield item
    elif id(item) not in seen and depth >= 0:
        seen[id(item)] = item
        for part in _parts(item):
            yield from _numbers(part, depth - (not isinstance(item, _NESTING)), seen)


def _parts(item: Any) -> list[Any]:
    if isinstance(item, Mechanism):
        classes = [cls for cls in type(item).__mro__ if not _is_core(cls)]
        members = [value for cls in classes for k, value in vars(cls).items() if _is_code(k)]
        parameters = (getattr(item, field.name) for field in attrs.fields(type(item)))
        return [*(_settings(each, type(item).__module__) for each in parameters), *members]
    if isinstance(item, staticmethod | classmethod):
        return [item.__func__]
    if isinstance(item, types.CodeType):
        return list(item.co_consts)
    if isinstance(item, types.FunctionType) and not _is_core(item):
        return [item.__code__, *(item.__defaults__ or ()), *_closure(item), *_globals(item)]
    if isinstance(item, frozenset):
        return sorted(part for part in item if type(part) in (int, float))[:_MOST]
    if isinstance(item, dict):
        return [part for pair in itertools.islice(item.items(), _MOST) for part in pair]
    return list(item[:_MOST]) if isinstance(item, tuple | list) else []


def _settings(item: Any, module: str) -> Any:
    """The data of a class or an object that the module keeps settings in, or else the item."""
    owner = item if isinstance(item, type) else type(item)
    is_own = owner.__module__ == module or owner is types.SimpleNamespace
    if not is_own or issubclass(owner, tuple | Mechanism | Market | Agent):
        return item
    names = [name for name in dir(item) if not name.startswith("_")]
    stored = (inspect.getattr_static(item, name, None) for name in names)
    values = (getattr(item, each.__name__, None) if _is_slot(each) else each for each in stored)
    return [value for value in values if not callable(value)]


def _is_slot(member: Any) -> TypeGuard[types.MemberDescriptorType]:
    return isinstance(member, types.MemberDescriptorType)


def _is_core(item: Any) -> bool:
    return str(item.__module__).startswith("mechkit.")


def _is_code(member: str) -> bool:
    return member == "__wrapped__" or not (member.startswith("__") or member == "effort")


def _closure(function: types.FunctionType) -> Iterator[Any]:
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):  # an empty cell
            if not isinstance(cell.cell_contents, dict):  # which may be a cache
                yield cell.cell_contents


def _globals(function: types.FunctionType) -> Iterator[Any]:
    for name in _names(function.__code__):
        used = function.__globals__.get(name)
        if isinstance(used, types.FunctionType):
            if used.__globals__ is function.__globals__ or _are_sibling_scripts(function, used):
                yield used
        elif isinstance(used, list | dict):
            # Unless named as a constant it may be a cache, whose contents differ between runs.
            if name.isupper():
                yield used
        else:
            yield _settings(used, function.__module__)


def _are_sibling_scripts(first: types.FunctionType, second: types.FunctionType) -> bool:
    folders = {Path(function.__code__.co_filename).parent for function in (first, second)}
    return len(folders) == 1 and not second.__globals__.get("__package__")


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)
