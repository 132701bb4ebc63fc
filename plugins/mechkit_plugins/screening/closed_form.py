"""The formulas of section 6 as printed. They judge the general solvers, which never use them.

All assume the η family, no outside option, and loads that sum to at least 1.
"""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable
from typing import NamedTuple

from mechkit_plugins.screening.market import Screening
from mechkit_plugins.screening.skills import PowerBand


class Sides(NamedTuple):
    """Loads and service rates of the faster class (i) and the slower (j)."""

    fast_load: float
    slow_load: float
    fast: float
    slow: float


def sides(market: Screening) -> Sides:
    slow, fast = sorted(market.classes, key=lambda each: (each.service_rate, each.load))
    return Sides(fast.load, slow.load, fast.service_rate, slow.service_rate)


def mean_skill(market: Screening) -> float:
    if isinstance(market.skills, PowerBand):
        eta = market.skills.eta
        return (eta + 1) ** 2 / ((eta + 2) * (2 * eta + 1))
    return {"independent": 1 / 2, "identical": 4 / 9}[market.skills.name]


def benchmark_revenue(market: Screening) -> float:
    """Theorem 2."""
    return sides(market).slow * mean_skill(market)


def _root(function: Callable[[float], float], high: float) -> float:
    """Where a rising function crosses zero, from 0 to `high`, or else the nearer end."""
    steps = 2**60
    return (
        high * bisect.bisect(range(1, steps), 0.0, key=lambda k: function(high * k / steps)) / steps
    )


def _band_integral(eta: float, level: float, power: int, weight: int = 1) -> float:
    """The integral from 0 to `level` of s^power times the band's upper less its lower edge."""
    upper, lower = power + 1 + weight / eta, power + 1 + weight * eta
    return (eta + 1) / (eta - 1) * (math.pow(level, upper) / upper - math.pow(level, lower) / lower)


def one_test_level(market: Screening) -> float:
    """Theorem 3: the best level in the faster class's exam, for a power band."""
    assert isinstance(market.skills, PowerBand)
    eta, (fast_load, slow_load, fast, slow) = market.skills.eta, sides(market)

    def quantile(share: float) -> float:
        return _root(lambda level: _band_integral(eta, level, 0) - share, 1.0)

    # Divided by the level, to lose the trivial root at 0. Equal rates have another at 1.
    def balance(level: float) -> float:
        return 2 * fast / slow - math.pow(level, 1 / eta - 1) - math.pow(level, eta - 1)

    interior = _root(balance, 0.75)
    return max(quantile(1 - fast_load), min(interior, quantile(slow_load)))


def one_test_revenue(market: Screening) -> float:
    """At the level of Theorem 3, those who pass serve the faster class and the rest the slower."""
    assert isinstance(market.skills, PowerBand)
    eta, level, (_, _, fast, slow) = market.skills.eta, one_test_level(market), sides(market)
    passing = mean_skill(market) - _band_integral(eta, level, 1)
    return fast * passing + slow * _band_integral(eta, level, 0, weight=2) / 2


def independent_gain(market: Screening) -> float:
    """Theorem 4: the first test's gain (Δ*) for independent skills."""
    fast_load, slow_load, fast, slow = sides(market)
    if slow_load <= slow / (2 * fast):
        return (1 - slow_load) * ((1 + slow_load) * fast / slow - 1)
    if 1 - fast_load < slow / (2 * fast):
        return fast / slow + slow / (4 * fast) - 1
    return fast_load * ((2 - fast_load) * fast / slow - 1)


def independent_revenue(market: Screening) -> float:
    return benchmark_revenue(market) * (1 + independent_gain(market))


def identical_level(market: Screening) -> float:
    """Theorem 5: the level at which those who pass just meet the faster class's load."""
    failing = 1 - sides(market).fast_load
    return _root(lambda level: level**2 * (1 - 2 * math.log(level)) - failing, 1.0)


def identical_revenue(market: Screening) -> float:
    """Theorem 5: revenue with one test for identical skills."""
    level, (_, _, fast, slow) = identical_level(market), sides(market)
    integral = 4 / 9 - (4 * level**3 * (1 / 9 - math.log(level) / 3) if level else 0.0)
    return benchmark_revenue(market) * (1 + 9 / 4 * (fast / slow - 1) * integral)


def independent_two_test_revenue(market: Screening) -> float:
    """The best point of Figure 7's curve, or one test if that is better. Derived, not printed."""
    small, large = sorted(market.classes, key=lambda each: each.load)
    load, rate, other = small.load, small.service_rate, large.service_rate

    def on_curve(level: float) -> float:
        # The small class's agents can earn no more than the flexible ones who could replace them.
        wage = other * (1 + level) / 2
        return (1 - level) * wage + load * min(rate * (2 - load / level) / 2, wage)

    # It is concave, so its peak is at an end, at a peak of one branch, or where the two meet.
    middle = rate / other - 1 / 2
    half = math.sqrt(max(0.0, middle**2 - rate * load / other))
    peaks = math.cbrt(rate * load**2 / (2 * other)), load / 2, middle - half, middle + half
    levels = [min(1.0, max(peak, load, 1 - large.load)) for peak in peaks]
    return max(independent_revenue(market), *map(on_curve, levels))
