"""What a sale and a procurement have alike: one prize, and one private amount for each agent."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import mechkit
from mechkit import Domain, Grid, Outcome, phrase, validators


def infeasibilities(outcome: Outcome, prize: str) -> Iterator[str]:
    winners = []
    for name, share in outcome.allocation.items():
        if share == prize:
            winners.append(name)
        elif share is not None:
            yield f"{name} is given {share!r}, but all there is to give is {prize!r}"
    if len(winners) > 1:
        yield f"the one {prize} is given to {phrase(winners)}"


def allocations(agents: Sequence[Any], prize: str) -> Iterator[dict[str, Any]]:
    yield {}
    yield from ({agent.id: prize} for agent in agents)


def domain(
    ranges: Mapping[str, Sequence[Any]], agent: Callable[[str, float], Any], build: Any
) -> Domain:
    counts, values = validators.counts(ranges, "agents", 1), ranges["values"]

    def grid(count: int) -> Grid:
        ids = mechkit.short_ids(count)
        return Grid([[agent(name, float(value)) for value in values] for name in ids], build)

    size = sum(math.pow(len(values), count) for count in counts)
    return Domain(size, functools.partial(map, grid, counts), counts[-1] * (len(values) - 1))
