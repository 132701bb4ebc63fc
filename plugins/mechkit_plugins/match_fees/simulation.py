"""Requests played out one arrival at a time, as a check on the formulas."""

from __future__ import annotations

import math
import statistics
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import mechkit
from mechkit import InputError, LimitError
from mechkit_plugins._common.files import result_json
from mechkit_plugins.match_fees.demand import Demand, Rows
from mechkit_plugins.match_fees.market import MatchFees
from mechkit_plugins.match_fees.tails import Floats

_CONFIDENCE = 0.999
_FEWEST_REQUESTS, _MOST_REQUESTS, _MOST_ARRIVALS = 100, 10_000_000, 500_000_000
_BLOCK = 65_536


@attrs.frozen
class Estimate:
    """A metric by its formula, and as a simulated mean with a 99.9% confidence interval."""

    formula: float
    mean: float
    low: float
    high: float

    @property
    def agrees(self) -> bool:
        """Whether the formula lies in the interval."""
        return self.low <= self.formula <= self.high


@attrs.frozen
class FeeSimulation:
    """An estimate of each metric from a number of requests."""

    requests: int
    estimates: Mapping[str, Estimate]

    def to_json(self) -> dict[str, Any]:
        rows = {name: attrs.asdict(e) | {"agrees": e.agrees} for name, e in self.estimates.items()}
        return result_json({"requests": self.requests, "confidence": _CONFIDENCE, "metrics": rows})

    def __str__(self) -> str:
        lines = [f"{self.requests:,} requests, with {_CONFIDENCE:.1%} confidence intervals"]
        for name, each in self.estimates.items():
            lines.append(
                f"{name:<17}  simulated {each.mean:.5g} ({each.low:.5g} to {each.high:.5g}),"
                f" formula {each.formula:.5g}: {'inside' if each.agrees else 'outside'}"
            )
        return "\n".join(lines)


def simulate_fees(
    market: Any, mechanism: Any = "optimal_fees", requests: int = 100_000, seed: int = 0
) -> FeeSimulation:
    """Simulate arrivals, shocks and expiry under a mechanism's fees, beside the formulas.

    `market` is anything that `mechkit.load_market` reads. The intervals are normal
    approximations, so they are too narrow for a shock of infinite variance.
    """
    if not isinstance(requests, int) or not _FEWEST_REQUESTS <= requests <= _MOST_REQUESTS:
        raise InputError(
            f"requests must be a whole number from {_FEWEST_REQUESTS} to {_MOST_REQUESTS:,},"
            f" not {requests!r}"
        )
    market = mechkit.load_market(market, MatchFees)
    run = mechkit.run(mechanism, market, seed=seed)
    rows, worth = _play(market, run.details.table, requests, np.random.default_rng(seed))
    matched = rows >= 0
    samples = {
        "revenue": np.where(matched, run.details.table.sum(axis=1)[rows], 0.0),
        "surplus": worth,
        "match_probability": matched.astype(float),
    }
    estimates = {}
    for name, formula in run.metrics.items():
        stake = 1.0 if name == "match_probability" else market.scale()
        estimates[name] = _estimate(formula, samples[name], stake)
    return FeeSimulation(requests, estimates)


def simulate_fees_command(
    market: MatchFees, mechanism: str = "optimal_fees", requests: int = 100_000, seed: int = 0
) -> FeeSimulation:
    """Simulate arrivals, shocks and expiry under a mechanism's fees, beside the formulas."""
    return simulate_fees(market, mechanism, requests, seed)


def _estimate(formula: float, sample: Floats, stake: float) -> Estimate:
    score = statistics.NormalDist().inv_cdf((1 + _CONFIDENCE) / 2)
    # The second term allows for an outcome too rare to have been drawn at all.
    unseen = -math.log(1 - _CONFIDENCE) / len(sample) * (float(np.abs(sample).max()) or stake)
    margin = score * float(sample.std(ddof=1)) / math.sqrt(len(sample)) + unseen
    mean = float(sample.mean())
    return Estimate(formula, mean, mean - margin, mean + margin)


def _play(
    market: MatchFees, fees: Floats, requests: int, rng: np.random.Generator
) -> tuple[Rows, Floats]:
    """For each request, the row of its match (−1 if it expires) and the sum of the valuations."""
    rates, shares = np.array(market.matches.rates), np.ones(len(fees))
    group = np.empty(len(fees), dtype=int)
    for index, demand in enumerate(market.demands):
        group[demand.rows] = index
        if demand.function:
            # A demand function has no shocks to draw, and may pass 1: it thins a faster stream.
            given = demand.acceptance([], fees[demand.rows].T)
            rates[demand.rows] *= np.maximum(given, 1)
            shares[demand.rows] = np.minimum(given, 1)
    each = 1 + rates.sum() / (market.expiry_rate + market.flows(fees).sum())
    if requests * each > _MOST_ARRIVALS:
        raise LimitError(
            f"a request meets about {each:.3g} candidates, and the limit is {_MOST_ARRIVALS:,}"
            " in all; simulate fewer requests"
        )
    rows, worth = np.full(requests, -1), np.zeros(requests)
    left, waiting = rng.exponential(1 / market.expiry_rate, requests), np.arange(requests)
    while len(waiting):
        batch, waiting = waiting[:_BLOCK], waiting[_BLOCK:]
        shape = len(batch), max(1, min(int(each), _BLOCK // len(batch)))
        times = rng.exponential(1 / rates.sum(), shape).cumsum(axis=1)
        types = rng.choice(len(rates), shape, p=rates / rates.sum())
        agreed, sums = rng.random(shape) < shares[types], np.zeros(shape)
        for index, demand in enumerate(market.demands):
            if not demand.function and (own := group[types] == index).any():
                agreed[own], sums[own] = _meet(market, demand, types[own], fees, rng)
        agreed &= times < left[batch, None]
        done, first = agreed.any(axis=1), agreed.argmax(axis=1)
        rows[batch[done]], worth[batch[done]] = types[done, first[done]], sums[done, first[done]]
        left[batch] -= times[:, -1]
        waiting = np.r_[batch[~done & (left[batch] > 0)], waiting]
    return rows, worth


def _meet(
    market: MatchFees, demand: Demand, types: Rows, fees: Floats, rng: np.random.Generator
) -> tuple[NDArray[np.bool_], Floats]:
    """Draw the shocks of some candidates: whether all sides accept, and the sum of valuations."""
    if demand.correlation:
        covariance = [[1, demand.correlation], [demand.correlation, 1]]
        scores = rng.multivariate_normal([0, 0], covariance, len(types), method="cholesky").T
        draws = [party.tail.quantile(z) for party, z in zip(demand.parties, scores, strict=True)]
    else:
        draws = [party.tail.draw(len(types), rng) for party in demand.parties]
    agreed, worth = np.ones(len(types), dtype=bool), np.zeros(len(types))
    for k, (party, draw) in enumerate(zip(demand.parties, draws, strict=True)):
        value = market.matches.values[k, types]
        agreed &= draw >= party.threshold(value, fees[types, k])
        worth += value + party.loc + party.scale * draw
    return agreed, worth
