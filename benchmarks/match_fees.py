"""Matching fees: growth of the closed form, and the decomposition against a joint search."""

from __future__ import annotations

import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize, stats

from mechkit_plugins.match_fees import MatchFees, OptimalFees


def _seconds(work: Callable[[], Any], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def _peak_mb(work: Callable[[], Any]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def _closed_form() -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = []
    for count in (10**4, 10**5, 10**6):
        work = partial(OptimalFees(), MatchFees.sample(0, matches=count))
        seconds = _seconds(work, 5)
        rows.append(
            {
                "work": f"optimal_fees, exponential shocks, {count:,} match types",
                "peer": "",
                "ours_seconds": seconds,
                "peer_seconds": None,
                "target": "time linear in match types",
                "peak_mb": _peak_mb(work),
            }
            | ({"growth": seconds / rows[-1]["ours_seconds"]} if rows else {})
        )
    return rows


def joint_search(market: MatchFees) -> float:
    """The most revenue that `scipy.optimize.minimize`, at its defaults, finds over all fees."""
    shocks = [getattr(stats, s.shock.name)(scale=s.shock.scale) for s in market.sides]
    floors = market.matches.values - [[side.outside_option] for side in market.sides]

    def loss(flat: np.ndarray) -> float:
        fees, flows = flat.reshape(floors.shape), market.matches.rates
        for shock, excess in zip(shocks, fees - floors, strict=True):
            flows = flows * shock.sf(excess)
        return -float(flows @ fees.sum(axis=0)) / (market.expiry_rate + flows.sum())

    start = floors + np.array([[shock.mean()] for shock in shocks])
    return -optimize.minimize(loss, start.ravel(), method="L-BFGS-B").fun


def _general(shock: str) -> dict[str, Any]:
    market, rule = MatchFees.sample(0, matches=100, shock=shock), OptimalFees(solver="general")
    ours, start = market.metrics(rule(market))["revenue"], time.process_time()
    theirs = joint_search(market)
    peer_seconds = time.process_time() - start
    if ours < theirs * (1 - 1e-9):
        raise AssertionError(f"the joint search found revenue {theirs}, and the solver {ours}")
    seconds = _seconds(partial(rule, market))
    larger = MatchFees.sample(0, matches=1000, shock=shock)
    return {
        "work": f"general solver, {shock} shocks, 100 match types (revenue {ours:.8g})",
        "peer": f"joint L-BFGS-B at its default limits (revenue {theirs:.8g})",
        "ours_seconds": seconds,
        "peer_seconds": peer_seconds,
        "target": "at least 20× faster, with no worse a value",
        "growth": _seconds(partial(rule, larger), 1) / seconds,
    }


def measure() -> list[dict[str, Any]]:
    return [*_closed_form(), *map(_general, ("norm", "logistic", "expon"))]


if __name__ == "__main__":
    for row in measure():
        print(row)
