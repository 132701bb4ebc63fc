"""Matching demand: who accepts at given fees, and what an accepted match is worth.

Values and fees come as one array for each side, and the arrays broadcast together. A grid of fee
vectors therefore costs one evaluation of a distribution for each fee, not for each vector.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from mechkit import OutOfScope, phrase
from mechkit_plugins.match_fees import copula
from mechkit_plugins.match_fees.people import MatchList, Peculiarity, Side
from mechkit_plugins.match_fees.shocks import Shock
from mechkit_plugins.match_fees.tails import NO_SHOCK, Floats, Tail

Rows: TypeAlias = NDArray[np.intp]
BySide: TypeAlias = Sequence[Floats] | Floats

# A fee of 0.2 on a value of 0.3 with an outside option of 0.1 is a tie, and a tie accepts.
_TIE = 4 * np.finfo(float).eps


@attrs.frozen(eq=False)
class Party:
    """A side with the shock that it has in some group of matches."""

    side: Side
    shock: Shock | None

    @functools.cached_property
    def tail(self) -> Tail:
        return self.shock.tail if self.shock else NO_SHOCK

    @property
    def loc(self) -> float:
        return self.shock.loc if self.shock else 0.0

    @property
    def scale(self) -> float:
        return self.shock.scale if self.shock else 1.0

    def floor(self, value: Floats) -> Floats:
        """The fee that a standard shock of 0 just bears: v − v₀ in the paper."""
        return value - self.side.outside_option + self.loc

    def threshold(self, value: Floats, fee: Floats) -> Floats:
        """The least standard shock at which the side accepts."""
        excess = fee - self.floor(value)
        if self.tail.is_discrete:
            excess = excess - _TIE * (self._size(value) + np.abs(fee))
        return excess / self.scale

    def prohibitive(self, value: Floats) -> Floats:
        """A fee that the side refuses, whatever the bounds on it."""
        top = self.scale * self.tail.knots[-1]
        margin = np.maximum(self.scale, 1e-6 * (self._size(value) + abs(top)))
        return np.asarray(self.floor(value) + top + margin)

    def _size(self, value: Floats) -> Floats:
        return np.abs(value) + abs(self.side.outside_option) + abs(self.loc)


@attrs.frozen(eq=False)
class Demand:
    """The matches in `rows`, which differ only in rate and values.

    They have a user's `function`, or the parties' shocks, joined by a Gaussian copula.
    """

    rows: slice | Rows
    parties: tuple[Party, ...]
    correlation: float
    function: Callable[..., Any] | None

    @property
    def is_memoryless(self) -> bool:
        """Whether all shocks are independent and exponential, if there are any."""
        plain = all(party.shock is None or party.shock.name == "expon" for party in self.parties)
        return plain and not self.correlation and not self.function

    @property
    def why_no_surplus(self) -> str:
        """Why these matches have no expected surplus, or nothing if they have one."""
        if self.function:
            return "a demand function does not say what a match is worth, so it has no surplus"
        for party in self.parties:
            if not party.tail.has_mean:
                return f"surplus is unbounded: the shock of {party.side.id} has no finite mean"
        return ""

    def acceptance(self, values: BySide, fees: BySide) -> Floats:
        """The share of candidates with which every side agrees to match (P)."""
        if self.function:
            return _called(self.function, fees)
        chances = [tail.survival(cut) for tail, cut in self._thresholds(values, fees)]
        if self.correlation:
            return copula.both_above(chances[0], chances[1], self.correlation)
        return functools.reduce(operator.mul, chances)

    def worth(self, values: BySide, fees: BySide) -> list[Floats]:
        """Each side's mean valuation in the matches that are made."""
        cuts = self._thresholds(values, fees)
        if self.correlation:
            chances = [tail.survival(cut) for tail, cut in cuts]
            means = [
                copula.mean_if_both_above(cuts[k][0], chances[k], chances[1 - k], self.correlation)
                for k in (0, 1)
            ]
        else:
            means = [tail.mean_above(cut) for tail, cut in cuts]
        return [
            value + party.loc + party.scale * mean
            for party, value, mean in zip(self.parties, values, means, strict=True)
        ]

    def reward(self, values: BySide, fees: BySide, objective: str) -> Floats:
        """What one match adds to the objective (vᵢ in section 4)."""
        parts = list(fees) if objective == "revenue" else self.worth(values, fees)
        return functools.reduce(operator.add, parts)

    def _thresholds(self, values: BySide, fees: BySide) -> list[tuple[Tail, Floats]]:
        return [
            (party.tail, party.threshold(value, fee))
            for party, value, fee in zip(self.parties, values, fees, strict=True)
        ]


def demands_of(sides: Sequence[Side], matches: MatchList, correlation: float) -> list[Demand]:
    """The matches, grouped by their shocks or demand function."""

    def group(rows: slice | Rows, own: Peculiarity) -> Demand:
        shocks, function = own
        replaced = dict(shocks or ())
        parties = tuple(Party(side, replaced.get(side.id, side.shock)) for side in sides)
        return Demand(rows, parties, 0.0 if function else correlation, function)

    if not matches.own:
        return [group(slice(None), (None, None))]
    members: dict[Peculiarity, list[int]] = {}
    for row in range(len(matches)):
        members.setdefault(matches.own.get(row, (None, None)), []).append(row)
    return [group(np.array(rows), own) for own, rows in members.items()]


def _called(function: Callable[..., Any], fees: BySide) -> Floats:
    grids = [np.array(grid) for grid in np.broadcast_arrays(*fees)]
    try:
        with np.errstate(all="ignore"):
            try:
                shares = np.asarray(function(*grids), dtype=float).reshape(grids[0].shape)
            except (TypeError, ValueError):  # it was written for one fee vector at a time
                shares = np.vectorize(function, otypes=[float])(*grids)
    except Exception as error:
        raise OutOfScope(f"the demand function raised {type(error).__name__}: {error}") from error
    if (wrong := ~((shares >= 0) & (shares < np.inf))).any():
        where = phrase([float(grid[wrong][0]) for grid in grids])
        raise OutOfScope(
            f"demand must be finite and not negative, but is {shares[wrong][0]} at fees {where}"
        )
    return shares
