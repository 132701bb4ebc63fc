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
    Theorem 4, which assumes that the gaps lie within `spread` or the range seen. It says nothing
    of an infinite gap: a loss gives None, and a gain gives infinity, which only nominates.
    """
    gaps: list[float] = []
    looks = math.log2(LARGEST_SAMPLE)
    surprise = math.log(2 * looks / RISK)
    while True:
        latest = gaps or screened
        if any(map(math.isinf, latest)):
            return None if -math.inf in latest else math.inf
        mean, variance = _moments(latest)
        spread = max(spread, max(latest) - min(latest))
        if gaps and mean - _margin(variance, spread, len(gaps), surprise) > tolerance:
            return mean
        error = math.sqrt(variance / len(latest))
        if len(gaps) >= LARGEST_SAMPLE or mean - _PROMISING * error <= tolerance:
            return None
        if mean + _PROMISING * error < _margin(variance, spread, LARGEST_SAMPLE, surprise):
            return None
        start = len(screened) + len(gaps)
        gaps += draw(range(start, start + max(256, len(gaps))))


def _margin(variance: float, spread: float, count: int, surprise: float) -> float:
    return math.sqrt(2 * variance * surprise / count) + 7 * spread * surprise / (3 * (count - 1))


def _moments(values: Sequence[float]) -> tuple[float, float]:
    mean = math.fsum(values) / len(values)
    return mean, math.fsum((value - mean) ** 2 for value in values) / (len(values) - 1)
