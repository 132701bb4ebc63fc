"""The experiments of Xia, section 3.4."""

from __future__ import annotations

import math
import operator
import random
import statistics
from collections.abc import Iterator, Mapping, Sequence

from mechkit import Figure, Plot, Reproduction
from mechkit_plugins._common.plots import cumulative
from mechkit_plugins._common.sampling import EXTREME, estimate, seeds, share
from mechkit_plugins.audience.allocation import exact_revenue, greedy_revenue
from mechkit_plugins.audience.market import Audience
from mechkit_plugins.audience.nonuniform import improve
from mechkit_plugins.audience.uniform import best_uniform_prices
from mechkit_plugins.audience.users import Users

# Markets: small ones, then medium ones for the allocations, the two searches and the gains.
_FULL, _QUICK = (1000, 1000, 1000, 5000), (10, 60, 3, 8)
_SYNTHETIC = "The markets are synthetic, as in the thesis: its sampler, with our own seeds."
_GAPS = (
    "In large samples our local search ends nearer to the optimum than it reports and gains"
    " more over the uniform price, by more than sampling error. We know of no cause."
)


def section_3_4(full: bool, seed: int) -> Reproduction:
    """Uniform and non-uniform prices, and the greedy allocation, on small and medium markets."""
    small, allocated, paired, searched = _FULL if full else _QUICK
    uniform, nonuniform = _against_optimum(seed, small)
    greedy, unsorted = _allocations(seed, allocated)
    fast = [
        exact_revenue(market, improve(market, greedy_revenue)[-1])
        / exact_revenue(market, improve(market, exact_revenue)[-1])
        for market in _markets(seeds(seed, "paired", paired), "medium")
    ]
    iterations, increments = _searches(_markets(seeds(seed, "searched", searched), "medium"))
    figures = [
        *_summary("Small: uniform over optimal", uniform, 0.732, 0.849, 0.983),
        *_summary("Small: non-uniform over optimal", nonuniform, 0.796, 0.948, 0.997),
        *_summary("Greedy over exact allocation", greedy, 0.79, 0.968, 1.0),
        share("Greedy: share at 0.95 or more", 0.766, (r >= 0.95 for r in greedy)),
        share("Greedy: share at the optimum", 0.16, (math.isclose(r, 1) for r in greedy)),
        estimate("Greedy with users in random order, mean", None, unsorted),
        *_summary("Fast over exact search", fast, 0.717, 0.988, 1.023),
        share("Fast search: share at 0.95 or more", 0.941, (r >= 0.95 for r in fast)),
        share("Fast search: share above 1", 0.041, (r > 1 + 1e-9 for r in fast)),
        estimate("Medium: mean iterations", 2.96, iterations),
        Figure("Medium: most iterations", 7, max(iterations), EXTREME),
        *_summary("Medium: gain over uniform", increments, 0.0, 0.281, 0.596),
        estimate("Medium: standard deviation of the gain", 0.112, increments, statistics.stdev),
    ]
    plots = [
        _plot("3.1", "revenue over the optimum", {"uniform": uniform, "non-uniform": nonuniform}),
        _plot("3.2", "greedy over exact allocation", {"medium": greedy}),
        _plot("3.3", "fast over exact search", {"medium": fast}),
        _plot("3.4", "iterations", {"medium": iterations}),
        _plot("3.5", "gain over the best uniform price", {"medium": increments}),
    ]
    scale = (
        f"{small:,} small markets; {allocated:,} medium ones for the allocations, {paired:,} for"
        f" the two searches and {searched:,} for iterations and gains. The thesis has 1,000 of"
        " each, and 5,000 for the last."
    )
    return Reproduction("Xia, section 3.4", figures, plots, [_SYNTHETIC, scale, _GAPS])


def section_3_4_large(full: bool, seed: int) -> Reproduction:
    """The fast search on large markets. At full scale this takes many hours."""
    count, shape = (1000, {}) if full else (4, {"users": 20_000, "buyers": 200, "queries": 100})
    shape |= {} if full else {"queries_per_user": 40}
    iterations, increments = _searches(_markets(seeds(seed, "large", count), "large", **shape))
    figures = [
        estimate("Mean iterations", 3.77, iterations),
        Figure("Most iterations", 14, max(iterations), EXTREME),
        *_summary("Gain over uniform", increments, 0.25, 0.394, 0.43),
        estimate("Standard deviation of the gain", 0.046, increments, statistics.stdev),
    ]
    plots = [
        _plot("3.4", "iterations", {"large": iterations}),
        _plot("3.5", "gain over the best uniform price", {"large": increments}),
    ]
    smaller = (
        "Four markets of 20,000 users, 200 buyers and 100 queries, up to 40 a user, stand in for"
        " the thesis's 1,000 markets of a million users, so only the pattern is comparable."
    )
    notes = [_SYNTHETIC] if full else [_SYNTHETIC, smaller]
    return Reproduction("Xia, section 3.4.3", figures, plots, notes)


def _markets(draws: Sequence[int], size: str, **shape: int) -> Iterator[Audience]:
    return (Audience.sample(own, size, **shape) for own in draws)


def _against_optimum(seed: int, count: int) -> tuple[list[float], list[float]]:
    uniform, nonuniform = [], []
    for market in _markets(seeds(seed, "small", count), "small"):
        best = market.optimum("revenue")
        uniform.append(exact_revenue(market, best_uniform_prices(market)) / best)
        nonuniform.append(exact_revenue(market, improve(market, exact_revenue)[-1]) / best)
    return uniform, nonuniform


def _allocations(seed: int, count: int) -> tuple[list[float], list[float]]:
    """Greedy over exact revenue at random prices, with the fewest-queries rule and without."""
    ruled, unruled, rng = [], [], random.Random(seed)
    for market in _markets(seeds(seed, "allocated", count), "medium"):
        users, prices = market.users, market.prices or {}
        shuffle = operator.itemgetter(*rng.sample(range(len(users)), len(users)))
        digits = {q: shuffle(f"{bits:0{len(users)}b}") for q, bits in users.members.items()}
        members = {query: int("".join(own), 2) for query, own in digits.items()}
        mixed = Users(users.names, members, users.capacities, users.listing)
        best = exact_revenue(market, prices)
        ruled.append(greedy_revenue(market, prices) / best)
        unruled.append(greedy_revenue(Audience(mixed, market.buyers), prices) / best)
    return ruled, unruled


def _searches(markets: Iterator[Audience]) -> tuple[list[float], list[float]]:
    """The fast search's iterations, and its greedy revenue's gain over the best uniform price."""
    iterations, increments = list[float](), []
    for market in markets:
        history = improve(market, greedy_revenue)
        start = exact_revenue(market, best_uniform_prices(market))
        iterations.append(len(history))
        increments.append(greedy_revenue(market, history[-1]) / start - 1)
    return iterations, increments


def _summary(
    label: str, values: Sequence[float], least: float, mean: float, greatest: float
) -> list[Figure]:
    return [
        Figure(f"{label}, least", least, min(values), EXTREME),
        estimate(f"{label}, mean", mean, values),
        Figure(f"{label}, greatest", greatest, max(values), EXTREME),
    ]


def _plot(figure: str, label: str, samples: Mapping[str, Sequence[float]]) -> Plot:
    lines = {name: cumulative(values) for name, values in samples.items()}
    return Plot(f"Figure {figure}", label, "share of markets at or below", lines)
