"""The passing levels of most revenue.

Revenue jumps wherever some supply meets some demand, and its peak is usually on such a line or
where two cross. So the search takes the skill mix as linear within each triangle of a grid,
which puts points exactly on those lines and crossings, and then zooms in on each peak.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np

from mechkit import LimitError
from mechkit_plugins.screening.equilibrium import clear, revenue
from mechkit_plugins.screening.measured import Density, Scores
from mechkit_plugins.screening.mix import shares_and_rewards, totals
from mechkit_plugins.screening.skills import Array

if TYPE_CHECKING:
    from mechkit_plugins.screening.market import Screening

MOST_PAIRS = 25_000_000
_CHUNK = 250_000
_ZOOMS, _PEAKS = 60, 4
_RESOLUTION = 5e-7
_FIXED = np.zeros(1)

# Each row weighs the two dedicated shares, the flexible share and the two loads.
_BALANCES = np.array(
    [
        [1, 0, 0, -1, 0],
        [0, 1, 0, 0, -1],
        [0, 0, 1, -1, 0],
        [0, 0, 1, 0, -1],
        [1, 0, 1, -1, 0],
        [0, 1, 1, 0, -1],
        [0, 0, 1, -1, -1],
        [1, 0, 1, -1, -1],
        [0, 1, 1, -1, -1],
        [1, 1, 1, -1, -1],
    ],
    dtype=float,
)


class Choice(NamedTuple):
    revenue: float
    levels: tuple[float, float]


_NOTHING = Choice(-np.inf, (0.0, 0.0))


def best_levels(market: Screening, exams: Collection[int], to_beat: float = -np.inf) -> Choice:
    """The best levels when only the given exams, of 0 and 1, may have a level above zero.

    Peaks that prove no higher than `to_beat` are not followed to the top.
    """
    skills = market.skills
    if not exams:
        return _choice_at(market, (0.0, 0.0))
    if market.attrition:
        return _best_with_attrition(market, exams, to_beat)
    if isinstance(skills, Scores):
        return _best_of_all(
            market, [skills.thresholds(e) if e in exams else _FIXED for e in (0, 1)]
        )
    count = (41 if len(exams) == 2 else 401) * (3 if isinstance(skills, Density) else 1)
    axes = [_first_axis(market, exam, count) if exam in exams else _FIXED for exam in (0, 1)]
    points, values = _candidates(market, axes)
    best = _NOTHING
    for peak in _peaks(axes, points, values):
        best = max(best, _zoom(market, axes, points[:2, peak], values[peak], best, to_beat))
    # A level that only sorts agents who earn nothing leaves a plateau, which can end in a peak
    # narrower than the first grid. So look closely along each level from the best point.
    for exam in exams if len(exams) == 2 else ():
        axes = [np.linspace(0, top, 1501) for top in skills.top]
        line = [axes[e] if e == exam else np.array([best.levels[e]]) for e in (0, 1)]
        values = revenue(market, totals(skills, line[0], line[1])).ravel()
        if values[peak := int(values.argmax())] > best.revenue * (1 + 1e-9):
            point = np.array([axis[peak % len(axis)] for axis in line])
            best = max(best, _zoom(market, axes, point, values[peak], _NOTHING, to_beat))
    return Choice(best.revenue, (float(best.levels[0]), float(best.levels[1])))


def _best_with_attrition(market: Screening, exams: Collection[int], to_beat: float) -> Choice:
    """Those who stay form a smaller market with higher loads. Each exam is held, however easy."""
    staying = (1 - market.attrition) ** len(exams)
    classes = [attrs.evolve(c, load=min(c.load / staying, 1e100)) for c in market.classes]
    smaller = attrs.evolve(market, classes=classes, attrition=0.0)
    levels = best_levels(smaller, exams, to_beat / staying).levels
    first, second = (max(levels[e], 1e-15 * market.skills.top[e] * (e in exams)) for e in (0, 1))
    return _choice_at(market, (first, second))


def _choice_at(market: Screening, levels: tuple[float, float]) -> Choice:
    mix = totals(market.skills, np.array(levels[:1]), np.array(levels[1:]), market.attrition)
    return Choice(revenue(market, mix).item(), levels)


def _best_of_all(market: Screening, axes: list[Array]) -> Choice:
    first, second = axes
    if len(first) * len(second) > MOST_PAIRS:
        raise LimitError(
            f"two exams have {len(first) * len(second):,} pairs of passing levels, and the limit"
            f" is {MOST_PAIRS:,}; round the scores, or ask for tests=1"
        )
    best, rows = _NOTHING, max(1, _CHUNK // len(second))
    for start in range(0, len(first), rows):
        values = revenue(market, totals(market.skills, first[start : start + rows], second))
        row, column = divmod(int(values.argmax()), len(second))
        if values[row, column] > best.revenue:
            levels = float(first[start + row]), float(second[column])
            best = Choice(float(values[row, column]), levels)
    return best


def _first_axis(market: Screening, exam: int, count: int) -> Array:
    """Levels that follow the skill's distribution, closest together at its two ends."""
    ends = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
    levels = np.linspace(0, market.skills.top[exam], 1025)
    quantiles = np.interp(ends, np.maximum.accumulate(market.skills.failing(exam, levels)), levels)
    axis: Array = 0.75 * quantiles + 0.25 * ends * levels[-1]
    axis[0], axis[-1] = 0.0, levels[-1]
    return axis


def _candidates(market: Screening, axes: list[Array]) -> tuple[Array, Array]:
    """Points of the grid, of the lines through it and of their crossings, with their revenue.

    A point is a column: two levels, the seven totals of the mix, and its gap to each line.
    """
    first, second = axes
    mix = totals(market.skills, first, second).reshape(7, -1)
    loads = np.array([each.load for each in market.classes])
    gaps = _BALANCES[:, :3] @ mix[:3] + (_BALANCES[:, 3:] @ loads)[:, None]
    clearing = clear(market, *shares_and_rewards(market.skills, mix))
    # Revenue also has a ridge wherever flexible agents are torn between two openings.
    kinks = clearing.values[[0, 0, 2, 2]] - clearing.values[[1, 3, 1, 3]]
    levels = [np.repeat(first, len(second)), np.tile(second, len(first))]
    nodes = np.vstack([*levels, mix, gaps, kinks])
    if min(len(first), len(second)) == 1:
        extra = _crossings(nodes[:, :-1], nodes[:, 1:])
    else:
        ends = _segments(nodes, len(first), len(second))
        extra = np.hstack([ends, _crossings(ends[:, 0::2], ends[:, 1::2])])
    values = np.concatenate([clearing.revenue, revenue(market, extra[2:9])])
    return np.hstack([nodes, extra]), values


def _segments(nodes: Array, rows: int, columns: int) -> Array:
    """Where each line enters and leaves each triangle of the grid, in consecutive columns."""
    corner = np.arange(rows * columns).reshape(rows, columns)[:-1, :-1].ravel()
    far = corner + columns + 1
    triangles = np.hstack([[corner, corner + 1, far], [corner, corner + columns, far]]).T
    over = nodes[9:] > 0
    # One bit for each line, to pass quickly over the many triangles that none enters.
    sides = ((1 << np.arange(len(over))) @ over)[triangles]
    triangles = triangles[(sides[:, 0] != sides[:, 1]) | (sides[:, 0] != sides[:, 2])]
    following = triangles[:, [1, 2, 0]]
    line, triangle, edge = np.nonzero(over[:, triangles] != over[:, following])
    return _between(nodes[:, triangles[triangle, edge]], nodes[:, following[triangle, edge]], line)


def _crossings(starts: Array, ends: Array) -> Array:
    line, segment = np.nonzero((starts[9:] > 0) != (ends[9:] > 0))
    return _between(starts[:, segment], ends[:, segment], line)


def _between(starts: Array, ends: Array, lines: np.ndarray) -> Array:
    place = 9 + lines, np.arange(len(lines))
    points: Array = starts + starts[place] / (starts[place] - ends[place]) * (ends - starts)
    return points


def _cell(axis: Array, levels: Array) -> np.ndarray:
    """The index of the nearest level of an axis."""
    return np.searchsorted((axis[1:] + axis[:-1]) / 2, levels)


def _peaks(axes: list[Array], points: Array, values: Array) -> list[int]:
    """The highest few candidates that no neighbour beats. A plateau counts once."""
    rows, columns = (_cell(axis, levels) + 1 for axis, levels in zip(axes, points, strict=False))
    heights = np.full((len(axes[0]) + 2, len(axes[1]) + 2), -np.inf)
    np.maximum.at(heights, (rows, columns), values)
    around = np.max([heights[rows + i, columns + j] for i in (-1, 0, 1) for j in (-1, 0, 1)], 0)
    peaks = np.flatnonzero((values >= around) & (values >= 0.9 * values.max()))
    _, distinct = np.unique(np.round(-values[peaks] / (values.max() or 1), 10), return_index=True)
    return [int(peak) for peak in peaks[distinct[:_PEAKS]]]


def _zoom(
    market: Screening,
    axes: list[Array],
    point: Array,
    promised: float,
    rival: Choice,
    to_beat: float,
) -> Choice:
    """Follow one peak through ever finer grids, until its revenue is real and not interpolated."""
    tops, best = market.skills.top, _NOTHING
    count = 25 if min(map(len, axes)) > 1 else 129
    reach = [_reach(axis, level) for axis, level in zip(axes, point, strict=True)]
    fine = min(1e-3, *(each.load / 100 for each in market.classes))
    for _ in range(_ZOOMS):
        axes = [
            np.linspace(max(0.0, level - half), min(top, level + half), count) if half else _FIXED
            for level, half, top in zip(point, reach, tops, strict=True)
        ]
        points, values = _candidates(market, axes)
        node, peak = int(values[: len(axes[0]) * len(axes[1])].argmax()), int(values.argmax())
        best = max(best, Choice(float(values[node]), (points[0, node], points[1, node])))
        moved, point = np.abs(points[:2, peak] - point), np.maximum(points[:2, peak], 0.0)
        rise, promised = values[peak] - promised, values[peak]
        if rise > 1e-9 * promised and (moved > 0.9 * np.array(reach)).any():
            reach = [min(top, 2 * half) for half, top in zip(reach, tops, strict=True)]
            continue
        reach = [half * 4 / (count - 1) for half in reach]
        width = max(half / top for half, top in zip(reach, tops, strict=True))
        # On a coarse grid a peak may yet rise by its slope; on a fine one, only by its curvature.
        headroom = width * sum(market.amounts()) if width > fine else -1e-9 * promised
        if promised + headroom <= max(to_beat, rival.revenue):
            return best
        if (
            width < fine
            and rival.revenue > to_beat
            and (np.abs(point - rival.levels) <= reach).all()
        ):
            return best
        if width < _RESOLUTION:
            real = revenue(market, totals(market.skills, point[:1], point[1:])).item()
            best = max(best, Choice(real, (point[0], point[1])))
            if best.revenue >= promised * (1 - 1e-9) or width < 1e-15:
                return best
    raise LimitError(f"the search for passing levels did not converge in {_ZOOMS} steps")


def _reach(axis: Array, level: float) -> float:
    """Two of the widest steps of an axis near a level, or 0 if the axis is fixed."""
    near = int(_cell(axis, np.array(level)))
    return 2 * float(np.diff(axis[max(0, near - 2) : near + 3]).max(initial=0.0))
