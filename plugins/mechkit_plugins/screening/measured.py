"""Skill distributions from outside the paper: any density, and a table of test scores."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

from mechkit import Column, InputError, Table, read_table
from mechkit_plugins.screening.skills import Array, Moments, Skills

_STORED_SLACK, _SAMPLED_SLACK = 1e-6, 2e-3
_POINTS_A_CELL = 4
_MOST_CELLS = 1000


def _numbers(values: Any, what: str, dimensions: int) -> Array:
    shape = "a list of numbers" if dimensions == 1 else "rows of numbers, all of one length"
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be {shape}") from None
    if array.ndim != dimensions or not array.size:
        raise InputError(f"{what} must be {shape}, and not empty")
    for wrong in array[~((array >= 0) & (array <= 1e100))][:1].tolist():
        raise InputError(f"{what} must be from 0 to 1e100, but one is {wrong!r}")
    return array


def _cells(values: Sequence[Sequence[float]]) -> tuple[tuple[float, ...], ...]:
    return tuple(map(tuple, _numbers(values, "the cells of a density", 2).tolist()))


def _highest(values: Sequence[float]) -> tuple[float, ...]:
    highest = _numbers(values, "highest", 1)
    if len(highest) != 2 or not highest.all():
        raise InputError(f"highest must be two positive numbers, not {list(values)!r}")
    return tuple(highest.tolist())


def _scores(values: Sequence[float]) -> tuple[float, ...]:
    return tuple(_numbers(values, "scores", 1).tolist())


@attrs.frozen
class Density(Skills):
    """A density that is constant on each cell of an even grid from 0 to `highest`.

    `cells[i][j]` is its value in the i-th step of the first skill and the j-th of the second.
    """

    cells: tuple[tuple[float, ...], ...] = attrs.field(converter=_cells)
    highest: tuple[float, ...] = attrs.field(default=(1.0, 1.0), converter=_highest)

    name = "density"

    def __attrs_post_init__(self) -> None:
        if max(len(self.cells), len(self.cells[0])) > _MOST_CELLS:
            raise InputError(f"a density has at most {_MOST_CELLS:,} cells a side")
        total = float(np.mean(self.cells)) * math.prod(self.highest)
        if not abs(total - 1) <= _STORED_SLACK:
            raise InputError(f"the density must integrate to 1, but integrates to {total:.9g}")

    @classmethod
    def of(
        cls,
        function: Callable[[float, float], float],
        highest: Sequence[float] = (1.0, 1.0),
        cells: int = 128,
    ) -> Self:
        """The means of a density function of the two skills over `cells` × `cells` cells."""
        if not isinstance(cells, int) or not 1 <= cells <= _MOST_CELLS:
            raise InputError(f"cells must be a whole number from 1 to {_MOST_CELLS:,}")
        tops, count = _highest(highest), cells * _POINTS_A_CELL
        first, second = (((np.arange(count) + 0.5) * top / count).tolist() for top in tops)
        values = _numbers(
            [[function(x, y) for y in second] for x in first], "a density's values", 2
        )
        means = values.reshape(cells, _POINTS_A_CELL, cells, _POINTS_A_CELL).mean(axis=(1, 3))
        total = float(means.mean()) * math.prod(tops)
        if not abs(total - 1) <= _SAMPLED_SLACK:
            raise InputError(
                f"the density must integrate to 1, but integrates to {total:.6g} on {cells} cells"
                " a side; if it has narrow peaks, ask for more cells"
            )
        return cls((means / total).tolist(), tops)

    @property
    def top(self) -> tuple[float, float]:
        return self.highest[0], self.highest[1]

    @cached_property
    def _shares(self) -> Array:
        cells = np.array(self.cells)
        shares: Array = cells / cells.sum()
        return shares

    def _above(self, exam: int, levels: Array) -> tuple[Array, Array]:
        """For each level and step of a skill: the part of the step above it, and its total."""
        edges = np.linspace(0, self.top[exam], self._shares.shape[exam] + 1)
        starts = np.clip(levels[:, None], edges[:-1], edges[1:])
        part = (edges[1:] - starts) / np.diff(edges)
        return part, part * (starts + edges[1:]) / 2

    def tails(self, first: Array, second: Array) -> Array:
        (rows, row_totals), (columns, column_totals) = self._above(0, first), self._above(1, second)
        passing = self._shares @ columns.T
        other = rows @ self._shares @ column_totals.T
        return np.stack([rows @ passing, row_totals @ passing, other])

    def moments(self) -> Moments:
        shares = self._shares
        x, y = ((np.arange(steps) + 0.5) / steps for steps in shares.shape)
        means = float(shares.sum(1) @ x), float(shares.sum(0) @ y)
        x, y = x - means[0], y - means[1]
        spread = (shares.sum(1) @ x**2 + 1 / (12 * len(x) ** 2)) * (
            shares.sum(0) @ y**2 + 1 / (12 * len(y) ** 2)
        )
        correlation = float(x @ shares @ y / math.sqrt(spread))
        return Moments((means[0] * self.top[0], means[1] * self.top[1]), correlation)


@attrs.frozen
class Scores(Skills):
    """The scores of real candidates: the i-th has `first[i]` and `second[i]`.

    A score is read as the value of the candidate's service. A score at the passing level passes.
    """

    first: tuple[float, ...] = attrs.field(converter=_scores)
    second: tuple[float, ...] = attrs.field(converter=_scores)

    name = "scores"

    def __attrs_post_init__(self) -> None:
        if len(self.first) != len(self.second):
            counts = f"{len(self.first):,} first and {len(self.second):,} second scores"
            raise InputError(f"every candidate needs both scores, but there are {counts}")
        if not all(self.top):
            raise InputError("every score in one of the exams is 0")

    @classmethod
    def read(cls, source: Any, first: str = "first", second: str = "second") -> Self:
        """The scores in two named columns of a table, one row a candidate."""
        if first == second:
            raise InputError(f"the two exams need different columns, but both are {first!r}")
        table = read_table(source, [Column(first, float), Column(second, float)])
        return cls(*checked_scores(table, first, second))

    @cached_property
    def _array(self) -> Array:
        return np.array([self.first, self.second])

    @cached_property
    def top(self) -> tuple[float, float]:
        return max(self.first), max(self.second)

    def thresholds(self, exam: int) -> Array:
        """One level for each distinct result of an exam, from all passing to all failing."""
        distinct = np.unique(self._array[exam])
        levels: Array = np.concatenate([[0.0], distinct[1:], [2 * distinct[-1]]])
        return levels

    def tails(self, first: Array, second: Array) -> Array:
        # Count candidates by how many levels they reach, then sum from the top corner down.
        rows = np.searchsorted(first, self._array[0], side="right")
        columns = np.searchsorted(second, self._array[1], side="right")
        shape = len(first) + 1, len(second) + 1
        places = rows * shape[1] + columns
        sums = [np.bincount(places, weights, math.prod(shape)) for weights in (None, *self._array)]
        binned = np.array(sums, dtype=float).reshape(3, *shape)[:, :0:-1, :0:-1]
        tails: Array = binned.cumsum(1).cumsum(2)[:, ::-1, ::-1] / len(self.first)
        return tails

    def quantile(self, exam: int, share: float) -> float:
        levels = self.thresholds(exam)
        return float(levels[self.failing(exam, levels) <= max(share, 0) + 1e-12][-1])

    def moments(self) -> Moments:
        scaled = self._array / np.array(self.top)[:, None]
        varies = np.ptp(scaled, axis=1).all()
        first, second = self._array.mean(axis=1).tolist()
        return Moments((first, second), float(np.corrcoef(scaled)[0, 1]) if varies else None)


def checked_scores(table: Table, *columns: str) -> list[Sequence[float]]:
    """Columns of scores, with the row named if one is negative."""
    if not len(table):
        raise InputError(f"{table.source}: there are no scores")
    for name in columns:
        for row, score in enumerate(table[name]):
            if score is None or not score >= 0:
                raise table.fault(row, f"{name} must be a score of 0 or more, not {score!r}")
    return [table[name] for name in columns]
