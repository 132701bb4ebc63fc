"""Upper tails of standard distributions: how likely, and how large on average."""

from __future__ import annotations

import contextlib
import functools
import math
import warnings
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mechkit import LimitError
from mechkit_plugins.match_fees import formulas

Floats: TypeAlias = NDArray[np.float64]

LOG_LINEAR = "log_linear"

_MOST_ATOMS = 2000
_LARGEST_QUANTILE = 1e100
# Quantiles are named by their log-odds, which spreads them evenly over both tails.
_PANEL_ODDS = np.r_[np.arange(-36, -6), np.arange(-6, 6, 0.125), np.arange(6, 231)]
_KNOT_ODDS = np.r_[
    [-12, -8, -6, -5], np.arange(-4, 6, 0.5), 6:12, [12, 14, 16, 19, 22, 26, 31, 37, 45, 60, 90]
]
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
NODES, WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
"""Gauss-Legendre quadrature on the unit interval."""


class Tail:
    """A distribution as the solver needs it. `knots` are thresholds that span it."""

    knots: Floats
    spread = 1.0
    is_discrete = False
    is_unbounded = False
    has_mean = True

    def survival(self, threshold: Floats) -> Floats:
        """The probability of at least the threshold."""
        raise NotImplementedError

    def mean_above(self, threshold: Floats) -> Floats:
        """The mean of the values from the threshold up. Finite even where there are none."""
        raise NotImplementedError

    def quantile(self, score: Floats) -> Floats:
        """The value that has the rank of a standard normal score."""
        raise NotImplementedError

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        raise NotImplementedError


class Exponential(Tail):
    knots = np.r_[0.0, np.logaddexp(0, _KNOT_ODDS), 230.0]
    is_unbounded = True

    def survival(self, threshold: Floats) -> Floats:
        return np.exp(-np.maximum(threshold, 0))

    def mean_above(self, threshold: Floats) -> Floats:
        return np.maximum(threshold, 0) + 1

    def quantile(self, score: Floats) -> Floats:
        from scipy.special import log_ndtr

        return -log_ndtr(-score)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.exponential(size=count)


class LogLinear(Tail):
    """Exceeds x, from 0 to 1, with probability (1 − x) ** exponent."""

    def __init__(self, exponent: float) -> None:
        self._exponent = exponent
        self.knots = np.unique(-np.expm1(-np.r_[Exponential.knots, np.inf] / exponent))
        self.spread = 1 / (1 + exponent)

    def survival(self, threshold: Floats) -> Floats:
        return np.asarray((1 - np.clip(threshold, 0, 1)) ** self._exponent)

    def mean_above(self, threshold: Floats) -> Floats:
        start = np.clip(threshold, 0, 1)
        return np.asarray(start + (1 - start) / (1 + self._exponent))

    def quantile(self, score: Floats) -> Floats:
        return -np.expm1(-Exponential().quantile(score) / self._exponent)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.beta(1, self._exponent, count)


class Atoms(Tail):
    """Finitely many values. A side with no shock has the single value 0."""

    is_discrete = True

    def __init__(self, values: Floats, masses: Floats) -> None:
        self.knots, self._masses = values, masses / masses.sum()
        above = np.cumsum(self._masses[::-1])[::-1]
        self._above = np.r_[1.0, above[1:], 0.0]
        self._means = np.r_[np.cumsum((values * self._masses)[::-1])[::-1] / above, values[-1]]
        self.spread = math.sqrt(self._masses @ (values - self._means[0]) ** 2)

    def survival(self, threshold: Floats) -> Floats:
        return np.asarray(self._above[np.searchsorted(self.knots, threshold)])

    def mean_above(self, threshold: Floats) -> Floats:
        return np.asarray(self._means[np.searchsorted(self.knots, threshold)])

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.choice(self.knots, count, p=self._masses)


class Continuous(Tail):
    """A continuous distribution of `scipy.stats`, as far out as SciPy computes it reliably."""

    def __init__(self, name: str, shapes: tuple[float, ...]) -> None:
        self._name, self._shapes, self._is_usual = name, shapes, formulas.is_usual(name, shapes)
        self._frozen: Any = formulas.continuous(name, *shapes) if self._is_usual else self._scipy()
        with _quiet():
            low, high = map(float, self._frozen.support())
            odds, points = self._reliable_quantiles()
        self.is_unbounded = high == math.inf
        self._least_chances = 1 / (1 + np.exp(np.abs(odds[[0, -1]])))
        self.spread = float(np.ptp(np.interp([-1, 1], odds, points)))
        ends = [low if low > -math.inf else points[0], points[-1] if self.is_unbounded else high]
        self._edges = np.unique(np.r_[points, ends])
        self.knots = np.unique(np.r_[points[np.isin(odds, _KNOT_ODDS)], ends])
        # What lies past the last quantile is taken to be a power law with this exponent.
        self._power = math.inf
        if self.is_unbounded and 0 < points[-2] < points[-1]:
            self._power = (odds[-1] - odds[-2]) / math.log(points[-1] / points[-2])
        self.has_mean = bool(self._power > 1.001)

    def __reduce__(self) -> tuple[Any, ...]:
        return tail_of, (self._name, self._shapes)

    def _scipy(self) -> Any:
        return families()[self._name](*self._shapes)

    def _reliable_quantiles(self) -> tuple[Floats, Floats]:
        """Walk out from the median, until a quantile no longer gives back its probability."""
        frozen, found = self._frozen, list[tuple[float, float]]()
        for odds, inverse, forward in (
            (_PANEL_ODDS[_PANEL_ODDS < 0][::-1], frozen.ppf, frozen.cdf),
            (_PANEL_ODDS[_PANEL_ODDS >= 0], frozen.isf, frozen.sf),
        ):
            for part in np.split(odds, range(8, len(odds), 8)):
                chances = 1 / (1 + np.exp(np.abs(part)))
                try:
                    points = inverse(chances)
                    sound = np.abs(forward(points) / chances - 1) < 1e-4
                except (ArithmeticError, ValueError, RuntimeError):
                    break
                sound = np.logical_and.accumulate(sound & (np.abs(points) < _LARGEST_QUANTILE))
                found += zip(part[sound], points[sound], strict=True)
                if not sound.all():
                    break
        if not found or min(found)[0] > -2 or max(found)[0] < 2:
            raise LimitError(f"SciPy cannot compute the quantiles of this {self._name} shock")
        odds, points = np.array(sorted(found)).T
        return odds, points

    def survival(self, threshold: Floats) -> Floats:
        # Past the last reliable quantile SciPy may return noise or NaN.
        top = self._edges[-1]
        with np.errstate(all="ignore") if self._is_usual else _quiet():
            inside = self._frozen.sf(np.minimum(np.maximum(threshold, self._edges[0]), top))
        return np.where(threshold > top, 0.0, inside if self._is_usual else np.clip(inside, 0, 1))

    def mean_above(self, threshold: Floats) -> Floats:
        edges, (above, moments) = self._edges, self._table
        start = np.clip(threshold, edges[0], edges[-1])
        panel = np.clip(np.searchsorted(edges, start), 1, len(edges) - 1)
        mass = np.maximum(self.survival(start), above[panel])
        moment = moments[panel] + (mass - above[panel]) * self._centroid(start, edges[panel])
        return np.asarray(np.divide(moment, mass, out=np.array(start, dtype=float), where=mass > 0))

    @functools.cached_property
    def _table(self) -> tuple[Floats, Floats]:
        """The probability and the first moment above each edge."""
        edges = self._edges
        above = self.survival(edges)
        pieces = -np.diff(above) * self._centroid(edges[:-1], edges[1:])
        beyond = above[-1] * edges[-1] / (1 - 1 / self._power)
        return above, np.cumsum(np.r_[pieces, beyond][::-1])[::-1]

    def _centroid(self, start: Floats, end: Floats) -> Floats:
        with _quiet():
            density = self._frozen.pdf(start[..., None] + (end - start)[..., None] * NODES)
            share = density @ (WEIGHTS * NODES) / (density @ WEIGHTS)
        return np.asarray(start + (end - start) * np.where(np.isfinite(share), share, 0.5))

    def quantile(self, score: Floats) -> Floats:
        from scipy.special import ndtr

        least = self._least_chances
        with _quiet():
            chance, upper, points = ndtr(-np.abs(score)), score > 0, np.empty(score.shape)
            points[upper] = self._frozen.isf(np.maximum(chance[upper], least[1]))
            points[~upper] = self._frozen.ppf(np.maximum(chance[~upper], least[0]))
        ends = np.where(upper, self._edges[-1], self._edges[0])
        return np.clip(np.where(np.isnan(points), ends, points), self._edges[0], self._edges[-1])

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return np.asarray(self._scipy().rvs(count, random_state=rng), dtype=float)


NO_SHOCK = Atoms(np.zeros(1), np.ones(1))


@functools.cache
def families() -> Mapping[str, Any]:
    """The distributions that a file may name. No other attribute of SciPy can be reached."""
    from scipy import stats

    kinds = stats.rv_continuous | stats.rv_discrete
    found = {name: item for name, item in vars(stats).items() if isinstance(item, kinds)}
    # One lives on a circle (vonmises_line is its real form), and the other takes a list.
    return {name: found[name] for name in found.keys() - {"vonmises", "poisson_binom"}}


@functools.lru_cache(maxsize=1024)
def is_defined(name: str, shapes: tuple[float, ...]) -> bool:
    """Whether the distribution exists for these shape parameters."""
    if name == LOG_LINEAR:
        return shapes[0] > 0
    if formulas.is_usual(name, shapes):
        return True
    with _quiet():
        return not math.isnan(families()[name].support(*shapes)[0])


@functools.lru_cache(maxsize=256)
def tail_of(name: str, shapes: tuple[float, ...]) -> Tail:
    if name == "expon":
        return Exponential()
    if name == LOG_LINEAR:
        return LogLinear(*shapes)
    values = np.arange(float(_MOST_ATOMS))
    if formulas.is_usual(name, shapes):
        if name not in ("bernoulli", "poisson"):
            return Continuous(name, shapes)
        masses = formulas.masses(name, shapes[0], values)
        masses[np.cumsum(masses) < 1e-15] = 0
    elif hasattr(families()[name], "pdf"):
        return Continuous(name, shapes)
    else:
        frozen = families()[name](*shapes)
        with _quiet():
            values += frozen.ppf(1e-15)
            masses = frozen.pmf(values)
    if not abs(masses.sum() - 1) < 1e-10:
        raise LimitError(
            f"this {name} shock takes over {_MOST_ATOMS:,} values; use a continuous distribution"
        )
    return Atoms(values[masses > 1e-30], masses[masses > 1e-30])


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """SciPy warns of rounding in far tails, where its results are checked here instead."""
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        yield
