"""The only source of randomness that a mechanism may use."""

from __future__ import annotations

import bisect
import itertools
import math
import random
from collections.abc import Iterable
from typing import TypeVar

T = TypeVar("T")


class Chance:
    """Random choices from a seed. The checker passes a subclass that takes every branch in turn.

    The n-th call uses the n-th random number whatever the earlier calls asked for, so two runs
    with one seed stay comparable when a report changes the options.
    """

    def __init__(self, seed: int = 0) -> None:
        self._seed = seed
        self._stream: random.Random | None = None

    def choice(self, options: Iterable[T], weights: Iterable[float] | None = None) -> T:
        """One of the options: equally likely, or in proportion to the weights."""
        listed = _ordered(options)
        if not listed:
            raise ValueError("chance.choice needs at least one option")
        if weights is None:
            return listed[self._pick(len(listed), None)]
        shares = [float(weight) for weight in weights]
        if len(shares) != len(listed):
            raise ValueError(f"chance.choice got {len(listed)} options but {len(shares)} weights")
        if not all(0 <= share < math.inf for share in shares) or not any(shares):
            raise ValueError(f"weights must be finite, non-negative and not all zero: {shares}")
        possible = [option for option, share in zip(listed, shares, strict=True) if share]
        total = math.fsum(shares)
        return possible[self._pick(len(possible), [share / total for share in shares if share])]

    def shuffle(self, items: Iterable[T]) -> list[T]:
        """A new list of the items in uniformly random order. The argument is left as it is."""
        listed = _ordered(items)
        return [listed[index] for index in self._permutation(len(listed))]

    def _uniform(self) -> float:
        if self._stream is None:
            self._stream = random.Random(self._seed)
        return self._stream.random()

    def _pick(self, count: int, probabilities: list[float] | None) -> int:
        point = self._uniform()
        if probabilities is None:
            return int(point * count)
        return min(bisect.bisect(list(itertools.accumulate(probabilities)), point), count - 1)

    def _permutation(self, count: int) -> list[int]:
        order = list(range(count))
        random.Random(self._uniform()).shuffle(order)
        return order


def _ordered(items: Iterable[T]) -> list[T]:
    # A set's order differs between processes, and a seed must mean the same in each.
    return sorted(items, key=repr) if isinstance(items, set | frozenset) else list(items)
