"""Means, paired differences and ratios, each with a 95% confidence interval."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import attrs

_ROUNDING = 1e-12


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


def _gap(ours: float, theirs: float) -> float:
    return 0.0 if math.isclose(ours, theirs, rel_tol=_ROUNDING) else ours - theirs


@functools.cache
def _student(freedom: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 0.975))
