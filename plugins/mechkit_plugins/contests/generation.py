"""Contests to search, to walk and to sample."""

from __future__ import annotations

import functools
import itertools
import math
import random
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from mechkit import Domain, Grid, InputError, validators

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

    from mechkit_plugins.contests.market import Contest

C = TypeVar("C", bound="Contest")

WRONG_RATINGS = 0.25
"""The paper assumes wrong ratings to be rare, and applies its results where 0.21 of some are."""

_MOST_SKILLS, _MOST_EFFORTS = 4, 3
_RAREST_SKILL = 1e-3
_MOST_PATIENT = 0.9995
_WIDEST_COSTS = 1e6
_DISCOUNTS = (0.9, 0.99, 0.999, 0.95, 0.8, 0.5)
_FALSE_ALARMS = (0.1, 0.0, 0.05, 0.2, 0.01, 0.3, 0.5)
_LENIENCIES = (0.2, 0.1, 0.3, 0.5, 0.0)
_COST_STEPS = (1.0, 2.0, 3.0, 0.5, 0.1, 0.01, 0.001, 10.0)


def is_searchable(market: Contest) -> bool:
    """Within the sizes that games are enumerated at, and the ranges that floats resolve."""
    costs = [cost for cost in market.amounts() if cost]
    return (
        len(market.skill_shares) <= _MOST_SKILLS
        and market.most_effort <= _MOST_EFFORTS
        and all(skill.share >= _RAREST_SKILL for skill in market.present)
        and (market.discount or 0) <= _MOST_PATIENT
        and max(costs) <= _WIDEST_COSTS * min(costs)
    )


def markets(cls: type[C], size: int, only: str = "") -> SearchStrategy[C]:
    """Up to four skills and three efforts, with qualities that often tie across skills.

    `only` narrows them to `one skill`, `tenths`, `perfect ratings` or `as assumed` by the paper.
    """
    from hypothesis import strategies as st

    most_skills = min(size, 2 if only == "tenths" else 3) + (size > 6)
    most_efforts = min(1 + size // 2, _MOST_EFFORTS)
    shapes = st.tuples(st.integers(min(size, 2), most_skills), st.integers(1, most_efforts))
    totals = st.sampled_from((10,) if only == "tenths" else (10, 10, 4, 20, 100))
    cuts, flags = st.integers(1, 100), st.booleans()
    cost_steps, quality_steps = st.sampled_from(_COST_STEPS), st.integers(1, 3)
    discounts, alarms = st.sampled_from(_DISCOUNTS), st.sampled_from(_FALSE_ALARMS)
    leniencies = st.sampled_from(_LENIENCIES)
    most_wrong = WRONG_RATINGS if only == "as assumed" else 1.0

    @st.composite
    def contests(draw: st.DrawFn) -> C:
        (skills, efforts), total = draw(shapes), draw(totals)
        marks = sorted(0 if only == "one skill" else draw(cuts) % total for _ in range(skills - 1))
        shares = [(high - low) / total for low, high in itertools.pairwise([0, *marks, total])]
        steps = [[draw(cost_steps) for _ in range(efforts)] for _ in range(skills)]
        if draw(flags):  # Every skill has the same convex costs.
            steps = [sorted(steps[0])] * skills
        costs = [[round(c, 6) for c in itertools.accumulate(row, initial=0.0)] for row in steps]
        if only in ("perfect ratings", "as assumed"):
            columns = (sorted(column, reverse=True) for column in zip(*costs, strict=True))
            costs = [list(row) for row in zip(*columns, strict=True)]
        ranks = [[0] * (efforts + 1) for _ in range(skills + 1)]
        for skill, effort in itertools.product(range(1, skills + 1), range(1, efforts + 1)):
            below = max(ranks[skill - 1][effort], ranks[skill][effort - 1])
            ranks[skill][effort] = below + draw(quality_steps)
        qualities = [[rank / 20 for rank in row] for row in ranks[1:]]
        if only == "perfect ratings":
            return cls(shares, costs, qualities, draw(discounts))
        alarm, leniency = min(draw(alarms), most_wrong), min(draw(leniencies), most_wrong)
        # Leniency grows with quality, or is the same for all work that shows some effort.
        best = ranks[-1][-1]
        full = best if draw(flags) else 1
        rates = [
            [alarm if r == best else round(1 - leniency * min(1, r / full), 2) for r in row]
            for row in ranks[1:]
        ]
        return cls(shares, costs, qualities, draw(discounts), rates)

    return contests()


def domain(cls: type[Contest], ranges: Mapping[str, Sequence[Any]]) -> Domain:
    """Shares in steps of 1/`parts`, rising `costs`, and ratings wrong at the rate `error`."""
    skills, efforts, parts = (
        validators.counts(ranges, name, 1) for name in ("skills", "efforts", "parts")
    )
    costs, discounts, errors = ranges["costs"], ranges["discount"], ranges["error"]
    if costs[0] <= 0 or len(costs) < efforts[0]:
        raise InputError("the domain's costs must be positive, and as many as its efforts")
    if not 0 < discounts[0] <= discounts[-1] < 1 or not 0 <= errors[0] <= errors[-1] <= 0.5:
        raise InputError("the domain needs a discount between 0 and 1, and an error up to 0.5")

    def listed(count: int, most: int, total: int) -> Iterator[Contest]:
        ladders = [(0, *ladder) for ladder in itertools.combinations(costs, most)]
        qualities = _product_qualities(count, most)
        for marks, rows, discount, error in itertools.product(
            itertools.combinations_with_replacement(range(total), count - 1),
            itertools.product(ladders, repeat=count),
            discounts,
            errors,
        ):
            shares = [(high - low) / total for low, high in itertools.pairwise([0, *marks, total])]
            rates = [[error if q == 1 else 1 - error if q else 1 for q in row] for row in qualities]
            yield cls(shares, rows, qualities, discount, rates)

    def grids() -> Iterator[Grid]:
        for shape in itertools.product(skills, efforts, parts):
            for market in listed(*shape):
                yield Grid((), functools.partial(_itself, market))

    if len(skills) * len(efforts) * len(parts) > 10_000:
        return Domain(math.inf, grids)
    size = sum(
        math.pow(math.comb(len(costs), most), count) * math.comb(total + count - 2, count - 1)
        for count, most, total in itertools.product(skills, efforts, parts)
    )
    return Domain(size * len(discounts) * len(errors), grids)


def _itself(market: Contest, _: Any) -> Contest:
    return market


def _product_qualities(skills: int, efforts: int) -> list[list[float]]:
    best = skills * efforts
    return [[skill * k / best for k in range(efforts + 1)] for skill in range(1, skills + 1)]


def sample(cls: type[C], seed: int, skills: int, efforts: int, discount: float) -> C:
    if not (1 <= skills <= 100 and 1 <= efforts <= 100):
        raise InputError("skills and efforts must each be from 1 to 100")
    rng = random.Random(seed)
    weights = [rng.uniform(0.5, 1.5) for _ in range(skills - 1)]
    lower = [round(rng.uniform(0.1, 0.4) * weight / sum(weights), 6) for weight in weights]
    unit = rng.uniform(5, 50)
    costs = [
        [round(unit * (2 - skill / skills) * (k / efforts) ** 2, 6) for k in range(efforts + 1)]
        for skill in range(1, skills + 1)
    ]
    qualities, error = _product_qualities(skills, efforts), round(rng.uniform(0.02, 0.15), 3)
    rates = [[error if q == 1 else round(1 - error * q, 6) for q in row] for row in qualities]
    return cls([*lower, round(1 - sum(lower), 6)], costs, qualities, discount, rates)
