"""Whether a kind of market has the methods that a property calls, and if not, why not."""

from __future__ import annotations

import difflib
import functools
import inspect
import typing
from collections.abc import Iterable, Iterator
from typing import Any

import attrs

from mechkit.model.agent import Agent
from mechkit.model.declaring import by_class
from mechkit.model.market import Market

_ALIKE = 0.8


def supplies(market_type: type, protocol: type) -> bool:
    """Whether a kind has every method of a `typing.Protocol`, each callable as it is there."""
    return not _shortfalls(market_type, protocol)


def protocols_of(item: object, name: str) -> list[type]:
    """A property's `needs` or `uses`, unless it has a parameter or helper of that name."""
    listed = getattr(type(item), name)
    return [each for each in listed if isinstance(each, type)] if type(listed) is tuple else []


def shortfalls(kind: type, protocols: Iterable[type]) -> list[str]:
    """A sentence for each method of the protocols that the kind lacks."""
    return [told for protocol in protocols for told, _ in _shortfalls(kind, protocol)]


def slips(kind: type, protocols: Iterable[type]) -> list[str]:
    """Those shortfalls that look like an attempt at the method."""
    found = (each for protocol in protocols for each in _shortfalls(kind, protocol))
    return [told for told, is_slip in found if is_slip]


@by_class
def misspelt_overrides(kind: type) -> tuple[str, ...]:
    """A sentence for each member of a kind, or of its agents, that nearly overrides a default."""
    owners = [(kind, Market), *((agent, Agent) for agent in _agent_types(kind))]
    return tuple(told for owner, base in owners for told in _near_overrides(owner, base))


def _near_overrides(owner: type, base: type) -> Iterator[str]:
    own = _own_members(owner)
    for name in vars(base):
        if name.startswith("_") or name in attrs.fields_dict(base) or _is_written(own.get(name)):
            continue
        if near := _lookalike(owner, name, _member(base, name)):
            yield f"{owner.__name__}.{near} overrides nothing; did you mean {name}?"


def _is_written(member: Any) -> bool:
    """Whether the kind's author wrote this member, which may also be derived from its fields."""
    module = getattr(getattr(member, "__func__", member), "__module__", None) or ""
    return member not in (None, ()) and not module.startswith("mechkit.")


@functools.lru_cache(maxsize=1024)
def _shortfalls(kind: type, protocol: type) -> tuple[tuple[str, bool], ...]:
    wanted = [(n, m) for n, m in inspect.getmembers(protocol, inspect.isfunction) if n[0] != "_"]
    return tuple(filter(None, (_shortfall(kind, name, model) for name, model in wanted)))


def _shortfall(kind: type, name: str, model: Any) -> tuple[str, bool] | None:
    owner, call = kind.__name__, _spelt(name, model)
    found = _member(kind, name)
    if field := attrs.fields_dict(kind).get(name):
        if "callable" in str(field.type).lower():
            return None
        return f"{owner}.{name} is a field, and must be a method {call}", False
    if found is None or found is model:
        near = _lookalike(kind, name, model)
        hint = f"; is {near} meant to be it?" if near else ""
        return f"{owner} defines no {call}{hint}", bool(near) or found is model
    if not callable(getattr(kind, name)):
        return f"{owner}.{name} must be a plain method {call}", True
    if not _fits(found, model):
        return f"{owner}.{_spelt(name, found)} must be {call}", True
    return None


def _lookalike(owner: type, name: str, model: Any) -> str | None:
    """A member that differs from `name` by a slip, and could stand in its place."""

    def could_serve(member: Any) -> bool:
        if _function(model):
            return bool(_function(member)) and _fits(member, model)
        return not _function(member) and not isinstance(member, property)

    members = _own_members(owner)
    known = {name, *dir(Market), *dir(Agent), *attrs.fields_dict(owner)}
    others = [n for n in members if n not in known and n[0] != "_" and could_serve(members[n])]
    plain = {other.lower(): other for other in others if not _is_called(other, members.values())}
    close = difflib.get_close_matches(name, plain, n=1, cutoff=_ALIKE)
    return plain[close[0]] if close else None


def _is_called(name: str, members: Iterable[Any]) -> bool:
    """A helper that the class itself uses is no slip."""
    functions = filter(None, map(_function, members))
    return any(name in function.__code__.co_names for function in functions)


def _own_members(owner: type) -> dict[str, Any]:
    bases = (base for base in reversed(owner.__mro__) if base not in (object, Market, Agent))
    return {name: member for base in bases for name, member in vars(base).items()}


def _member(owner: type, name: str) -> Any:
    return inspect.getattr_static(owner, name, None)


def _function(member: Any) -> Any:
    function = getattr(member, "__func__", member)
    return function if inspect.isfunction(function) else None


def _fits(member: Any, model: Any) -> bool:
    """Whether the member accepts the arguments with which the model is called."""
    if not _function(member):
        return True
    parameters = inspect.signature(_function(model)).parameters.values()
    # `*newcomers` is called with one or more.
    count = len(parameters) - isinstance(member, staticmethod)
    try:
        inspect.signature(_function(member), follow_wrapped=False).bind(*[None] * count)
    except TypeError:
        return False
    return True


def _spelt(name: str, member: Any) -> str:
    parameters = inspect.signature(_function(member)).parameters.values()
    names = [f"*{p.name}" if p.kind is p.VAR_POSITIONAL else p.name for p in parameters]
    return f"{name}({', '.join(names)})"


def _agent_types(kind: type) -> list[type]:
    parts = (part for field in attrs.fields(kind) for part in typing.get_args(field.type))
    return list(dict.fromkeys(p for p in parts if isinstance(p, type) and issubclass(p, Agent)))
