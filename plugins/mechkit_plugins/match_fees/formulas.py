"""The commonest shocks, from `scipy.special`.

Importing `scipy.stats` takes a second, and checking its arguments takes far longer than a small
evaluation. The tests hold each of these to the distribution of the same name there.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

_Function = Callable[[Any], Any]
_LINE, _POSITIVE = (-math.inf, math.inf), (0.0, math.inf)

SHAPES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("expon", "norm", "uniform", "logistic"), ()),
    "gamma": ("a",),
    "lognorm": ("s",),
    "pareto": ("b",),
    "dweibull": ("c",),
    "bernoulli": ("p",),
    "poisson": ("mu",),
}


class Formulas(NamedTuple):
    """A continuous distribution, in SciPy's names. Each function holds within the support."""

    ends: tuple[float, float]
    pdf: _Function
    cdf: _Function
    sf: _Function
    ppf: _Function
    isf: _Function

    def support(self) -> tuple[float, float]:
        return self.ends


def is_usual(name: str, shapes: tuple[float, ...]) -> bool:
    """Whether the formulas here cover the distribution at these shape parameters."""
    most = {"bernoulli": 1, "poisson": 100}.get(name, 20)
    return name in SHAPES and all(0.1 <= shape <= most for shape in shapes)


def masses(name: str, shape: float, values: Any) -> Any:
    """The probabilities of whole values from 0 up, for `bernoulli` or `poisson`."""
    from scipy.special import gammaln

    if name == "bernoulli":
        return np.select([values == 0, values == 1], [1 - shape, shape])
    return np.exp(values * math.log(shape) - gammaln(values + 1) - shape)


def continuous(name: str, shape: float = 1.0) -> Formulas:
    from scipy import special as f

    def normal(x: Any) -> Any:
        return np.exp(-x * x / 2) / math.sqrt(2 * math.pi)

    def double_sf(x: Any) -> Any:
        far = np.exp(-(np.abs(x) ** shape)) / 2
        return np.where(x > 0, far, 1 - far)

    def double_isf(q: Any) -> Any:
        return np.sign(0.5 - q) * (-np.log(2 * np.minimum(q, 1 - q))) ** (1 / shape)

    if name == "uniform":
        return Formulas((0.0, 1.0), np.ones_like, np.positive, _rest, np.positive, _rest)
    if name == "norm":
        return _symmetric(normal, lambda x: f.ndtr(-x), lambda q: -f.ndtri(q))
    if name == "logistic":
        return _symmetric(
            lambda x: f.expit(x) * f.expit(-x), lambda x: f.expit(-x), lambda q: -f.logit(q)
        )
    if name == "dweibull":
        return _symmetric(
            lambda x: shape * np.abs(x) ** (shape - 1) * double_sf(np.abs(x)), double_sf, double_isf
        )
    if name == "gamma":
        return Formulas(
            _POSITIVE,
            lambda x: np.exp(f.xlogy(shape - 1, x) - x - f.gammaln(shape)),
            lambda x: f.gammainc(shape, x),
            lambda x: f.gammaincc(shape, x),
            lambda q: f.gammaincinv(shape, q),
            lambda q: f.gammainccinv(shape, q),
        )
    if name == "lognorm":
        return Formulas(
            _POSITIVE,
            lambda x: normal(np.log(x) / shape) / (shape * x),
            lambda x: f.ndtr(np.log(x) / shape),
            lambda x: f.ndtr(-np.log(x) / shape),
            lambda q: np.exp(shape * f.ndtri(q)),
            lambda q: np.exp(-shape * f.ndtri(q)),
        )
    assert name == "pareto"
    return Formulas(
        (1.0, math.inf),
        lambda x: shape * x ** (-shape - 1),
        lambda x: 1 - x**-shape,
        lambda x: x**-shape,
        lambda q: (1 - q) ** (-1 / shape),
        lambda q: q ** (-1 / shape),
    )


def _symmetric(pdf: _Function, sf: _Function, isf: _Function) -> Formulas:
    return Formulas(_LINE, pdf, lambda x: sf(-x), sf, lambda q: -isf(q), isf)


def _rest(x: Any) -> Any:
    return 1 - x
