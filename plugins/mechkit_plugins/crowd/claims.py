"""What section 2.4 claims of descending prices, and under which conditions."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

from mechkit import Claim, Condition, Erratum
from mechkit_plugins.crowd import generation
from mechkit_plugins.crowd.costs import AdditiveCosts, Costs, LearningCurve, cost_of, every_bundle
from mechkit_plugins.crowd.exact import cheapest_match
from mechkit_plugins.crowd.market import Crowd
from mechkit_plugins.crowd.people import Worker
from mechkit_plugins.crowd.properties import (
    CostBound,
    ExpenseBound,
    NoGainFromDelay,
    NoOverMatching,
)
from mechkit_plugins.crowd.tasks import Task


def least_marginal_cost(costs: Costs, tasks: Sequence[Task]) -> float:
    """The least that one more task adds to the cost of any bundle."""
    if type(costs) is AdditiveCosts:
        return min(costs.each.values(), default=math.inf)
    if type(costs) is LearningCurve:
        jobs, exponent = [task.job for task in tasks], math.log2(costs.rate)
        lasts = (first * math.pow(jobs.count(job), exponent) for job, first in costs.first.items())
        return min(lasts, default=math.inf)
    known = {frozenset(bundle): cost for bundle, cost in every_bundle(costs, tasks)}
    steps = (cost - known.get(own - {task}, 0.0) for own, cost in known.items() for task in own)
    return min(steps, default=math.inf)


def _within_stated_bounds(market: Crowd) -> bool:
    costs = [worker.costs for worker in market.stages()[0]]
    return any(cost_of(own, market.tasks) <= market.cost_max for own in costs) and all(
        least_marginal_cost(own, market.tasks) >= market.cost_min for own in costs
    )


def _optimum_reaches_cost_max(market: Crowd) -> bool:
    best = cheapest_match(market.tasks, market.stages()[0])
    return not best.missing and best.cost >= market.cost_max


STATED_BOUNDS = Condition(
    "no marginal cost below cost_min, and a worker who can do every task for at most cost_max",
    _within_stated_bounds,
    functools.partial(generation.markets, Crowd, costs="bounded"),
)
DEAR_OPTIMUM = Condition(
    "an optimum that costs at least cost_max",
    _optimum_reaches_cost_max,
    functools.partial(generation.markets, Crowd, costs="dear"),
)

_LEMMA_3 = "The workers' cost times 2r(1 − g^(−1/r)) is at most the optimal cost."

PROVED = (
    Claim(
        "truthful",
        source="Lemma 1",
        statement="Reporting her true costs is a dominant strategy for every worker.",
    ),
    Claim(NoGainFromDelay(), source="Section 2.3", statement="No worker gains by arriving later."),
    Claim(
        "individually_rational",
        source="Lemma 3, first step of the proof",
        statement="No worker is paid less than her cost.",
    ),
    Claim(
        NoOverMatching(),
        source="Lemma 2",
        statement="No task is over-matched: a copy after the last would pay less than c_min.",
    ),
    Claim(
        ExpenseBound(),
        source="Inequality (2)",
        statement="The expense is at most (c_max/2 − Σ p*) / (r(1 − g^(−1/r))).",
    ),
    Claim(
        CostBound(),
        name="cost_bound_as_proved",
        when=DEAR_OPTIMUM,
        source="Lemma 3, as proved",
        statement=_LEMMA_3,
    ),
)


def _one_task(cost_max: float, *costs: float) -> Crowd:
    workers = [Worker(f"w{n}", {"t1": cost}) for n, cost in enumerate(costs, 1)]
    return Crowd(cost_max, 1.0, [Task("t1", 2)], workers)


def _specialists(cost_max: float, *first: float) -> Crowd:
    """Both bounds are exact: both tasks cost each worker `cost_max`, and the optimum is 4.

    `first` are the costs of t1 to the workers who come before the four specialists.
    """
    costs = [*first, 1.0, 1.0, cost_max - 1, cost_max - 1]
    workers = [Worker(f"w{n}", {"t1": own, "t2": cost_max - own}) for n, own in enumerate(costs, 1)]
    return Crowd(cost_max, 1.0, [Task("t1", 2), Task("t2", 2)], workers)


_READINGS = ("descending_price:form=auction", "descending_price:bundling=false")
REFUTED = (
    Erratum(
        CostBound(),
        when=STATED_BOUNDS,
        source="Lemma 3",
        statement=_LEMMA_3,
        reason="The proof infers c_max ≤ C(OPT). But the assumption bounds c_max only from below,"
        " and even the least c_max that it allows can exceed what specialists cost.",
        markets=lambda: [_one_task(100.0, 1.0, 1.0), _specialists(100.0)],
        readings=_READINGS,
        matters="Much: Theorem 1 rests on it. It holds if c_max ≤ C(OPT), which an employer can"
        " ensure only by knowing the optimum that well.",
    ),
    Erratum(
        CostBound(ratio=True),
        name="approximation",
        when=STATED_BOUNDS,
        source="Theorem 1",
        statement="The workers' cost is within O(w) of the optimal cost, where section 4 applies"
        " the factor w = 2r(1 − g^(−1/r)) itself.",
        reason="A dear worker who comes first is hired at a price that grows with c_max, while the"
        " factor stays below 2r.",
        markets=lambda: [_specialists(10 * cost, cost) for cost in (1999.0, 19_999.0, 199_999.0)],
        readings=_READINGS,
        matters="Much: it is the paper's one guarantee on cost, and the ratio is unbounded even"
        " if c_max and c_min are exact. Truthfulness and the expense bound (2) stand.",
    ),
)
