"""Filling in what a declared kind of market leaves unsaid, as its class is made."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable
from typing import Any

import attrs

from mechkit.errors import InputError
from mechkit.model.agent import Agent
from mechkit.model.derived import annotated, drawing, finite, tables
from mechkit.model.derived.shape import Shape
from mechkit.model.naming import snake_case


def install(cls: Any, shape: Shape, base: type) -> None:
    """Set each member that neither the class nor an ancestor below `base` has written."""
    sides = [group.name for group in shape.groups if group.is_agents]
    members: dict[str, Callable[[], Any]] = {
        "kind": lambda: snake_case(cls.__name__),
        "layout": lambda: tables.layout(shape, _is_written(cls, "from_tables", base)),
        "sample": lambda: drawing.sampler(shape),
        "agents": lambda: property(functools.partial(_everyone, sides)),
    }
    if not _is_written(cls, "domain", base):
        members["domain_defaults"] = lambda: finite.domain_defaults(shape)
    if not _is_written(cls, "metrics", base):
        members["additive_metrics"] = lambda: ("revenue", "welfare")
    cls._derived = {name for name in members if not _is_written(cls, name, base)}
    if "agents" in cls._derived:
        _require_all_in_groups(shape)
    for name in cls._derived:
        setattr(cls, name, members[name]())
    cls.__init__ = _settling(cls.__init__, shape)


def _require_all_in_groups(shape: Shape) -> None:
    """An agent outside the groups would never lie, and a check would pass without it."""
    if cause := annotated.unresolved(shape.kind):
        raise InputError(cause)
    grouped = {group.name for group in shape.groups}
    for field in (each for each in attrs.fields(shape.kind) if each.init):
        agents = [each for each in annotated.classes_in(field.type) if issubclass(each, Agent)]
        if agents and field.name not in grouped:
            raise InputError(
                f"{shape.kind.__name__}.{field.name} holds agents, but is no group. Each class of"
                f" them needs a field such as tuple[{agents[0].__name__}, ...];"
                " attrs.validators.max_len(1) keeps it to one"
            )


def _is_written(cls: Any, name: str, base: type) -> bool:
    if name in attrs.fields_dict(cls):  # without slots, a field leaves nothing on the class
        return True
    owners = (vars(owner) for owner in cls.__mro__ if owner is not base)
    return any(name in own and name not in own.get("_derived", ()) for own in owners)


def _everyone(sides: list[str], market: Any) -> tuple[Any, ...]:
    return tuple(itertools.chain.from_iterable(getattr(market, side) for side in sides))


def _settling(initialise: Callable[..., None], shape: Shape) -> Callable[..., None]:
    # A validator on the base class cannot see the subclass's groups, and a hook can be overridden.
    settle = shape.settler()

    @functools.wraps(initialise)
    def __init__(self: Any, *arguments: Any, **keywords: Any) -> None:
        try:
            initialise(self, *arguments, **keywords)
        except AttributeError:
            settle(self)  # the kind's own check may have tripped over what this can name
            raise
        settle(self)

    return __init__
