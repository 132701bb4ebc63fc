"""Edits to what is not a number: rankings, subsets, choices and the edges of a graph."""

from __future__ import annotations

import itertools
import random
from typing import Any

from mechkit.checking.search import json_form
from mechkit.checking.search.json_form import role
from mechkit.model.agent import Agent
from mechkit.model.market import Market

_ATTEMPTS = 6
_DEVIATIONS_SEEN = 40


def can_restructure(market: Market) -> bool:
    """Whether the market holds more than numbers, or its agents list deviations of their own."""
    lists_own = any(type(agent).deviations is not Agent.deviations for agent in market.agents)
    nodes = json_form.nodes(json_form.fields_of(market))
    return lists_own or any(_is_structure(path, item) for path, item in nodes)


def restructure(market: Market, rng: random.Random) -> Market | None:
    """A valid market with other structure, if it has any and one turns up."""
    data = json_form.fields_of(market)
    nodes = [(path, item) for path, item in json_form.nodes(data) if _is_structure(path, item)]
    for _ in range(_ATTEMPTS):
        if market.agents and (not nodes or rng.random() < 0.4):
            varied = _as_reported(market, rng)
        else:
            edit = _edited(data, nodes, rng) if nodes else data
            varied = json_form.rebuilt(market, edit) if edit != data else None
        if varied or not nodes:
            return varied
    return None


def crossed(market: Market, other: Market, rng: random.Random) -> Market | None:
    """The market with one agent taken from another."""
    own = {agent.id: type(agent) for agent in market.agents}
    alike = [agent for agent in other.agents if own.get(agent.id) is type(agent)]
    return _with(market, rng.choice(alike)) if alike else None


def _as_reported(market: Market, rng: random.Random) -> Market | None:
    """What one agent could claim becomes true of it."""
    try:
        deviations = rng.choice(market.agents).deviations(market)
        reports = list(itertools.islice(deviations, _DEVIATIONS_SEEN))
    except Exception:  # the trial will report it
        return None
    return _with(market, rng.choice(reports)) if reports else None


def _with(market: Market, agent: Any) -> Market | None:
    try:
        varied = market.replace(agent)
        return varied if json_form.is_fit(varied, market) else None
    except Exception:
        return None


def _is_structure(path: json_form.Path, item: Any) -> bool:
    """A name that is chosen, or a list of names or indexes."""
    if isinstance(item, list):
        return len(path) > 1 and all(type(each) in (str, int) for each in item)
    return isinstance(item, str) and isinstance(path[-1], str) and path[-1] != "id"


def _edited(data: Any, nodes: list[tuple[json_form.Path, Any]], rng: random.Random) -> Any:
    path, item = rng.choice(nodes)
    peers = [each for at, each in nodes if role(at) == role(path)]
    seen = [name for each in peers for name in (each if isinstance(each, list) else [each])]
    owners = {at[:-1]: name for at, name in json_form.nodes(data) if at[-1] == "id"}
    owner = owners.get(path[:-1])
    # Where a field names some members of a group, it may name the others.
    named = {at[:-1] for at, name in owners.items() if name in seen}
    seen += [name for at, name in owners.items() if at[:-1] in named and name != owner]
    if not isinstance(item, list):
        return json_form.with_value(data, path, rng.choice(seen))
    items, absent = list(item), [name for name in dict.fromkeys(seen) if name not in item]
    move = rng.random()
    if absent and move < 0.5:
        if items and move < 0.15:
            items.pop(rng.randrange(len(items)))
        items.insert(rng.randint(0, len(items)), added := rng.choice(absent))
        back = next((at for at, name in owners.items() if name == added), None)
        is_peer = any(at == (*(back or ()), path[-1]) for at, _ in nodes)
        if back and owner and is_peer and rng.random() < 0.4:
            data = json_form.edited(data, (*back, path[-1]), lambda old: _joined(old, owner))
    elif items and move < 0.65:
        items.pop(rng.randrange(len(items)))
    elif move < 0.75:
        rng.shuffle(items)
    elif items:
        items.insert(rng.choice((0, len(items))), items.pop(rng.randrange(len(items))))
    return json_form.with_value(data, path, items)


def _joined(items: Any, name: str) -> Any:
    return items if not isinstance(items, list) or name in items else [*items, name]
