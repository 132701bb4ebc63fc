"""Lies beyond one listed deviation or one of the market's amounts."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Sequence
from typing import Any

from mechkit.model.declaring import declared_fields, scope_of
from mechkit.model.spaces.numbers import Amount

_FACTORS = (0.5, 2.0, 0.9, 1.1)


def marks(agent: Any, market: Any, rng: random.Random) -> list[float]:
    """Numbers that the agent's declared bounds suggest, which the market's amounts may miss."""
    found: list[float] = []
    for each in declared_fields(type(agent)):
        truth = getattr(agent, each.name)
        if not each.is_private or truth is None or not each.space.number():
            continue
        space = each.within(scope_of(agent, scope_of(market))) if each.named else each.space
        low, high = space.number().ends
        if (low, high) == (0, math.inf) and type(space) is Amount:
            continue
        numbers = list(space.numbers(truth)) or [0.0]
        reach = 1.0 + 2 * max(map(abs, numbers))
        low, high = (math.copysign(reach, end) if math.isinf(end) else end for end in (low, high))
        inside = [float(f"{rng.uniform(low, high):.3g}") for _ in range(2)]
        found += [low, high, *inside, rng.choice(numbers) * rng.choice(_FACTORS)]
    return [float(number) for number in found]


def joint(
    lies: Sequence[Any], amounts: Sequence[float], count: int, rng: random.Random
) -> Iterator[Any]:
    """Some of the lies with one more number changed, since two lies may pay only together."""
    for _ in range(count if lies else 0):
        lie = rng.choice(lies)
        if dials := list(lie.dials()):
            try:
                yield rng.choice(dials)(rng.choice(amounts))
            except ValueError:
                continue
