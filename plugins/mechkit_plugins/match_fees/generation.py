"""Marketplaces for the search, for exhaustive checks and at realistic sizes."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from mechkit import Domain, Grid, InputError, validators
from mechkit_plugins._common.generation import Pick, numbered_ids
from mechkit_plugins._common.picking import Amount, between, picked
from mechkit_plugins.match_fees.people import Match, MatchList, Side
from mechkit_plugins.match_fees.shocks import Shock
from mechkit_plugins.match_fees.tails import LOG_LINEAR

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

    from mechkit_plugins.match_fees.market import MatchFees

M = TypeVar("M", bound="MatchFees")

_MOST_MATCHES, _MOST_SIDES, _MOST_SEARCHED_SIDES = 12, 5, 3
_RATES = (1.0, 2.0, 5.0, 0.5, 0.1, 20.0, 1000.0)
_CORRELATIONS = (0.5, -0.5, 0.9, -0.8, 0.2, -0.2)
_SCALES = (1.0, 2.0, 0.5, 3.0, 0.1, 10.0)
_ANY_BOUNDS = ((None, None), (0.0, None), (0.0, 0.0), (None, 1.0), (0.5, 3.0), (-1.0, None))
_CONTINUOUS: tuple[tuple[str, dict[str, float]], ...] = (
    ("norm", {}),
    ("uniform", {}),
    ("expon", {}),
    ("logistic", {}),
    ("gamma", {"a": 2.0}),
    ("gamma", {"a": 0.5}),
    ("lognorm", {"s": 1.0}),
    ("pareto", {"b": 3.0}),
    ("dweibull", {"c": 3.0}),
    (LOG_LINEAR, {"exponent": 2.0}),
)
# The later styles need the numerical search, which is some fifty times slower.
_STYLES = ("expon", "none") * 3 + ("mixed",) * 3 + ("correlated",)
_DISCRETE = (("bernoulli", {"p": 0.5}), ("poisson", {"mu": 2.0}))


def side_names(count: int) -> list[str]:
    return ["consumer", "supplier", *(f"supplier{n}" for n in range(2, count))][:count]


def is_searchable(market: MatchFees) -> bool:
    """Closed forms take any amounts. The numerical search needs shocks that floats resolve."""
    if len(market.matches) > _MOST_MATCHES or len(market.sides) > _MOST_SIDES:
        return False
    searched = [demand for demand in market.demands if not demand.is_memoryless]
    if not searched:
        return True
    shocks = [party.shock for demand in searched for party in demand.parties if party.shock]
    return (
        len(market.sides) <= _MOST_SEARCHED_SIDES
        and all(0.25 <= shape <= 5 for shock in shocks for shape in shock.shapes.values())
        and all(shock.scale >= 1e-6 * market.scale() for shock in shocks)
        and market.matches.rates.max() <= 1e8 * market.expiry_rate
    )


def markets(
    cls: type[M],
    size: int,
    shocks: str = "any",
    bounded: bool = True,
    modest: bool = False,
    alike: bool = False,
    sides: Sequence[int] = (2, 2, 2, 2, 1, 3),
) -> SearchStrategy[M]:
    """Markets of about `size` matches, whose shocks are `any`, `none`, `expon` or `log_linear`.

    Fees may be `bounded`. `modest` values do not pass the outside options. Matches that are
    `alike` differ only in their rates.
    """

    def shock(pick: Pick, style: str) -> Shock | None:
        if style == "none" or (style == "mixed" and not between(pick, 0, 4)):
            return None
        name, shapes = style, {}
        if style == LOG_LINEAR:
            shapes = {"exponent": pick((1.0, 2.0, 0.5, 3.0))}
        elif style != "expon":
            options = _CONTINUOUS + (_DISCRETE if style == "mixed" else ())
            name, shapes = pick(options)
        return Shock(name, scale=pick(_SCALES), **shapes)

    def build(pick: Pick, any_amount: Amount) -> M:
        # The smallest markets leave out what is slowest to solve: a copula, or three odd shocks.
        style = pick(_STYLES[:-1] if size == 1 else _STYLES) if shocks == "any" else shocks
        names = side_names(2 if style == "correlated" else pick(sides))
        names = names[:2] if style == "mixed" and size == 1 else names
        wild = style in ("expon", "none") and not between(pick, 0, 3)

        def amount() -> float:
            return any_amount() if wild else between(pick, 0, 8) / 2

        if style == LOG_LINEAR:
            roles = [Side(name, 0.0, shock(pick, style), 0.0) for name in names]
        else:
            limits = _ANY_BOUNDS if bounded and between(pick, 0, 1) else _ANY_BOUNDS[:1]
            roles = [Side(n, amount(), shock(pick, style), *pick(limits)) for n in names]
        matches: list[Match] = []
        most = {"correlated": 2, "mixed": 3}.get(style, _MOST_MATCHES)
        for index in range(min(size + between(pick, 0, 2), most)):
            values, own = {}, {}
            for side in roles:
                value = 0.0 if style == LOG_LINEAR else amount()
                values[side.id] = side.outside_option - value / 2 if modest else value
            if style == "mixed" and index == 1 and not alike and between(pick, 0, 1):
                own[names[-1]] = shock(pick, "continuous")
            shared = matches[0].values if alike and matches else values
            matches.append(Match(f"m{index + 1}", pick(_RATES), shared, own))
        correlation = pick(_CORRELATIONS) if style == "correlated" else 0.0
        return cls(pick(_RATES[:4]), roles, matches, correlation)

    # Enough bytes for the settings, then for each side and each match.
    return picked(
        build, 10 + 5 * max(2, *sides) + (1 + max(2, *sides)) * min(size + 2, _MOST_MATCHES)
    )


def lopsided(cls: type[M], size: int) -> SearchStrategy[M]:
    """Two sides with unequal mean shocks, and matches of very different worth."""
    from hypothesis import strategies as st

    names, option = side_names(2), 4.0
    means = st.sampled_from(list(itertools.permutations(_SCALES[:4], 2)))
    value = st.integers(0, 8).map(lambda halves: option - halves / 2)
    rows = st.tuples(st.sampled_from(_RATES[:4]), value, value)

    def build(scales: Sequence[float], listed: Sequence[Sequence[float]]) -> M:
        shocks = [Shock("expon", scale=scale) for scale in scales]
        sides = [Side(name, option, shock) for name, shock in zip(names, shocks, strict=True)]
        return _of_rows(cls, sides, listed)

    return st.builds(build, means, st.lists(rows, min_size=2, max_size=min(size + 1, 4)))


def _of_rows(cls: type[M], sides: Sequence[Side], rows: Sequence[Sequence[float]], *_: Any) -> M:
    """Each row is a match's rate and its values. Requests expire at rate 1."""
    names = [side.id for side in sides]
    matches = [
        Match(f"m{index + 1}", rate, dict(zip(names, own, strict=True)))
        for index, (rate, *own) in enumerate(rows)
    ]
    return cls(1.0, sides, matches)


def domain(cls: type[M], ranges: Mapping[str, Sequence[Any]]) -> Domain:
    """Two sides with exponential shocks, or none at a mean of 0; requests expire at rate 1."""
    counts, names = validators.counts(ranges, "matches", 1), side_names(2)
    values, options, means, rates = (
        [float(number) for number in ranges[key]]
        for key in ("values", "outside_options", "shock_means", "rates")
    )
    if min(means) < 0 or min(rates) <= 0:
        raise InputError("the domain's rates must be positive, and its shock_means not negative")

    def grids() -> Iterator[Grid]:
        shocks = [Shock("expon", scale=mean) if mean else None for mean in means]
        roles = [[Side(name, v, shock) for v in options for shock in shocks] for name in names]
        for count, sides in itertools.product(counts, itertools.product(*roles)):
            for rows in itertools.product(itertools.product(rates, values, values), repeat=count):
                yield Grid([], functools.partial(_of_rows, cls, sides, rows))

    types = len(rates) * len(values) ** 2
    return Domain((len(options) * len(means)) ** 2 * sum(math.pow(types, n) for n in counts), grids)


def sample(cls: type[M], seed: int, matches: int, sides: int, shock: str) -> M:
    if min(matches, sides) < 1:
        raise InputError("a sampled marketplace needs at least one match and one side")
    rng, names = np.random.default_rng(seed), tuple(side_names(sides))
    if shock == "none":
        roles = [Side(name, 1.0) for name in names]
    else:
        roles = [Side(n, 5.0, Shock(shock, scale=round(rng.uniform(1, 4), 2))) for n in names]
    ids = numbered_ids("m", matches)
    rates = rng.uniform(2, 20, matches) / matches
    values = rng.uniform(1, 5, (sides, matches)).round(2)
    return cls(1.0, roles, MatchList(ids, names, rates, values))
