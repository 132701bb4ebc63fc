"""What a kind's annotations name, and why one of them makes no group."""

from __future__ import annotations

import contextlib
import inspect
import typing
from collections.abc import Iterator
from typing import Any

import attrs

from mechkit.model.declaring import declared_fields, require_decorated


def resolve(cls: type) -> None:
    """Turn annotations that are text into types, and check the classes that they name."""
    _resolve(cls)
    for field in attrs.fields(cls):
        for record in classes_in(field.type):
            require_decorated(record)
            if attrs.has(record):
                _resolve(record)


def _resolve(cls: type) -> None:
    with contextlib.suppress(Exception):  # `fault` tells of it, if it matters
        try:
            attrs.resolve_types(cls)
        except NameError:
            attrs.resolve_types(cls, localns=_locals_around(cls))


def _locals_around(cls: type) -> dict[str, Any]:
    """The variables of the running function in which the class is defined."""
    home = cls.__module__, cls.__qualname__.rpartition(".<locals>.")[0]
    frame = inspect.currentframe()
    while frame and (frame.f_globals.get("__name__"), frame.f_code.co_qualname) != home:
        frame = frame.f_back
    return dict(frame.f_locals) if frame else {}


def classes_in(annotation: Any) -> Iterator[type]:
    if isinstance(annotation, type):
        yield annotation
    for part in typing.get_args(annotation):
        yield from classes_in(part)


def unresolved(owner: type) -> str:
    """A sentence on the name that the class's annotations lack, if they lack one."""
    if vars(owner).get("__attrs_types_resolved__") is not owner:
        try:
            typing.get_type_hints(owner)
        except NameError as error:
            return (
                f"{owner.__name__}'s annotations use {error.name!r}, which is not defined above it."
                " Define or import it there, and not only under TYPE_CHECKING"
            )
        except (TypeError, AttributeError, SyntaxError):
            pass
    return ""


def fault(owner: type, field: Any) -> str:
    """Why declarations within a field that is no group go unused, if there may be any."""
    for record in filter(declared_fields, classes_in(field.type)):
        name = record.__name__
        return (
            f"{owner.__name__}.{field.name} is no group, so the declarations of {name} are not"
            f" used. Give the market a field of type tuple[{name}, ...], or move the fields up"
        )
    return unresolved(owner) if field.default is attrs.NOTHING else ""
