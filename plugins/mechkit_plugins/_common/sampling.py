"""Seeds and confidence intervals for the papers' experiments."""

from __future__ import annotations

import math
import random
import statistics
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from mechkit import Estimate, Figure

_MOST_GROUPS = 100


def seeds(seed: int, purpose: str, count: int) -> list[int]:
    """Seeds that no other seed or purpose shares. A smaller count gives the first of them."""
    rng = random.Random(f"{seed}/{purpose}")
    return [rng.getrandbits(63) for _ in range(count)]


def estimate(
    label: str,
    printed: float | None,
    sample: Sequence[Any],
    statistic: Callable[[Sequence[Any]], float] = statistics.fmean,
    note: str = "",
) -> Figure:
    """A smooth statistic of independent draws, with Student's interval from a grouped jackknife.

    The statistic cannot be negative. For a mean of up to 100 draws the interval is the usual one.
    A sample with no spread gives none.
    """
    from scipy.special import stdtrit

    ours, groups = float(statistic(sample)), min(len(sample), _MOST_GROUPS)
    without = [
        statistic([draw for place, draw in enumerate(sample) if place % groups != group])
        for group in range(groups if groups > 2 else 0)
    ]
    if len(set(without)) < 2:
        return Figure(label, printed, ours, note)
    half = float(stdtrit(groups - 1, 0.975)) * math.sqrt(
        (groups - 1) * statistics.pvariance(without)
    )
    return Estimate(label, printed, ours, note, interval=(max(0.0, ours - half), ours + half))


def share(label: str, printed: float | None, hits: Iterable[bool]) -> Estimate:
    """The share of independent draws that hit, with Clopper and Pearson's exact interval."""
    from scipy.stats import binomtest

    draws = list(hits)
    low, high = binomtest(sum(draws), len(draws)).proportion_ci()
    return Estimate(label, printed, sum(draws) / len(draws), interval=(float(low), float(high)))


def ratio_of(statistic: Callable[[Sequence[float]], float]) -> Callable[[Sequence[Any]], float]:
    """For a sample of pairs: the statistic of the firsts over that of the seconds."""

    def ratio(pairs: Sequence[Any]) -> float:
        firsts, seconds = zip(*pairs, strict=True)
        return statistic(firsts) / statistic(seconds)

    return ratio


EXTREME = "A least or greatest value moves with the number of markets, and has no interval."
