"""Priors on one amount: a `scipy.stats` name with its arguments, parsed and never evaluated."""

from __future__ import annotations

import ast
import math
import warnings
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

import attrs

from mechkit.errors import InputError
from mechkit.text import counted

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

    Array = NDArray[np.float64]

_LONGEST, _MOST_LEVELS = 200, 12
_FORM = "a prior is a scipy.stats name with numbers, as in uniform(0,100) or beta(2,3,scale=50)"
_ALIASES = {"normal": "norm", "gaussian": "norm", "lognormal": "lognorm", "exponential": "expon"}


@attrs.frozen
class Prior:
    """The law of one amount. Priors of one `name` are the same law.

    `law` is a frozen `scipy.stats` distribution, or anything else with `ppf` and `cdf`.
    """

    name: str
    law: Any = attrs.field(eq=False, repr=False)

    @property
    def discrete(self) -> bool:
        return hasattr(self.law, "pmf")

    def quantile(self, shares: ArrayLike) -> Array:
        import numpy as np

        # A discrete law's quantile at 0 is one step below its least value.
        least = 1e-300 if self.discrete else 0.0
        return np.asarray(self.law.ppf(np.clip(shares, least, 1.0)), dtype=float)

    def weights(self, values: Sequence[float]) -> list[float]:
        """The chance of each of the rising values, when an amount is rounded to the nearest."""
        import numpy as np

        points = np.asarray(values, dtype=float)
        below = self.law.cdf((points[1:] + points[:-1]) / 2)
        return [float(share) for share in np.diff([0.0, *below, 1.0])]


@attrs.frozen(eq=False)
class _Observed:
    """The law whose quantiles join the observed values by straight lines."""

    shares: Array
    values: Array

    def ppf(self, shares: ArrayLike) -> Array:
        import numpy as np

        return np.asarray(np.interp(np.asarray(shares), self.shares, self.values))

    def cdf(self, values: ArrayLike) -> Array:
        import numpy as np

        return np.asarray(np.interp(np.asarray(values), self.values, self.shares))


def observed_prior(values: Iterable[float], origin: str = "") -> Prior:
    """A continuous law close to the values, or their own if they are a few that often recur."""
    import numpy as np

    try:
        listed = np.array(list(values), dtype=float)
    except (TypeError, ValueError):
        raise InputError("observed values must be numbers") from None
    if listed.ndim != 1 or not listed.size or not np.isfinite(listed).all():
        raise InputError("a prior from observed values needs at least one, and all finite")
    points, counts = np.unique(listed, return_counts=True)
    law: Any
    if len(points) <= max(1, min(_MOST_LEVELS, listed.size // 5)):
        from scipy import stats

        law = stats.rv_discrete(values=(points, counts / listed.size))
    else:
        # The ends take no mass of their own, since equal values would have to mix their bids.
        inner = (np.cumsum(counts) - counts / 2)[1:-1] / listed.size
        law = _Observed(np.array([0.0, *inner, 1.0]), points)
    told = origin or f"from {points[0]:.6g} to {points[-1]:.6g} with mean {listed.mean():.9g}"
    return Prior(f"the {counted(listed.size, 'value')} {told}", law)


def read_priors(given: Any) -> list[Prior]:
    """One prior or several: each is text, a frozen distribution, or a list of observed values."""
    if isinstance(given, str | Prior) or not isinstance(given, Iterable):
        return [read_prior(given)]
    listed = list(given)
    if listed and all(isinstance(item, Real) for item in listed):
        return [observed_prior(listed)]
    return [read_prior(item) for item in listed]


def read_prior(given: Any) -> Prior:
    if isinstance(given, Prior):
        return given
    if isinstance(given, str):
        return parse_prior(given)
    if hasattr(given, "ppf") and hasattr(given, "dist"):
        name = _spelt(given.dist.name, given.args, given.kwds)
        return _checked(Prior(name if _family(given.dist.name) else f"{name}@{id(given):x}", given))
    if hasattr(given, "ppf") and hasattr(given, "cdf"):
        return _checked(Prior(f"{type(given).__name__}@{id(given):x}", given))
    if isinstance(given, Iterable):
        return observed_prior(given)
    raise InputError(f"{_FORM}, not {given!r:.60}")


def parse_prior(text: str) -> Prior:
    """`beta(2,3)`, `uniform(0,100)` or `norm(loc=50,scale=10)`, with SciPy's own arguments."""
    from scipy import stats

    name, arguments, keywords = _call(text)
    family = _family(name)
    if family is None:
        if name.casefold() in _ALIASES:
            raise InputError(f"unknown prior {name!r}; SciPy calls it {_ALIASES[name.casefold()]}")
        raise InputError.unknown("prior", name, filter(_family, stats.__all__))
    spelt = _spelt(name, arguments, keywords)
    try:
        law = family(*arguments, **keywords)
    except (TypeError, ValueError):
        raise InputError(f"the prior {spelt} does not fit {_signature(family)}") from None
    return _checked(Prior(spelt, law))


def _call(text: str) -> tuple[str, list[float], dict[str, float]]:
    wrong = InputError(f"{_FORM}, not {text[:_LONGEST]!r}")
    if len(text) > _LONGEST:
        raise wrong
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(
                text.strip().removeprefix("scipy.").removeprefix("stats."), mode="eval"
            )
    except (SyntaxError, ValueError):
        raise wrong from None
    node = ast.Call(tree.body, [], []) if isinstance(tree.body, ast.Name) else tree.body
    if not (isinstance(node, ast.Call) and isinstance(node.func, ast.Name)):
        raise wrong

    def number(part: ast.expr) -> float:
        match part:
            case ast.Constant(int(value) | float(value)) if abs(value) < 1e300:
                return value
            case ast.UnaryOp(ast.USub(), inner):
                return -number(inner)
            case ast.BinOp(top, ast.Div(), bottom) if number(bottom):
                return number(top) / number(bottom)
        raise wrong

    keywords = {item.arg or "": number(item.value) for item in node.keywords}
    if len(keywords) < len(node.keywords):
        raise wrong
    return node.func.id, [number(item) for item in node.args], keywords


def _family(name: str) -> Any:
    from scipy import stats

    found = getattr(stats, name) if name in stats.__all__ else None
    return found if isinstance(found, stats.rv_continuous | stats.rv_discrete) else None


def _signature(family: Any) -> str:
    names = [family.shapes, "loc=0", "scale=1" if hasattr(family, "pdf") else ""]
    return f"{family.name}({', '.join(filter(None, names))})"


def _spelt(name: str, arguments: Sequence[Any], keywords: dict[str, Any]) -> str:
    def number(value: Any) -> str:
        return f"{float(value):.12g}" if isinstance(value, Real) else str(value)

    parts = [*map(number, arguments), *(f"{k}={number(v)}" for k, v in keywords.items())]
    return f"{name}({','.join(parts)})"


def _checked(prior: Prior) -> Prior:
    try:
        with warnings.catch_warnings(action="ignore"):
            middle = float(prior.quantile(0.5))
    except (TypeError, ValueError, ArithmeticError):
        middle = math.nan
    if not math.isfinite(middle):
        family = getattr(prior.law, "dist", None)
        hint = f"; it is {_signature(family)}" if family else ""
        raise InputError(f"the prior {prior.name} has arguments that are out of range{hint}")
    return prior
