"""A mechanism's outcomes on one market, with their probabilities."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import attrs

from mechkit.model.outcome import Outcome
from mechkit.text import phrase

if TYPE_CHECKING:
    from mechkit.model.market import Market

_OUTCOMES_TOLD = 6


class Branch(NamedTuple):
    """One way that chance can fall. `draw` identifies the random numbers that lead there."""

    probability: float
    outcome: Outcome
    draw: Hashable = ()


@attrs.define(eq=False)
class Lottery:
    """Every branch of chance on `market` if `exact`; otherwise equally weighted samples."""

    market: Market
    branches: Sequence[Branch]
    exact: bool = True

    def expect(self, score: Callable[[Outcome], float]) -> float:
        """The mean score. To compare means use `Trial.advantage`, which allows for sampling."""
        branches = self.branches
        if len(branches) == 1:
            return score(branches[0].outcome)
        return math.fsum([probability * score(outcome) for probability, outcome, _ in branches])

    def describe(self, agent: str | None = None) -> str:
        """What can happen to one agent, or to all, in words."""
        chances: dict[str, float] = {}
        for probability, outcome, _ in self.branches:
            told = outcome.describe(agent)
            chances[told] = chances.get(told, 0.0) + probability
        if len(chances) == 1:
            return next(iter(chances))
        likeliest = sorted(chances.items(), key=lambda item: -item[1])
        parts = [f"{told} ({self._odds(chance)})" for told, chance in likeliest]
        return "; ".join(parts[:_OUTCOMES_TOLD]) + ("; ..." if parts[_OUTCOMES_TOLD:] else "")

    def _odds(self, chance: float) -> str:
        if self.exact:
            return f"chance {phrase(round(chance, 6) or chance)}"
        return f"in {round(chance * len(self.branches))} of {len(self.branches)} sampled draws"
