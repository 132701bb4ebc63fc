"""Screening markets for the search, for exhaustive checks and for comparisons."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from mechkit import Domain, Grid, InputError
from mechkit_plugins.screening.measured import Density, Scores
from mechkit_plugins.screening.skills import (
    Identical,
    Independent,
    Mirrored,
    PowerBand,
    Skills,
    skills_with_correlation,
)

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

    from mechkit_plugins.screening.market import Screening

S = TypeVar("S", bound="Screening")

_ETAS = (2.0, 5.0, 3.0, 8.0, 1.5, 20.0, 1.1, 100.0, 1.01, 1000.0)
_RATES = (1.0, 1.0, 1.0, 2.0, 1.25, 1.5, 0.75, 0.5, 1.05, 4.0, 10.0)


@functools.cache
def _skills(size: int) -> dict[str, SearchStrategy[Skills]]:
    from hypothesis import strategies as st

    def density(weights: list[int]) -> Density:
        cells = np.reshape(weights, (side, side)) + float(not any(weights))
        return Density((cells / cells.mean()).tolist())

    side, score = min(size + 1, 4), st.integers(1, 5).map(float)
    bands = st.sampled_from(_ETAS).map(PowerBand)
    family = st.one_of(bands, st.sampled_from([Independent(), Identical()]))
    grids = st.lists(st.integers(0, 4), min_size=side**2, max_size=side**2).map(density)
    column = st.lists(score, min_size=size + 1, max_size=size + 1)
    scores = st.builds(Scores, column, column)
    return {
        "any": st.one_of(family, family.map(Mirrored), grids, scores),
        "family": family,
        "power_band": bands,
        "independent": st.just(Independent()),
        "identical": st.just(Identical()),
        "near_identical": st.just(PowerBand(1.01)),
    }


def is_searchable(market: Screening) -> bool:
    """The grid that judges the optimiser must be quick, so tables of skills stay small."""
    if isinstance(market.skills, Scores):
        return len(market.skills.first) <= 100
    return not isinstance(market.skills, Density) or len(market.skills.cells) <= 100


def markets(
    cls: type[S], size: int, skills: str = "any", loads: str = "any", rates: str = "any"
) -> SearchStrategy[S]:
    """Markets with the named kind of skills. `size` sets only that of a table of skills.

    Unless `loads` is `any`, there is no outside option. `ample` loads sum to under 1. Others sum
    to at least 1: they are `scarce` (each at most 1), or also `full` (the first is 1), or the
    first is `over` 1.
    `rates` are `any`, `equal`, or those of `figure_6`.
    """
    from hypothesis import strategies as st

    distributions, rate = _skills(size)[skills], st.sampled_from(_RATES)
    pairs = {
        "any": st.tuples(rate, rate),
        "equal": rate.map(lambda both: (both, both)),
        "figure_6": st.sampled_from([(1.25, 1.0), (0.75, 1.0)]),
    }[rates]
    outside = st.sampled_from((0.0, 0.0, 0.0, 0.5, 0.25, 0.1, 0.7))
    percent = st.one_of(st.integers(1, 10).map(lambda tenths: 10 * tenths), st.integers(1, 100))
    first = {
        "any": st.one_of(percent, st.sampled_from((100, 120, 200))),
        "scarce": st.one_of(st.just(100), percent),
        "ample": st.integers(1, 98),
        "full": st.just(100),
        "over": st.sampled_from((200, 150, 110, 101)),
    }[loads]

    @st.composite
    def build(draw: st.DrawFn) -> S:
        distribution, one, other = draw(distributions), draw(first), draw(percent)
        speeds = draw(pairs)
        if loads == "any":
            return cls.of(distribution, (one / 100, other / 100), speeds, draw(outside))
        other = 1 + (other - 1) % (99 - one) if loads == "ample" else max(other, 100 - one)
        return cls.of(distribution, (one / 100, other / 100), speeds)

    return build()


def domain(cls: type[S], ranges: Mapping[str, Sequence[Any]]) -> Domain:
    """Power bands, with each of `loads` for each class and each of `rates` for the first."""
    axes = [ranges[name] for name in ("eta", "loads", "loads", "rates", "outside_option")]

    def build(values: Sequence[float], _: Any) -> S:
        eta, first, second, rate, outside = map(float, values)
        return cls.of(PowerBand(eta), (first, second), (rate, 1.0), outside)

    def grids() -> Iterator[Grid]:
        return (Grid((), functools.partial(build, values)) for values in itertools.product(*axes))

    for end in (0, -1):
        build([axis[end] for axis in axes], ())
    return Domain(math.prod(float(len(axis)) for axis in axes), grids)


def sample(cls: type[S], seed: int, candidates: int) -> S:
    if candidates < 0:
        raise InputError(f"candidates must not be negative, but is {candidates}")
    rng = np.random.default_rng(seed)
    skills = skills_with_correlation(rng.uniform(0.1, 0.8))
    first = rng.uniform(0.5, 1.0)
    loads, rates = (first, rng.uniform(1 - first, first)), (2 ** rng.uniform(-1, 1), 1.0)
    if candidates and isinstance(skills, PowerBand):
        x, y = rng.random((2, 8 * candidates + 200))
        inside = np.flatnonzero((x**skills.eta <= y) & (y**skills.eta <= x))[:candidates]
        skills = Scores(*(np.ceil(1000 * scores[inside]) / 1000 for scores in (x, y)))
    return cls.of(skills, loads, rates)
