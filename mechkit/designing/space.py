"""A finite set of type profiles with a prior on it."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from mechkit.checking.trials.legality import changed_fields, movable_fields
from mechkit.designing.kinds import describe_types
from mechkit.errors import InputError
from mechkit.model.agent import Agent
from mechkit.model.market import Market

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]


@attrs.frozen(eq=False)
class Space:
    """Every profile of `types`, in lexicographic order, put into one `market`.

    `weights` has a whole number for each profile, so that the prior is exact.
    """

    market: Market
    types: Sequence[Sequence[Agent]]
    weights: Sequence[int]

    @classmethod
    def independent(
        cls,
        market: Market,
        types: Sequence[Sequence[Agent]],
        marginals: Sequence[Sequence[Fraction]],
    ) -> Space:
        whole = [np.array(whole_numbers(marginal), dtype=object) for marginal in marginals]
        return cls(market, types, functools.reduce(np.multiply.outer, whole).ravel().tolist())

    @cached_property
    def ids(self) -> list[str]:
        return [own[0].id for own in self.types]

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.types))

    @cached_property
    def strides(self) -> list[int]:
        """How far apart the profiles lie that differ by one step in each agent's type."""
        return [math.prod(self.shape[place + 1 :]) for place in range(len(self.shape))]

    @cached_property
    def profiles(self) -> Ints:
        """The number of each agent's type, by profile and agent."""
        numbers = np.arange(len(self.weights))[:, None]
        return np.asarray(numbers // np.array(self.strides) % self.shape)

    @cached_property
    def chances(self) -> Floats:
        total = sum(self.weights)
        return np.array([weight / total for weight in self.weights])

    @cached_property
    def markets(self) -> list[Any]:
        return [self.build(profile) for profile in itertools.product(*self.types)]

    @cached_property
    def labels(self) -> list[list[str]]:
        return list(map(describe_types, self.types))

    @cached_property
    def reach(self) -> list[Flags]:
        """For each agent, whether a type (row) can falsely report another (column)."""
        return [_reach(types, self.market) for types in self.types]

    def build(self, profile: Sequence[Agent]) -> Any:
        try:
            return self.market.replace(*profile)
        except ValueError as error:
            raise InputError(f"a profile of the domain is not a market: {error}") from None

    def along(self, place: int) -> Ints:
        """Profiles by the type of one agent (rows) and the types of the others (columns)."""
        size, stride = self.shape[place], self.strides[place]
        numbers = np.arange(len(self.weights)).reshape(-1, size, stride)
        return numbers.transpose(1, 0, 2).reshape(size, -1)

    def describe(self, profile: int, without: int | None = None) -> str:
        """`a: value 1; b: value 3`."""
        return "; ".join(
            f"{name}: {self.labels[place][self.profiles[profile, place]]}"
            for place, name in enumerate(self.ids)
            if place != without
        )


def _reach(types: Sequence[Agent], market: Market) -> Flags:
    reach = np.array([[lie is not own and own.can_report(lie) for lie in types] for own in types])
    movable = movable_fields(types, market)
    if movable is not None and any(changed_fields(types[0], each) - movable for each in types):
        reach &= [[changed_fields(own, lie) <= movable for lie in types] for own in types]
    return reach.astype(bool)


def whole_numbers(weights: Sequence[Fraction]) -> list[int]:
    """The least whole numbers in the same proportions."""
    common = math.lcm(*(weight.denominator for weight in weights))
    whole = [int(weight * common) for weight in weights]
    divisor = math.gcd(*whole)
    return [number // divisor for number in whole]
