"""The experiments of Xia, section 3.4."""

from __future__ import annotations

import math
import operator
import random
import statistics
from collections.abc import Iterator, Mapping, Sequence

from mechkit import Figure, Plot, Reproduction
from mechkit_plugins._common.plots import cumulative
from mechkit_plugins.audience.allocation import exact_revenue, greedy_revenue
from mechkit_plugins.audience.market import Audience
from mechkit_plugins.audience.nonuniform import improve
from mechkit_plugins.audience.uniform import best_uniform_prices
from mechkit_plugins.audience.users import Users

_SYNTHETIC = "The markets are synthetic, as in the thesis: its sampler, with our own seeds."
_EXTREMES = "A least or greatest value depends on the number of markets."
_RULE = "The printed mean is nearer to this than to that of the fewest-queries rule."
_GAPS = (
    "Our local search ends nearer to the optimum than the thesis reports, and gains more over the"
    " uniform price. The thesis's optimum comes from a grid search and ours from a MILP, but that"
    " does not account for the gap, and the text gives nothing else that does."
)


def section_3_4(full: bool, seed: int) -> Reproduction:
    """Uniform and non-uniform prices, and the greedy allocation, on small and medium markets."""
    small, allocated, paired, searched = (1000, 1000, 1000, 5000) if full else (10, 60, 3, 8)
    uniform, nonuniform = _against_optimum(seed, small)
    greedy, unsorted = _allocations(seed, allocated)
    fast = [
        exact_revenue(market, improve(market, greedy_revenue)[-1])
        / exact_revenue(market, improve(market, exact_revenue)[-1])
        for market in _markets(seed, paired, "medium")
    ]
    iterations, increments = _searches(_markets(seed, searched, "medium"))
    mean = statistics.fmean
    figures = [
        *_summary("Small: uniform over optimal", uniform, 0.732, 0.849, 0.983),
        *_summary("Small: non-uniform over optimal", nonuniform, 0.796, 0.948, 0.997),
        *_summary("Greedy over exact allocation", greedy, 0.79, 0.968, 1.0),
        Figure("Greedy: share at 0.95 or more", 0.766, mean(r >= 0.95 for r in greedy)),
        Figure("Greedy: share at the optimum", 0.16, mean(math.isclose(r, 1) for r in greedy)),
        Figure("Greedy with users in random order, mean", None, mean(unsorted), _RULE),
        *_summary("Fast over exact search", fast, 0.717, 0.988, 1.023),
        Figure("Fast search: share at 0.95 or more", 0.941, mean(r >= 0.95 for r in fast)),
        Figure("Fast search: share above 1", 0.041, mean(r > 1 + 1e-9 for r in fast)),
        Figure("Medium: mean iterations", 2.96, mean(iterations)),
        Figure("Medium: most iterations", 7, max(iterations)),
        *_summary("Medium: gain over uniform", increments, 0.0, 0.281, 0.596),
        Figure("Medium: standard deviation of the gain", 0.112, statistics.pstdev(increments)),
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
    return Reproduction("Xia, section 3.4", figures, plots, [_SYNTHETIC, scale, _EXTREMES, _GAPS])


def section_3_4_large(full: bool, seed: int) -> Reproduction:
    """The fast search on large markets. At full scale this takes many hours."""
    count, shape = (1000, {}) if full else (2, {"users": 20_000, "buyers": 200, "queries": 100})
    shape |= {} if full else {"queries_per_user": 40}
    iterations, increments = _searches(_markets(seed, count, "large", **shape))
    figures = [
        Figure("Mean iterations", 3.77, statistics.fmean(iterations)),
        Figure("Most iterations", 14, max(iterations)),
        *_summary("Gain over uniform", increments, 0.25, 0.394, 0.43),
        Figure("Standard deviation of the gain", 0.046, statistics.pstdev(increments)),
    ]
    plots = [
        _plot("3.4", "iterations", {"large": iterations}),
        _plot("3.5", "gain over the best uniform price", {"large": increments}),
    ]
    smaller = (
        "Two markets of 20,000 users, 200 buyers and 100 queries, up to 40 a user, stand in for"
        " the thesis's 1,000 markets of a million users, so only the pattern is comparable."
    )
    notes = [_SYNTHETIC] if full else [_SYNTHETIC, smaller]
    return Reproduction("Xia, section 3.4.3", figures, plots, notes)


def _markets(seed: int, count: int, size: str, **shape: int) -> Iterator[Audience]:
    return (Audience.sample(own, size, **shape) for own in range(seed, seed + count))


def _against_optimum(seed: int, count: int) -> tuple[list[float], list[float]]:
    uniform, nonuniform = [], []
    for market in _markets(seed, count, "small"):
        best = market.optimum("revenue")
        uniform.append(exact_revenue(market, best_uniform_prices(market)) / best)
        nonuniform.append(exact_revenue(market, improve(market, exact_revenue)[-1]) / best)
    return uniform, nonuniform


def _allocations(seed: int, count: int) -> tuple[list[float], list[float]]:
    """Greedy over exact revenue at random prices, with the fewest-queries rule and without."""
    ruled, unruled, rng = [], [], random.Random(seed)
    for market in _markets(seed, count, "medium"):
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


def _summary(label: str, values: Sequence[float], *printed: float) -> list[Figure]:
    ours = {"least": min(values), "mean": statistics.fmean(values), "greatest": max(values)}
    rows = zip(ours.items(), printed, strict=True)
    return [Figure(f"{label}, {name}", theirs, value) for (name, value), theirs in rows]


def _plot(figure: str, label: str, samples: Mapping[str, Sequence[float]]) -> Plot:
    lines = {name: cumulative(values) for name, values in samples.items()}
    return Plot(f"Figure {figure}", label, "share of markets at or below", lines)
