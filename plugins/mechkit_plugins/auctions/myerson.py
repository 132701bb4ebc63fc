"""The auction of greatest expected revenue, for a known prior with finitely many values."""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import ClassVar

import attrs

from mechkit import Chance, InputError, Mechanism, Outcome, validators
from mechkit_plugins._common.fields import as_tuple
from mechkit_plugins.auctions.market import ITEM, SingleItem


@attrs.frozen
class Myerson(Mechanism[SingleItem]):
    """The highest positive ironed virtual value wins, and pays the least bid that would still win.

    Each bidder's value is drawn independently from `values`, in proportion to `weights` or
    uniformly. A value may be repeated, so past bids can serve as the prior. Any other bid counts
    as the next possible value below it. A tie in virtual value goes to the bidder listed first.
    """

    values: tuple[float, ...] = attrs.field(
        default=(1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0),
        converter=as_tuple,
        validator=attrs.validators.deep_iterable(validators.non_negative),
    )
    weights: tuple[float, ...] = attrs.field(
        default=(),
        converter=as_tuple,
        validator=attrs.validators.deep_iterable(validators.non_negative),
    )

    source = "Myerson, Optimal Auction Design (1981)"
    effort = 0.5
    claims = ("truthful", "individually_rational", "no_deficit")
    known_failures: ClassVar = {
        "efficient": "The item goes unsold if no virtual value is positive, and bids are pooled."
    }

    def __attrs_post_init__(self) -> None:
        if self.weights and len(self.weights) != len(self.values):
            raise InputError(f"there are {len(self.values)} values but {len(self.weights)} weights")
        if not any(self.weights or [1] * len(self.values)):
            raise InputError("the prior needs at least one value of positive weight")

    @cached_property
    def _steps(self) -> list[float]:
        return _ironed_steps(self.values, self.weights or [1.0] * len(self.values))

    def run(self, market: SingleItem, chance: Chance) -> Outcome:
        steps = self._steps
        levels = [bisect.bisect(steps, bidder.value) for bidder in market.agents]
        first = levels.index(max(levels))
        if not levels[first]:
            return Outcome()
        # The winner must beat those listed before it, and match those after.
        needed = max(max(levels[:first], default=0) + 1, max(levels[first + 1 :], default=0))
        winner = market.agents[first].id
        return Outcome({winner: ITEM}, {winner: float(steps[needed - 1])})


def _ironed_steps(values: Sequence[float], weights: Sequence[float]) -> list[float]:
    """The values, from the reserve up, at which the ironed virtual value rises.

    Those virtual values are the slopes of the concave hull of revenue against the chance of a
    sale, so the steps are the hull's corners up to its peak. Fractions keep ties exact.
    """
    mass: dict[float, Fraction] = {}
    for value, weight in zip(values, weights, strict=True):
        if weight:
            mass[value] = mass.get(value, Fraction()) + Fraction(weight)
    prices = sorted(mass, reverse=True)
    corners = [(Fraction(), Fraction(), 0.0)]
    slopes: list[Fraction] = []
    for price, sold in zip(
        prices, itertools.accumulate(map(mass.__getitem__, prices)), strict=True
    ):
        revenue = sold * Fraction(price)
        while True:
            slope = (revenue - corners[-1][1]) / (sold - corners[-1][0])
            if not slopes or slope < slopes[-1]:
                break
            del corners[-1], slopes[-1]
        corners.append((sold, revenue, price))
        slopes.append(slope)
    return [corner[2] for corner, slope in zip(corners[1:], slopes, strict=True) if slope > 0][::-1]
