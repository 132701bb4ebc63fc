"""Priors for design: which types each agent can have, and how likely each is."""

from __future__ import annotations

import itertools
import math
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from numbers import Real
from typing import Any

from mechkit.designing.kinds import amounts_of, type_key, with_amounts
from mechkit.errors import InputError, LimitError
from mechkit.model.agent import Agent
from mechkit.priors import Prior, read_prior
from mechkit.text import phrase

Weights = dict[tuple[float, ...], Fraction]
"""A key of one amount serves each of an agent's amounts independently."""
Belief = Prior | Weights

_MOST_TYPES = 100_000
_STRAY_MASS = 0.05
_FORMS = "values as in [1,3,5], values with weights as in 1:1/6,2:1/2,4:1/3, or beta(2,3)"


def read_beliefs(given: Any) -> list[Belief]:
    """One prior for all agents, or one each."""
    if given is None:
        return []
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        return [_belief(given)]
    listed = list(given)
    if listed and all(isinstance(item, Real) for item in listed):
        return [_belief(listed)]
    return list(map(_belief, listed))


def _belief(given: Any) -> Belief:
    if isinstance(given, str) and not given.strip()[:1].isalpha():
        parts = [part.split(":") for part in given.strip().strip("[]{}").split(",")]
        if {len(part) for part in parts} not in ({1}, {2}):
            raise InputError(f"a prior is {_FORMS}; not {given!r:.60}")
        return weighed((part[0], part[1] if part[1:] else 1) for part in parts)
    if isinstance(given, Mapping):
        return weighed(given.items())
    if isinstance(given, Iterable) and not isinstance(given, str):
        return weighed((value, 1) for value in given)
    return read_prior(given)


def weighed(pairs: Iterable[tuple[Any, Any]]) -> Weights:
    """Amounts with their weights, in rising order. Repeats add up; a weight of 0 is left out."""
    weights: Weights = {}
    for key, weight in pairs:
        parts = key if isinstance(key, tuple | list) else (key,)
        amounts, share = tuple(float(_number(part)) for part in parts), _number(weight)
        if share < 0:
            raise InputError(f"the prior gives {phrase(amounts)} the negative weight {weight}")
        if share:
            weights[amounts] = weights.get(amounts, 0) + share
    if not weights:
        raise InputError("the prior needs at least one value of positive weight")
    if len({len(key) for key in weights}) > 1:
        raise InputError("the rows of the prior differ in their number of amounts")
    return dict(sorted(weights.items()))


def _number(given: Any) -> Fraction:
    """Exact, and as written: 0.1 is a tenth, and the float nearest to 1/6 is a sixth."""
    try:
        if isinstance(given, Fraction):
            return given
        top, slash, bottom = str(given).strip().strip("\"'").partition("/")
        value = float(top) / (float(bottom) if slash else 1.0)
        simple = Fraction(value).limit_denominator(10**6)
        return simple if float(simple) == value else Fraction(value)
    except (ValueError, ArithmeticError):
        raise InputError(f"the prior has {given!r:.40} for a number; it is {_FORMS}") from None


def marginal(types: Sequence[Agent], belief: Belief | None) -> tuple[list[Agent], list[Fraction]]:
    """An agent's types of positive weight. Listed values take the place of the domain's."""
    if belief is None:
        return list(types), [Fraction(1)] * len(types)
    if not any(map(amounts_of, types)):
        raise InputError(f"a prior is on numbers, and {types[0].id} has no private number")
    pairs = _rounded(types, belief) if isinstance(belief, Prior) else _listed(types, belief)
    return [each for each, weight in pairs if weight], [weight for _, weight in pairs if weight]


def _rounded(types: Sequence[Agent], prior: Prior) -> list[tuple[Agent, Fraction]]:
    amounts = list(map(amounts_of, types))
    values = sorted({amount for own in amounts for amount in own})
    step = (values[-1] - values[0]) / max(1, len(values) - 1)
    stray = 1 - prior.law.cdf(values[-1] + step) + prior.law.cdf(values[0] - step)
    if stray > _STRAY_MASS:
        warnings.warn(
            f"{stray:.0%} of the prior {prior.name} lies outside the domain's amounts, and is"
            " counted at its ends; --bins takes the amounts from the prior instead",
            stacklevel=2,
        )
    mass = dict(zip(values, map(Fraction, prior.weights(values)), strict=True))
    likeliest = max(values, key=mass.__getitem__)
    if values[1:] and stray <= _STRAY_MASS and mass[likeliest] > 1 - _STRAY_MASS:
        warnings.warn(
            f"{float(mass[likeliest]):.0%} of the prior {prior.name} is rounded to the one amount"
            f" {phrase(likeliest)}; --bins takes the amounts from the prior instead",
            stacklevel=2,
        )
    shares = (math.prod((mass[amount] for amount in own), start=Fraction(1)) for own in amounts)
    return list(zip(types, shares, strict=True))


def _listed(types: Sequence[Agent], weights: Weights) -> list[tuple[Agent, Fraction]]:
    total, pairs, refusal = sum(weights.values()), [], None
    used: set[float] = set()
    for shape in _shapes(types):
        count, width = len(amounts_of(shape)), len(next(iter(weights)))
        if width not in (1, count):
            raise InputError(f"the prior has {width} amounts a row, and {shape.id} has {count}")
        if len(weights) ** (count // width) > _MOST_TYPES:
            raise LimitError(f"the prior gives {shape.id} over {_MOST_TYPES:,} types; list fewer")
        for keys in itertools.product(weights, repeat=count // width):
            amounts = [amount for key in keys for amount in key]
            try:
                made = with_amounts(shape, amounts)
            except ValueError as error:
                refusal = error
                continue
            used.update(amounts_of(made))
            pairs.append((made, math.prod((weights[k] / total for k in keys), start=Fraction(1))))
    if unused := {amount for key in weights for amount in key} - used:
        cause = f": {refusal}" if refusal else ""
        raise InputError(f"{types[0].id} cannot have the prior's {phrase(min(unused))}{cause}")
    return pairs


def _shapes(types: Sequence[Agent]) -> list[Agent]:
    """One type for each set of types that differ only in their amounts."""
    anchors: dict[int, tuple[float, ...]] = {}
    shapes: dict[Any, Agent] = {}
    for each in types:
        amounts = amounts_of(each)
        try:
            shape = with_amounts(each, anchors.setdefault(len(amounts), amounts))
        except ValueError:
            shape = each
        shapes.setdefault(type_key(shape), shape)
    return list(shapes.values())


def quantiles(prior: Prior, bins: int) -> Weights:
    """The middles of equally likely bins, to six digits; or a law's own values, if they fit."""
    least, most = prior.quantile([0.0, 1.0]).tolist()
    if prior.discrete and most - least < _MOST_TYPES:
        values = _atoms(prior, least, most)
        if len(values) <= bins:
            return weighed(zip(values, prior.law.pmf(values).tolist(), strict=True))
    middles = prior.quantile([(place + 0.5) / bins for place in range(bins)])
    return weighed((f"{middle:.6g}", 1) for middle in middles)


def _atoms(prior: Prior, least: float, most: float) -> list[float]:
    """A discrete law lists its values, or else steps by 1."""
    family = getattr(prior.law, "dist", prior.law)
    if hasattr(family, "xk"):
        return [float(x + (least - family.xk[0])) for x in family.xk]
    return [least + step for step in range(round(most - least) + 1)]


def binned(amounts: Sequence[float], bins: int, downwards: bool) -> Weights:
    """About equally full bins, each at its least eager amount, so that nobody is overcharged."""
    counts = sorted(Counter(amounts).items(), reverse=not downwards)
    if len(counts) <= bins:
        return weighed(counts)
    ends: dict[int, float] = {}
    pairs, seen = [], 0
    for amount, count in counts:
        pairs.append((ends.setdefault(seen * bins // len(amounts), amount), count))
        seen += count
    return weighed(pairs)
