"""The finite M/M/s queue of section 4.2, which the fluid model approximates."""

from __future__ import annotations

import math
import random
from collections.abc import Mapping, Sequence

import attrs

from mechkit import InputError, LimitError, Outcome
from mechkit_plugins.screening.fluid import sub_pools
from mechkit_plugins.screening.market import Screening

_WARM_UP = 20.0
_MOST_JOBS = 20_000_000


@attrs.frozen
class QueueSimulation:
    """Revenue per candidate and unit of time, and the utilisation of each pool's offers in order.

    An offer too small to hold one whole agent has a utilisation of None.
    """

    revenue: float
    utilisations: Mapping[str, Sequence[float | None]]


def simulate_queue(
    market: Screening, outcome: Outcome, candidates: int, duration: float = 100.0, seed: int = 0
) -> QueueSimulation:
    """Play an outcome with so many candidates (k), for `duration` mean service times.

    Customers join at the rate of Proposition 1. Each takes an idle agent of the highest net
    reward, at random among equals, or waits in one queue. A warm-up is left out of the figures.
    """
    for fault in market.infeasibilities(outcome):
        raise InputError(f"the outcome cannot be simulated: {fault}")
    if not isinstance(candidates, int) or candidates < 1 or not 0 < duration < math.inf:
        raise InputError("candidates must be a whole number from 1, and duration positive")
    if candidates > _MOST_JOBS / (duration + _WARM_UP):
        raise LimitError(f"a simulation has at most {_MOST_JOBS:,} jobs; use fewer or less time")
    rng, revenue = random.Random(seed), 0.0
    found: dict[tuple[str, str], list[float | None]] = {}
    for customers in market.classes:
        serving = sub_pools(market, outcome, customers.id)
        sizes = [round(sub.offer.share * candidates) for sub in serving]
        arrivals = min(customers.load * candidates, sum(sizes))
        busy = _mean_busy([sub.rank for sub in serving], sizes, arrivals, duration, rng)
        for sub, size, mean in zip(serving, sizes, busy, strict=True):
            revenue += mean * customers.service_rate * sub.offer.price / candidates
            found.setdefault((sub.pool, customers.id), []).append(mean / size if size else None)
    utilisations = {
        pool: [found[pool, offer.serves].pop(0) for offer in offers]
        for pool, offers in outcome.allocation.items()
    }
    return QueueSimulation(revenue, utilisations)


def _mean_busy(
    ranks: list[int], sizes: list[int], arrivals: float, duration: float, rng: random.Random
) -> list[float]:
    """The mean number of busy agents in each sub-pool, with time in mean service times."""
    places = range(len(sizes))
    busy, areas, waiting, clock = [0] * len(sizes), [0.0] * len(sizes), 0, -_WARM_UP
    while arrivals and clock < duration:
        rate = arrivals + sum(busy)
        start, clock = max(clock, 0.0), clock + rng.expovariate(rate)
        if clock > 0:
            for place in places:
                areas[place] += busy[place] * (min(clock, duration) - start)
        if rng.random() * rate >= arrivals:
            if waiting:
                waiting -= 1
            else:
                busy[rng.choices(places, busy)[0]] -= 1
        elif idle := [place for place in places if busy[place] < sizes[place]]:
            best = max(ranks[place] for place in idle)
            weights = [(sizes[place] - busy[place]) * (ranks[place] == best) for place in idle]
            busy[rng.choices(idle, weights)[0]] += 1
        else:
            waiting += 1
    return [area / duration for area in areas]
