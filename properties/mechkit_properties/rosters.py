"""Who is in a market, and markets with agents added or taken away."""

from __future__ import annotations

import typing
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import attrs

from mechkit import Agent, Market, OutOfScope, supplies
from mechkit_properties.protocols import HasJoined, HasWithout


def agent_members(kind: type[Market]) -> set[str]:
    """The fields and other attributes of every class of agent that the kind's annotations name."""
    members: set[str] = set()
    annotations = [field.type for field in attrs.fields(kind)]
    while annotations:
        annotations += typing.get_args(part := annotations.pop())
        if isinstance(part, type) and issubclass(part, Agent):
            members.update(dir(part), attrs.fields_dict(part))
    return members


def joined(market: Any, newcomers: Sequence[Agent]) -> Any:
    """By default, each newcomer comes last in the field that holds agents of its class."""
    if supplies(type(market), HasJoined):
        return market.joined(*newcomers)
    groups = _groups(market)
    for newcomer in newcomers:
        homes = [name for name, group in groups.items() if type(newcomer) in map(type, group)]
        if len(homes) != 1:
            raise OutOfScope(f"define {type(market).__name__}.joined() to say where an agent joins")
        groups[homes[0]] += (newcomer,)
    return attrs.evolve(market, **groups)


def without(market: Any, agent_id: str) -> Any:
    """By default, the agent leaves its field and others' lists. None if a side is left empty."""
    if supplies(type(market), HasWithout):
        return market.without(agent_id) if len(market.agents) > 1 else None
    for name, group in _groups(market).items():
        rest = tuple(agent for agent in group if agent.id != agent_id)
        if len(rest) < len(group):
            return _reduced(market, {name: rest}, agent_id) if rest else None
    raise OutOfScope(f"no field holds {agent_id}")


def _reduced(market: Any, changes: dict[str, Any], agent_id: str) -> Any:
    try:
        return attrs.evolve(market, **changes)
    except ValueError:
        # Only now is the id known to mean the agent, and not an option of the same name.
        groups = _groups(market) | changes
        others = {n: tuple(_forgetting(a, agent_id) for a in group) for n, group in groups.items()}
        return attrs.evolve(market, **others)


def _forgetting(agent: Agent, agent_id: str) -> Agent:
    lists = {
        name: type(value)(item for item in value if item != agent_id)
        for name, value in _arguments(agent).items()
        if type(value) in (tuple, list, set, frozenset)
    }
    return attrs.evolve(agent, **lists)


def _arguments(record: Any) -> dict[str, Any]:
    return {f.alias: getattr(record, f.name) for f in attrs.fields(type(record)) if f.init}


def unused_ids(market: Market, candidates: Iterable[str]) -> Iterator[str]:
    taken = market.agent_ids()
    return (name for name in candidates if name not in taken)


def _groups(market: Market) -> dict[str, tuple[Agent, ...]]:
    return {
        name: tuple(group)
        for name, group in _arguments(market).items()
        if isinstance(group, tuple | list) and group and isinstance(group[0], Agent)
    }
