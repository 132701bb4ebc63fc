"""Joint distributions of a candidate's two skills: the η family of section 6."""

from __future__ import annotations

from typing import Any, ClassVar, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from mechkit import InputError, validators

Array = NDArray[np.float64]

_NEAR_ZERO = 1e-300


class Moments(NamedTuple):
    """Means and correlation of the two skills. Skills that do not vary have no correlation."""

    means: tuple[float, float]
    correlation: float | None


@attrs.frozen
class Skills:
    """A distribution of (S_A, S_B), the values of an agent's service to the two classes."""

    name: ClassVar[str]

    @property
    def top(self) -> tuple[float, float]:
        """The highest value of each skill (R̄)."""
        return 1.0, 1.0

    def tails(self, first: Array, second: Array) -> Array:
        """Of those who pass both exams: their share, and their total of each skill.

        Entry `[:, i, j]` is for the passing levels `first[i]` and `second[j]`, both ascending.
        """
        raise NotImplementedError

    def moments(self) -> Moments:
        """The mean skills and their correlation."""
        raise NotImplementedError

    def failing(self, exam: int, levels: Array) -> Array:
        """The share that fails exam 0 or 1 at each of some ascending levels (F)."""
        axes = (levels, np.zeros(1)) if exam == 0 else (np.zeros(1), levels)
        passing: Array = self.tails(*axes)[0].ravel()
        return 1 - passing

    def quantile(self, exam: int, share: float) -> float:
        """The highest level of exam 0 or 1 at which no more than `share` fail (F⁻¹)."""
        low, high = 0.0, self.top[exam]
        if not 0 < share < 1:
            return low if share <= 0 else high
        for _ in range(7):
            levels = np.linspace(low, high, 257)
            last = max(0, int(np.count_nonzero(self.failing(exam, levels) <= share)) - 1)
            low, high = float(levels[last]), float(levels[min(last + 1, 256)])
        return low


def _shape(owner: Any, field: Any, eta: Any) -> None:
    if isinstance(eta, float) and eta == np.inf:
        raise InputError("eta must be finite; the skills named 'independent' are its limit")
    validators.finite(owner, field, eta)
    if eta <= 1:
        limit = "; the skills named 'identical' are its limit at 1" if eta == 1 else ""
        raise InputError(f"eta must be greater than 1, but is {eta!r}{limit}")
    if eta > 1e100:
        raise InputError("eta must be at most 1e100; the skills named 'independent' are its limit")


@attrs.frozen
class PowerBand(Skills):
    """Uniform on the band S_A^η ≤ S_B ≤ S_A^(1/η). The correlation falls as `eta` grows."""

    eta: float = attrs.field(validator=_shape)

    name = "power_band"

    def tails(self, first: Array, second: Array) -> Array:
        x, y = (np.log(np.clip(levels, _NEAR_ZERO, 1.0)) for levels in (first, second))
        x, y = x[:, None], y[None, :]
        share, own = self._integrals(x, y, (0, 1))
        return np.stack([share, own, *self._integrals(y, x, (1,))])

    def _integrals(self, own: Array, other: Array, powers: tuple[int, ...]) -> list[Array]:
        """Integrals of powers of one skill over those who pass, from the logs of the levels.

        Between `low` and `high` the other level cuts the band, and above `high` it is whole.
        Differences go through expm1, because the band's density is unbounded as η nears 1.
        """
        eta = self.eta
        low, high = np.maximum(own, eta * other), np.maximum(own, other / eta)
        width, spread, cut = low - high, (eta - 1) * (1 + 1 / eta), np.exp(other)
        narrowing = np.expm1(spread * high)
        found = []
        for power in powers:
            flat, upper, lower = power + 1, power + 1 + 1 / eta, power + 1 + eta
            edge = np.exp(upper * high)
            whole = (spread * (1 - edge) + upper * edge * narrowing) / (upper * lower)
            part = cut * np.exp(flat * high) * np.expm1(flat * width) / flat
            part -= edge * np.expm1(upper * width) / upper
            found.append((eta + 1) / (eta - 1) * (whole + part))
        return found

    def moments(self) -> Moments:
        return _band_moments(1 / self.eta)


@attrs.frozen
class Independent(Skills):
    """Independent uniform skills: the limit of `PowerBand` as η grows."""

    name = "independent"

    def tails(self, first: Array, second: Array) -> Array:
        x, y = np.minimum(first, 1.0)[:, None], np.minimum(second, 1.0)[None, :]
        share = (1 - x) * (1 - y)
        return np.stack([share, share * (1 + x) / 2, share * (1 + y) / 2])

    def moments(self) -> Moments:
        return _band_moments(0.0)


@attrs.frozen
class Identical(Skills):
    """Equal skills of density 4s·log(1/s): the limit of `PowerBand` as η falls to 1."""

    name = "identical"

    def tails(self, first: Array, second: Array) -> Array:
        level = np.clip(np.maximum(first[:, None], second[None, :]), _NEAR_ZERO, 1.0)
        log = np.log(level)
        total = 4 / 9 * (1 - level**3 * (1 - 3 * log))
        return np.stack([1 - level**2 * (1 - 2 * log), total, total])

    def moments(self) -> Moments:
        return _band_moments(1.0)


def _in_family(_: Any, field: Any, skills: Any) -> None:
    if not isinstance(skills, PowerBand | Independent | Identical):
        raise InputError("only power_band, independent and identical skills can be mirrored")


@attrs.frozen
class Mirrored(Skills):
    """A member of the η family with 1 − S_B in place of S_B, so negatively correlated."""

    of: Skills = attrs.field(validator=_in_family)

    name = "mirrored"

    def tails(self, first: Array, second: Array) -> Array:
        both = self.of.tails(first, np.concatenate([[0.0], np.maximum(1 - second[::-1], 0.0)]))
        share, own, other = both[:, :, :1] - both[:, :, :0:-1]
        return np.stack([share, own, share - other])

    def moments(self) -> Moments:
        (first, second), correlation = self.of.moments()
        return Moments((first, 1 - second), 0.0 - (correlation or 0.0))


def _band_moments(inverse: float) -> Moments:
    """Moments at 1/η. The mean of the product of the skills is 1/4 whatever η is."""
    mean = (1 + inverse) ** 2 / ((1 + 2 * inverse) * (2 + inverse))
    square = (1 + inverse) ** 2 / ((3 + inverse) * (1 + 3 * inverse))
    return Moments((mean, mean), min(1.0, (0.25 - mean**2) / (square - mean**2)))


def skills_with_correlation(correlation: float) -> Skills:
    """The member of the η family, or of its mirror, that has the given correlation."""
    from scipy.optimize import brentq

    if not -1 <= correlation <= 1:
        raise InputError(f"correlation must be between -1 and 1, but is {correlation!r}")
    if correlation < 0:
        return Mirrored(skills_with_correlation(-correlation))
    if not 1e-12 < correlation < 1 - 1e-12:
        return Independent() if correlation < 0.5 else Identical()
    inverse = brentq(lambda t: (_band_moments(t).correlation or 0) - correlation, 0, 1, xtol=1e-15)
    return PowerBand(1 / float(inverse))
