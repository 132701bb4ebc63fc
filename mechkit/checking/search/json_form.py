"""Editing any kind of market through its JSON form."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from mechkit.checking.search.habits import breaks_habit
from mechkit.model.market import Market

Path = tuple[str | int, ...]

_CONTAINERS = (dict, list)


def is_amount(item: Any) -> bool:
    """Infinity stands for no limit, and is left as it is."""
    return type(item) is float and math.isfinite(item)


def nodes(data: Any) -> list[tuple[Path, Any]]:
    """Every value below the top with its path, parents before children."""
    found: list[tuple[Path, Any]] = []
    _descend(data, (), found)
    return found


def _descend(parent: Any, path: Path, found: list[tuple[Path, Any]]) -> None:
    for key, item in parent.items() if isinstance(parent, dict) else enumerate(parent):
        found.append((own := (*path, key), item))
        if isinstance(item, _CONTAINERS):
            _descend(item, own, found)


def edited(data: Any, path: Path, change: Callable[[Any], Any]) -> Any:
    """A copy in which the value at `path` is changed. Untouched parts are shared."""
    if not path:
        return change(data)
    copy = data.copy()
    copy[path[0]] = edited(data[path[0]], path[1:], change)
    return copy


def with_value(data: Any, path: Path, value: Any) -> Any:
    return edited(data, path, lambda _: value)


def without(data: Any, path: Path) -> Any:
    def drop(parent: Any) -> Any:
        copy = parent.copy()
        del copy[path[-1]]
        return copy

    return edited(data, path[:-1], drop)


def purged(data: Any, name: str) -> Any:
    """A copy without anything called `name`: its record, and its mentions in lists and keys."""
    if isinstance(data, dict):
        return {key: purged(item, name) for key, item in data.items() if key != name}
    if isinstance(data, list):
        kept = [i for i in data if (i.get("id") if isinstance(i, dict) else i) != name]
        return [purged(item, name) for item in kept]
    return data


def map_amounts(data: Any, change: Callable[[float], float]) -> Any:
    if isinstance(data, dict):
        return {key: map_amounts(item, change) for key, item in data.items()}
    if isinstance(data, list):
        return [map_amounts(item, change) for item in data]
    return change(data) if is_amount(data) else data


def fields_of(market: Market) -> dict[str, Any]:
    """The market's editable form, which is empty if it has none."""
    try:
        return market.to_fields()
    except Exception:
        return {}


def rebuilt(like: Market, fields: Any) -> Market | None:
    """The market of an edited form, or None if the edit made nonsense of it."""
    try:
        market = type(like).from_fields(fields)
        return market if is_fit(market, like) else None
    except Exception:
        return None


def is_fit(market: Market, like: Market) -> bool:
    """Whether the search may use a market that it made by editing another."""
    # Few mechanisms expect a market with no agents, so an edit never takes the last.
    has_agents = bool(market.agents or not like.agents)
    return has_agents and market.searchable() and not breaks_habit(market, like)


def role(path: Path) -> tuple[str, ...]:
    """The field that a value belongs to. Deeper keys are names, as of skills or tasks."""
    return tuple(step for step in path if isinstance(step, str))[:2]
