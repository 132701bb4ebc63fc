"""One metric across mechanisms, market by market: who leads, where, and whether the lead holds."""

from __future__ import annotations

import math
import random
from collections.abc import Mapping, Sequence

import attrs

from mechkit.comparing import estimates
from mechkit.comparing.estimates import Estimate
from mechkit.text import counted

_FOLDS, _FEWEST_MARKETS = 5, 10
_MOST_OF_GAP, _FEW_MARKETS, _LARGEST = 0.6, 0.25, 0.05


@attrs.frozen
class Columns:
    """By mechanism's place, the metric on each market or draw. `sizes` are the markets' agents."""

    values: Mapping[int, Sequence[float]]
    sizes: Sequence[int]

    def mean(self, place: int, units: Sequence[int] | None = None) -> float:
        column = self.values[place]
        found = estimates.mean(column if units is None else [column[unit] for unit in units])
        return found.value if found else math.nan

    def gap(self, place: int, other: int) -> Estimate | None:
        return estimates.difference(self.values[place], self.values[other])


def driver(columns: Columns, place: int, other: int) -> tuple[float, float, str] | None:
    """A total gap, the part of it that comes from a few markets, and those markets in words."""
    gaps = [a - b for a, b in zip(columns.values[place], columns.values[other], strict=True)]
    if len(columns.sizes) < _FEWEST_MARKETS or not (whole := math.fsum(gaps)):
        return None
    sizes = sorted(set(columns.sizes))
    bands = [(size, size, counted(size, "agent")) for size in sizes]
    bands += [(0, size, f"at most {size} agents") for size in sizes[1:]]
    bands += [(size, sizes[-1], f"{size} or more agents") for size in sizes[:-1]]
    found = []
    for low, high, told in bands:
        own = [gap for gap, size in zip(gaps, columns.sizes, strict=True) if low <= size <= high]
        found.append((own, f"the {counted(len(own), 'market')} with {told}"))
    found.sort(key=lambda pair: len(pair[0]))
    ranked = sorted(gaps, reverse=whole > 0)[: max(1, round(_LARGEST * len(gaps)))]
    largest = [gap for gap in ranked if gap * whole > 0]
    found.append((largest, f"just {len(largest):,} of the {len(gaps):,} markets"))
    for own, told in found:
        if len(own) <= _FEW_MARKETS * len(gaps) and math.fsum(own) / whole >= _MOST_OF_GAP:
            return whole, math.fsum(own), told
    return None


def held_out_gain(
    columns: Columns, places: Sequence[int], baseline: int, sign: int, seed: int
) -> Estimate | None:
    """The gain over the baseline when each market gets the choice that is best on other markets."""
    units = list(range(len(columns.sizes)))
    if len(units) < 2:
        return None
    random.Random(f"{seed}/folds").shuffle(units)
    chosen, baselines = [], []
    for fold in range(min(_FOLDS, len(units))):
        others = [unit for turn, unit in enumerate(units) if turn % _FOLDS != fold]
        best = max((sign * columns.mean(place, others), -place) for place in places)
        chosen += [columns.values[-best[1]][unit] for unit in units[fold::_FOLDS]]
        baselines += [columns.values[baseline][unit] for unit in units[fold::_FOLDS]]
    return estimates.difference(chosen, baselines)
