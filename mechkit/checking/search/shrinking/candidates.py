"""Simpler versions of a market, for shrinking a witness of any kind."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from mechkit.checking.search import json_form
from mechkit.model.market import Market

Complexity = tuple[int, int, int, float]
_Nodes = Sequence[tuple[json_form.Path, Any]]
Way = Callable[[Any, _Nodes], Iterator[Any]]

_PLAINEST = (0, 1, 2, 3, 4, 5, 10, 100, 1000)


def complexity(data: Any) -> Complexity:
    """Orders plain data by records, then parts, then digits, then size of its numbers."""
    items = [item for _, item in json_form.nodes([data])]
    numbers = [item for item in items if _is_number(item)]
    records = sum(isinstance(item, dict) and "id" in item for item in items)
    digits = sum(len(f"{number:.15g}") for number in numbers)
    return records, len(items), digits, math.fsum(map(abs, numbers))


def simpler(market: Market, way: Way, seen: set[str]) -> Iterator[Market]:
    """Valid markets that are strictly simpler in one way, and have not been `seen`."""
    data = json_form.fields_of(market)
    current = complexity(data)
    for candidate in way(data, json_form.nodes(data)):
        if (text := repr(candidate)) in seen:
            continue
        seen.add(text)
        if complexity(candidate) >= current:
            continue
        smaller = json_form.rebuilt(market, candidate)
        # Leaving out a field may bring back a default that is no simpler.
        if smaller and complexity(json_form.fields_of(smaller)) < current:
            yield smaller


def _without_names(data: Any, nodes: _Nodes) -> Iterator[Any]:
    for _, item in reversed(nodes):
        if isinstance(item, dict) and isinstance(item.get("id"), str):
            yield json_form.purged(data, item["id"])
    names = [item for path, item in nodes if isinstance(item, str) and isinstance(path[-1], int)]
    names += [path[-1] for path, _ in nodes if len(path) > 1 and isinstance(path[-1], str)]
    for name in dict.fromkeys(names):
        yield json_form.purged(data, name)


def _without_parts(data: Any, nodes: _Nodes) -> Iterator[Any]:
    """Amounts give way to their ranks first, which often makes a part needless."""
    for start in (0, 1):
        ranks = {amount: float(rank) for rank, amount in enumerate(_amounts(nodes), start)}
        yield json_form.map_amounts(data, ranks.__getitem__)
    for path, _ in reversed(nodes):
        yield json_form.without(data, path)


def _lowered(data: Any, nodes: _Nodes) -> Iterator[Any]:
    if amounts := _amounts(nodes):
        yield json_form.map_amounts(data, lambda amount: float(f"{amount / 10:.14g}"))
        yield json_form.map_amounts(data, lambda amount: float(f"{amount - amounts[0]:.14g}"))
    # Small steps always succeed until a threshold, so they wait until no leap does.
    for lower in (_plainer, _stepped):
        for amount in reversed(amounts):
            for new in lower(amount):
                yield json_form.map_amounts(data, functools.partial(_swapped, amount, float(new)))
        for path, item in nodes:
            for new in lower(item) if _is_number(item) else ():
                yield json_form.with_value(data, path, type(item)(new))


WAYS: tuple[Way, ...] = (_without_names, _without_parts, _lowered)
"""The boldest cuts first."""


def _amounts(nodes: _Nodes) -> list[float]:
    return sorted({item for _, item in nodes if json_form.is_amount(item)})


def _is_number(item: Any) -> bool:
    return type(item) is int or json_form.is_amount(item)


def _swapped(old: float, new: float, amount: float) -> float:
    return new if amount == old else amount


def _plainer(number: float) -> Iterator[float]:
    yield from _PLAINEST
    for digits in (1, 2, 3, 5, 8):
        yield float(f"{number:.{digits}g}")
    yield from (math.floor(number), math.ceil(number), math.floor(number) + 0.5)
    yield from (fraction for fraction in (0.1, 0.01, 0.001) if 0 < number < fraction)


def _stepped(number: float) -> Iterator[float]:
    """Ever smaller steps down, which reach a threshold in few rounds."""
    yield number // 2
    yield from (number - 10**power for power in range(12, -1, -1) if 10**power < number)
