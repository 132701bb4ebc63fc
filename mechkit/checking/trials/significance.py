"""Deciding from samples that one mean exceeds another, safely across a whole search."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

# The chance that one decision is wrong. A search of up to a million decisions then errs less
# often than once in a million.
RISK = 1e-12
LARGEST_SAMPLE = 32_768
_PROMISING = 2.5


def confirm_gap(
    screened: Sequence[float],
    draw: Callable[[range], Sequence[float]],
    spread: float,
    tolerance: float,
) -> float | None:
    """The mean gap between two scores if it surely exceeds `tolerance`, otherwise None.

    `screened` only nominates. The decision uses fresh numbered draws and the empirical Bernstein
    bound of Maurer and Pontil, "Empirical Bernstein Bounds and Sample Variance Penalization",
    Theorem 4, which assumes that the gaps lie within `spread` or the range seen.
    """
    gaps: list[float] = []
    latest = screened
    looks = math.log2(LARGEST_SAMPLE)
    surprise = math.log(2 * looks / RISK)
    while len(gaps) < LARGEST_SAMPLE:
        mean, variance = _moments(latest)
        error = math.sqrt(variance / len(latest))
        spread = max(spread, max(latest) - min(latest))
        if mean - _PROMISING * error <= tolerance:
            return None
        if mean + _PROMISING * error < _margin(variance, spread, LARGEST_SAMPLE, surprise):
            return None
        start = len(screened) + len(gaps)
        gaps += draw(range(start, start + max(256, len(gaps))))
        latest = gaps
        mean, variance = _moments(gaps)
        spread = max(spread, max(gaps) - min(gaps))
        if mean - _margin(variance, spread, len(gaps), surprise) > tolerance:
            return mean
    return None


def _margin(variance: float, spread: float, count: int, surprise: float) -> float:
    return math.sqrt(2 * variance * surprise / count) + 7 * spread * surprise / (3 * (count - 1))


def _moments(values: Sequence[float]) -> tuple[float, float]:
    mean = math.fsum(values) / len(values)
    return mean, math.fsum((value - mean) ** 2 for value in values) / (len(values) - 1)
