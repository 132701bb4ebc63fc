"""Giving the survivors of shrinking the ids that a market of that size would have."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from mechkit.checking.search import json_form
from mechkit.model.market import Market


def renamed(market: Market, model: Market) -> Iterator[Market]:
    """The market with the model's names: as listed, and then in the order in which they sort.

    A rule that breaks ties by id may fail only under the second.
    """
    data = json_form.fields_of(market)
    own, usual = _names(data), _names(json_form.fields_of(model))
    for order in (list, sorted):
        changes: dict[str, str] = {}
        for place, names in own.items():
            if len(names) <= len(usual.get(place, ())):
                changes |= zip(order(names), order(usual[place][: len(names)]), strict=True)
        changed = _replaced(data, changes)
        if changed != data and (result := json_form.rebuilt(market, changed)):
            yield result


def _names(data: dict[str, Any]) -> dict[str, list[str]]:
    """The ids of each group, and each list of names that are not ids."""
    lists = {key: items for key, items in data.items() if isinstance(items, list) and items}
    found = {
        key: [item["id"] for item in items]
        for key, items in lists.items()
        if all(isinstance(item, dict) and isinstance(item.get("id"), str) for item in items)
    }
    ids = {name for names in found.values() for name in names}
    for key, items in lists.items():
        if all(isinstance(item, str) for item in items) and ids.isdisjoint(items):
            found[key] = items
    return found


def _replaced(data: Any, changes: dict[str, str], depth: int = 0) -> Any:
    if isinstance(data, dict):
        # The keys of the market and of a record are fields; other keys are names.
        keeps_keys = not depth or "id" in data
        items = ((key, _replaced(item, changes, depth + 1)) for key, item in data.items())
        return {key if keeps_keys else changes.get(key, key): item for key, item in items}
    if isinstance(data, list):
        return [_replaced(item, changes, depth + 1) for item in data]
    return changes.get(data, data) if isinstance(data, str) else data
