"""Walking every branch of chance by running ordinary code once for each."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

from mechkit.model.chance import Chance
from mechkit.model.lottery import Branch

# One step of a draw: the call to chance, the step within it, and its interval of [0, 1).
_Step = tuple[int, int, float, float]


class TooManyBranches(BaseException):
    """The walk cannot finish within its limit. It passes through `except Exception`."""


class Walker(Chance):
    """Follows a script of option numbers, then takes the first option of each later choice."""

    def __init__(self, script: Sequence[int], room: int) -> None:
        self._script = script
        self._room = room
        self._calls = 0
        self.path: list[tuple[int, int]] = []
        self.probability = 1.0
        self.draw: list[_Step] = []

    def next_script(self) -> list[int] | None:
        """The script of the next branch in depth-first order, or None after the last."""
        for depth in reversed(range(len(self.path))):
            taken, count = self.path[depth]
            if taken + 1 < count:
                return [index for index, _ in self.path[:depth]] + [taken + 1]
        return None

    def _pick(self, count: int, probabilities: list[float] | None) -> int:
        self._calls += 1
        return self._step(0, count, probabilities)

    def _permutation(self, count: int) -> list[int]:
        self._calls += 1
        if len(self.path) >= len(self._script) and math.factorial(min(count, 20)) > self._room + 1:
            raise TooManyBranches
        left = list(range(count))
        return [left.pop(self._step(step, len(left), None)) for step in range(count)]

    def _step(self, step: int, count: int, probabilities: list[float] | None) -> int:
        if count == 1:
            return 0
        depth = len(self.path)
        taken = min(self._script[depth], count - 1) if depth < len(self._script) else 0
        # Each option still to come is at least one more branch, which also ends endless loops.
        self._room -= count - 1 - taken
        if self._room < 0:
            raise TooManyBranches
        self.path.append((taken, count))
        if probabilities is None:
            low, width = taken / count, 1 / count
        else:
            low, width = math.fsum(probabilities[:taken]), probabilities[taken]
        self.probability *= width
        self.draw.append((self._calls, step, low, low + width))
        return taken


def same_draws(left: Sequence[Branch], right: Sequence[Branch]) -> Iterator[tuple[Branch, Branch]]:
    """The pairs of branches, one from each lottery, that the same random numbers reach."""
    if [branch.draw for branch in left] == [branch.draw for branch in right]:
        yield from zip(left, right, strict=True)
        return
    for first in left:
        steps: Any = first.draw
        spans = {(call, step): (low, high) for call, step, low, high in steps}
        for second in right:
            if _overlap(spans, second.draw):
                yield first, second


def _overlap(spans: dict[tuple[int, int], tuple[float, float]], draw: Any) -> bool:
    for call, step, low, high in draw:
        other_low, other_high = spans.get((call, step), (0.0, 1.0))
        # Intervals that only touch can overlap by a rounding error.
        if min(high, other_high) - max(low, other_low) <= 1e-13:
            return False
    return True
