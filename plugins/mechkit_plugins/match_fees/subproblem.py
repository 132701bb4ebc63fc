"""The subproblems of Proposition 4, solved numerically for many matches at once.

A subproblem need not be concave or smooth. So a grid over each side's quantiles finds the
promising peaks, and a pattern search climbs each of them.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mechkit import LimitError, OutOfScope
from mechkit_plugins.match_fees.demand import BySide, Demand, Party, Rows
from mechkit_plugins.match_fees.tails import Floats

_GRID_POINTS, _MOST_GRID_POINTS, _FEWEST_KNOTS = 30_000, 2_000_000, 6
_CHUNK_POINTS = 250_000
_MOST_PEAKS, _PEAK_SHARE = 32, 0.1
_MOST_STEPS = 2000
# Points each way along a stencil, by its number of sides. More sides are taken two at a time.
_STENCIL_REACH = {1: 9, 2: 9, 3: 7, 4: 4}
_SHARES_OF_RANGE = np.unique(np.r_[np.linspace(0, 1, 49), np.geomspace(1e-8, 0.02, 22)])


class _Grid(NamedTuple):
    """What no target changes: each side's fees, and the acceptance and reward of each vector."""

    axes: list[Floats]
    acceptance: Floats
    reward: Floats


class _Summits(NamedTuple):
    """Where the climbs of one round ended, in the order of the numbers of their `starts`."""

    target: float
    starts: Rows
    fees: Floats


class Subproblems:
    """Maximises acceptance × (reward − target) over the allowed fees of a group of matches."""

    def __init__(self, demand: Demand, objective: str) -> None:
        self.demand, self.objective = demand, objective
        parties = demand.parties
        self._smooth = [
            k
            for k, party in enumerate(parties)
            if (demand.function or not party.tail.is_discrete) and np.ptp(party.side.bounds) > 0
        ]
        self._spreads = [
            float(np.ptp(party.side.bounds)) if demand.function else party.scale * party.tail.spread
            for party in parties
        ]
        self._knots = [_SHARES_OF_RANGE if demand.function else p.tail.knots for p in parties]
        most = max(_FEWEST_KNOTS, round(_GRID_POINTS ** (1 / max(1, len(self._smooth)))))
        for k in self._smooth:
            # The last two always stay, since they tell whether the objective is bounded.
            last = len(self._knots[k]) - 1
            kept = np.r_[np.linspace(0, last - 1, most - 1).round(), last].astype(int)
            self._knots[k] = self._knots[k][np.unique(kept)]
        self._grid: _Grid | None = None
        self._summits: dict[int, _Summits] = {}
        self._points = math.prod(axis.size for axis in self._axes(np.zeros((len(parties), 1))))
        if self._points > _MOST_GRID_POINTS:
            raise LimitError(
                f"each match would need a grid of {self._points:,} fee vectors, and the limit is"
                f" {_MOST_GRID_POINTS:,}; use fewer sides, or exponential shocks"
            )

    def best_fees(self, values: Floats, target: float, negligible: Floats, climb: bool) -> Floats:
        """The best fees by side: on the grid, or with `climb` anywhere.

        A match whose gain is below its entry in `negligible` cannot move the objective. Every
        call must have the same `values`, since it goes on from the work of the last.
        """
        fees, size = np.empty(values.shape), max(1, _CHUNK_POINTS // self._points)
        for start in range(0, values.shape[1], size):
            part = slice(start, start + size)
            if size < values.shape[1]:
                self._grid = None
            fees[:, part] = self._solve(start, values[:, part], target, negligible[part], climb)
        return fees

    def _terms(self, values: Floats, axes: BySide) -> tuple[Floats, Floats]:
        """The acceptance and reward of each match at every combination of its fees on the axes."""
        count, sides = values.shape[1], len(axes)
        shapes = [(count, *(-1 if j == k else 1 for j in range(sides))) for k in range(sides)]
        fees = [axis.reshape(shape) for axis, shape in zip(axes, shapes, strict=True)]
        own = [value.reshape(count, *[1] * sides) for value in values]
        return self.demand.acceptance(own, fees), self.demand.reward(own, fees, self.objective)

    def _axes(self, values: Floats) -> list[Floats]:
        triples = zip(self.demand.parties, self._knots, values[:, :, None], strict=True)
        return [self._axis(*triple) for triple in triples]

    def _axis(self, party: Party, knots: Floats, value: Floats) -> Floats:
        low, high = party.side.bounds
        if low == high:
            return np.full(value.shape, low)
        if self.demand.function:
            fees = np.tile(low + (high - low) * knots, value.shape)
        elif not party.tail.is_discrete and party.scale < 1e-12 * np.abs(party.floor(value)).max():
            raise OutOfScope(
                f"the shock of {party.side.id} is too narrow to resolve beside its values;"
                " leave it out"
            )
        else:
            fees = np.hstack([party.floor(value) + party.scale * knots, party.prohibitive(value)])
        return np.clip(fees, low, high)

    def _solve(
        self, chunk: int, values: Floats, target: float, negligible: Floats, climb: bool
    ) -> Floats:
        if self._grid is None:
            axes = self._axes(values)
            self._grid = _Grid(axes, *self._terms(values, axes))
        axes, count = self._grid.axes, values.shape[1]
        gains = self._grid.acceptance * (self._grid.reward - target)
        flat = gains.reshape(count, -1)
        rows, cells = np.arange(count), flat.argmax(axis=1)
        best = flat[rows, cells]
        self._require_bounded(axes, gains, np.maximum(0.999 * best, negligible))
        climb = climb and bool(self._smooth)
        if climb:
            rows, cells = self._peaks(gains, best, cells)
        places = np.unravel_index(cells, gains.shape[1:])
        fees = np.array([axis[rows, place] for axis, place in zip(axes, places, strict=True)])
        if not climb:
            return fees
        box = np.array([[axis[rows, end] for axis in axes] for end in (0, -1)])
        starts = rows * flat.shape[1] + cells
        steps = self._resume(self._summits.get(chunk), starts, fees, target)
        heights = self._climb(values[:, rows], fees, steps, box, target)
        self._summits[chunk] = _Summits(target, np.sort(starts), fees[:, np.argsort(starts)])
        order = np.lexsort((-heights, rows))
        return fees[:, order[np.searchsorted(rows[order], np.arange(count))]]

    def _resume(self, last: _Summits | None, starts: Rows, fees: Floats, target: float) -> Floats:
        """Move each start to the summit that it reached last, and return the first steps.

        A summit moves about as far as the target has, so a small move needs only a short step.
        """
        widest = max(self._spreads[k] for k in self._smooth) / 2
        steps = np.full(len(starts), widest)
        if last:
            places = np.searchsorted(last.starts, starts) % len(last.starts)
            known = last.starts[places] == starts
            fees[:, known] = last.fees[:, places[known]]
            steps[known] = min(widest, max(2 * abs(target - last.target), 1e-6 * widest))
        return steps

    def _require_bounded(self, axes: Sequence[Floats], gains: Floats, bar: Floats) -> None:
        """Refuse a match that does about best at the farthest quantile of an endless tail."""
        for k in () if self.demand.function else self._smooth:
            party = self.demand.parties[k]
            if party.tail.is_unbounded:
                # Rounding can put the last quantile itself out of reach, so look at its neighbour.
                farthest = gains.take([-3, -2], axis=k + 1).reshape(len(bar), -1).max(axis=1)
                if ((farthest > bar) & (axes[k][:, -2] < party.side.bounds[1])).any():
                    raise OutOfScope(
                        f"{self.objective} is unbounded or has no maximum: it still rises with the"
                        f" fee of {party.side.id} as far as its shock can be computed;"
                        " give that side a max_fee"
                    )

    def _peaks(self, gains: Floats, best: Floats, tops: Rows) -> tuple[Rows, Rows]:
        """The match and cell of each local maximum of the grid that is nearly the highest."""
        bar = best - _PEAK_SHARE * np.abs(best)
        peaks = gains > bar.reshape(-1, *[1] * (gains.ndim - 1))
        for k in self._smooth:
            along, marks = np.moveaxis(gains, k + 1, 0), np.moveaxis(peaks, k + 1, 0)
            rising = along[1:] > along[:-1]
            marks[1:] &= rising
            marks[:-1] &= ~rising
        peaks = peaks.reshape(len(best), -1)
        peaks[np.arange(len(best)), tops] = True
        rows, cells = np.nonzero(peaks)
        cells = cells[np.lexsort((-gains.reshape(peaks.shape)[rows, cells], rows))]
        kept = np.arange(len(rows)) - np.searchsorted(rows, rows) < _MOST_PEAKS
        return rows[kept], cells[kept]

    def _climb(
        self, values: Floats, fees: Floats, steps: Floats, box: Floats, target: float
    ) -> Floats:
        """Move the fees uphill in place, and return the gains reached."""
        smooth, heights = self._smooth, np.empty(fees.shape[1])
        width = len(smooth) if len(smooth) in _STENCIL_REACH else 2
        blocks, count = list(itertools.combinations(smooth, width)), _STENCIL_REACH[width]
        # Equal offsets on all sides include moves of a fee from one to another, the usual ridge.
        offsets = np.r_[0 : count + 1, -count:0] / count
        spreads = [self._spreads[k] for k in smooth]
        finest = (1e-12 if self.demand.function else 1e-6) * min(spreads)
        live = np.arange(len(heights))
        for _ in range(_MOST_STEPS):
            before, each = fees[:, live], np.arange(len(live))
            for block in blocks:
                axes = list(fees[:, live, None])
                for k in block:
                    reach = axes[k] + steps[live, None] * offsets
                    axes[k] = np.minimum(
                        np.maximum(reach, box[0, k, live, None]), box[1, k, live, None]
                    )
                acceptance, reward = self._terms(values[:, live], axes)
                gains = acceptance * (reward - target)
                flat = gains.reshape(len(live), -1)
                cells = flat.argmax(axis=1)
                cells[flat[each, cells] - flat[:, 0] <= 1e-13 * np.abs(flat[:, 0])] = 0
                heights[live] = flat[each, cells]
                for k, place in enumerate(np.unravel_index(cells, gains.shape[1:])):
                    fees[k, live] = axes[k][each, place]
            moved = np.abs(fees[:, live] - before).max(axis=0)
            # A peak inside a stencil of all the sides is near. Otherwise the climb may be long.
            is_near = moved < (0.95 * steps[live] if len(blocks) == 1 else steps[live] / 24)
            steps[live] = np.where(is_near, steps[live] / (count - 1), 3 * moved)
            live = live[(steps[live] > finest) | ~is_near]
            if not len(live):
                return heights
        raise LimitError(f"the search for a match's fees did not converge in {_MOST_STEPS:,} steps")
