"""The prices of an outcome, and online the round of each match."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import attrs

from mechkit import FrozenMap, InputError

PriceList = Mapping[str, float | Sequence[float]]
Ladders = Mapping[str, tuple[float, ...]]


def ladders(prices: PriceList) -> Ladders:
    """Each skill's prices from level 1 up. The last one also holds for all higher levels."""
    if not isinstance(prices, Mapping):
        raise InputError(f"prices must map each skill to a price or a list of them, not {prices!r}")
    return FrozenMap({skill: _ladder(skill, given) for skill, given in prices.items()})


def _ladder(skill: str, given: Any) -> tuple[float, ...]:
    if type(given) is float and 0 <= given < math.inf:
        return (given,)
    steps = given if isinstance(given, list | tuple) else [given]
    are_numbers = all(not isinstance(step, bool) and isinstance(step, Real) for step in steps)
    if not steps or not are_numbers or not all(0 <= step < math.inf for step in steps):
        raise InputError(f"the prices of {skill} must be finite and not negative, not {given!r}")
    if list(steps) != sorted(steps):
        raise InputError(f"the prices of {skill} must not fall as the level rises: {given!r}")
    return tuple(map(float, steps))


@attrs.frozen
class Terms:
    """An outcome's details: a price for every skill and level, which does not fall with the level.

    An online mechanism also gives `rounds`, the round in which each matched task is served.
    """

    prices: Ladders = attrs.field(converter=ladders)
    rounds: Mapping[str, int] | None = None

    def price(self, skill: str, level: int) -> float:
        ladder = self.prices[skill]
        return ladder[level - 1] if level < len(ladder) else ladder[-1]

    def to_json(self) -> dict[str, Any]:
        prices = {
            s: steps[0] if len(steps) == 1 else list(steps) for s, steps in self.prices.items()
        }
        return {"prices": prices} | ({} if self.rounds is None else {"rounds": dict(self.rounds)})


@functools.lru_cache(maxsize=256)
def flat_terms(skills: tuple[str, ...], prices: tuple[float, ...]) -> Terms:
    """One price for each skill. A search meets the same few lists again and again."""
    return Terms(dict(zip(skills, prices, strict=True)))
