"""Means, paired differences and ratios, each with a 95% confidence interval."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import attrs

from mechkit.text import figure

_ROUNDING, _MOST_DECIMALS = 1e-12, 7


@attrs.frozen
class Estimate:
    """`value` ± `margin` is a 95% confidence interval. One observation gives no margin."""

    value: float
    margin: float | None = None


def total(values: Sequence[float]) -> float | None:
    """The sum, or None if infinities of both signs leave it undefined."""
    try:
        return math.fsum(values)
    except OverflowError:
        return len(values) * math.fsum(value / len(values) for value in values)
    except ValueError:
        return None


def mean(values: Sequence[float]) -> Estimate | None:
    """The mean, with Student's interval."""
    count = len(values)
    if min(values) == max(values):
        return Estimate(values[0], 0.0 if count > 1 and math.isfinite(values[0]) else None)
    centre = total([value / count for value in values])
    if centre is None or math.isinf(centre):
        return None if centre is None else Estimate(centre)
    error = math.hypot(*((value - centre) / math.sqrt(count * (count - 1)) for value in values))
    return Estimate(centre, _student(count - 1) * error if error > _ROUNDING * abs(centre) else 0.0)


def difference(values: Sequence[float], baseline: Sequence[float]) -> Estimate | None:
    """The mean of the differences within pairs, whose interval shared noise does not widen."""
    if not all(map(math.isfinite, [*values, *baseline])):
        return None
    return mean([_gap(ours, theirs) for ours, theirs in zip(values, baseline, strict=True)])


def ratio(values: Sequence[float], optima: Sequence[float]) -> Estimate | None:
    """The ratio of the two means, with the delta method's interval. `optima` average above 0."""
    top, bottom = mean(values), mean(optima)
    if not (top and bottom and math.isfinite(top.value) and math.isfinite(bottom.value)):
        return None
    share = top.value / bottom.value
    residual = difference(values, [share * optimum for optimum in optima])
    if residual is None or residual.margin is None:
        return Estimate(share)
    return Estimate(share, residual.margin / bottom.value)


def interval(estimate: Estimate | None, signed: bool = False, percent: bool = False) -> str:
    """The margin to two digits, and the value to the same place."""
    if estimate is None:
        return ""
    factor, unit = (100, "%") if percent else (1, "")
    value, margin = estimate.value * factor, (estimate.margin or 0.0) * factor
    sign = "+" if signed and value > 0 else ""
    if not 0 < margin < math.inf:
        return f"{sign}{f'{value:.5g}' if percent else figure(value)}{unit}"
    places = 1 - math.floor(math.log10(margin))
    if places > _MOST_DECIMALS or max(abs(value), margin) >= 1e12:
        return f"{sign}{value:.4g}{unit} ± {margin:.1e}"
    places = max(places, 0)
    return f"{sign}{value:,.{places}f}{unit} ± {margin:,.{places}f}"


def _gap(ours: float, theirs: float) -> float:
    return 0.0 if math.isclose(ours, theirs, rel_tol=_ROUNDING) else ours - theirs


@functools.cache
def _student(freedom: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 0.975))
