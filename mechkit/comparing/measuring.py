"""Running every mechanism on every market, with the same random numbers."""

from __future__ import annotations

import itertools
import math
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs

from mechkit.checking.goals import standing_properties
from mechkit.comparing.sources import Panel, Sampled
from mechkit.errors import InputError, LimitError, MechanismError, OutOfScope
from mechkit.execution.pool import Pool
from mechkit.execution.runner import Runner
from mechkit.model.lottery import Lottery
from mechkit.model.market import Market
from mechkit.model.mechanism import Mechanism
from mechkit.model.property import OutcomeProperty
from mechkit.running import group_seed, lottery_metrics

_CHUNKS, _LARGEST_CHUNK = 64, 256
_BRANCHES_PER_DRAW = 5
_FEWEST_DRAWS, _MOST_DRAWS, _AGENT_RUNS = 10, 200, 200_000

Metrics = Mapping[str, float]


@attrs.frozen
class Measured:
    """A mechanism's metrics on one market: one for each draw, or if `exact` their expectation."""

    draws: Sequence[Metrics]
    exact: bool
    seconds: float


@attrs.frozen
class Missed:
    """Why a mechanism has no figures on one market. `status` is as for a `Gap`."""

    status: str
    cause: str


Bids = Sequence[float] | Missed | None
"""What a market's agents bid under one rule, or why that is not known. None is the truth."""


@attrs.frozen
class Observation:
    """One market: what each mechanism did, and each optimum or why there is none."""

    market: str
    runs: Sequence[Measured | Missed]
    optima: Mapping[str, float | str]
    agents: int


@attrs.frozen
class Job:
    """What is to be run on each market."""

    rules: Sequence[Mechanism[Any]]
    standing: Sequence[OutcomeProperty]
    seed: int
    draws: int | None


def drawn(panel: Panel, most: int | None = None) -> list[Market]:
    markets = itertools.islice(panel.markets.values(), most)
    return [each.draw() if isinstance(each, Sampled) else each for each in markets]


def observe(
    rules: Sequence[Mechanism[Any]],
    panel: Panel,
    seed: int,
    draws: int | None,
    pool: Pool,
    bids: Mapping[str, Sequence[Bids]],
) -> Iterator[Observation]:
    """An observation of each market in turn. With no `draws`, only a lone market gets several."""
    truth = [None] * len(rules)
    numbered = list(enumerate((n, m, bids.get(n, truth)) for n, m in panel.markets.items()))
    draws = 1 if draws is None and len(numbered) > 1 else draws
    job = Job(rules, standing_properties(rules[0]), seed, draws)
    size = max(1, min(len(numbered) // _CHUNKS, _LARGEST_CHUNK))
    # One missing optimum voids the ratio, and a solver may take long to give up: ask no more.
    hopeless: set[str] = set()
    starts = range(0, len(numbered), size)
    calls = ((job, numbered[start : start + size], set(hopeless)) for start in starts)
    for chunk in pool.map(_observe_chunk, calls):
        for observation in chunk:
            hopeless.update(name for name, best in observation.optima.items() if type(best) is str)
            yield observation


def against_best_truthful(panel: Panel, observations: list[Observation]) -> tuple[str, str]:
    """Put the best truthful revenue among the optima. Returns its metric, and what it assumes."""
    from mechkit.designing.yardstick import best_truthful

    try:
        metric, values, note = best_truthful(drawn(panel, len(observations)))
    except InputError as error:
        return "", f"The best truthful revenue is unavailable: {error}."
    observations[:] = [
        attrs.evolve(observation, optima={**observation.optima, metric: value})
        for observation, value in zip(observations, values, strict=True)
    ]
    return metric, note


def _observe_chunk(
    job: Job,
    numbered: Sequence[tuple[int, tuple[str, Market | Sampled, Sequence[Bids]]]],
    hopeless: set[str],
) -> list[Observation]:
    observations = []
    for index, (name, given, bids) in numbered:
        market = given.draw() if isinstance(given, Sampled) else given
        seed, pairs = group_seed(job.seed, index), zip(job.rules, bids, strict=True)
        runs = [_measure(job, rule, market, own, seed) for rule, own in pairs]
        optima: dict[str, float | str] = {}
        for metric in market.optimised_metrics:
            if metric not in hopeless:
                try:
                    optima[metric] = float(market.optimum(metric))
                except InputError as error:
                    optima[metric] = str(error)
                    hopeless.add(metric)
        observations.append(Observation(name, runs, optima, len(market.agents)))
    return observations


def _measure(
    job: Job, rule: Mechanism[Any], market: Market, bids: Bids, seed: int
) -> Measured | Missed:
    if isinstance(bids, Missed):
        return bids
    reported = market
    if bids is not None:
        from mechkit.equilibria.panels import with_amounts

        reported = with_amounts(market, bids)
    draws = job.draws or _affordable_draws(market)
    try:
        modules = len(sys.modules)
        lottery, seconds = _play(rule, reported, seed, draws)
        if len(sys.modules) > modules:  # a first import is no part of the run time
            _, seconds = _play(rule, reported, seed, 1)
        figures = lottery_metrics(rule, attrs.evolve(lottery, market=market), job.standing)
    except MechanismError as error:
        return Missed("error", str(error))
    except (LimitError, OutOfScope) as error:
        return Missed("limit" if isinstance(error, LimitError) else "scope", str(error))
    if lottery.exact:
        weights = [branch.probability for branch in lottery.branches]
        return Measured([average(figures, weights)], True, seconds)
    return Measured(figures, False, seconds)


def _affordable_draws(market: Market) -> int:
    return max(_FEWEST_DRAWS, min(_MOST_DRAWS, _AGENT_RUNS // max(1, len(market.agents))))


def _play(rule: Mechanism[Any], market: Market, seed: int, draws: int) -> tuple[Lottery, float]:
    """The outcomes, and the seconds that one run takes. Few enough branches are all walked."""
    runner, start = Runner(rule, branch_limit=_BRANCHES_PER_DRAW * draws), time.perf_counter()
    walked = runner.walk(market) if draws > 1 else None
    lottery = walked or runner.sample(market, seed, range(draws))
    return lottery, (time.perf_counter() - start) / runner.runs


def average(draws: Sequence[Metrics], weights: Sequence[float] = ()) -> Metrics:
    """The mean of each metric that every draw has, unless infinities leave it undefined."""
    weights = weights or [1 / len(draws)] * len(draws)
    means = {}
    for name in draws[0]:
        values = [draw[name] for draw in draws if name in draw]
        if len(values) == len(draws) and not {math.inf, -math.inf} <= set(values):
            means[name] = math.fsum(w * value for w, value in zip(weights, values, strict=True))
    return means
