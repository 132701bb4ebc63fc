"""Mechanisms that set prices from the reported values: more revenue, but not truthful."""

from __future__ import annotations

import math
from array import array

import attrs

from mechkit import Chance, Claim, Mechanism, Outcome
from mechkit_plugins.labor import exact
from mechkit_plugins.labor.claims import THESIS
from mechkit_plugins.labor.compiled import NONE, for_size
from mechkit_plugins.labor.hiring import Hiring, match_in_order
from mechkit_plugins.labor.market import Labor
from mechkit_plugins.labor.smup import allocate_uniform
from mechkit_properties import Approximation

_SHADING = Claim("truthful", reason="A task lowers its price by reporting a lower value.")


def _harmonic_bound(market: Labor) -> float:
    return 1 + math.log(max(1, min(len(market.workers), len(market.tasks))))


@attrs.frozen
class BestUniformStable(Mechanism[Labor]):
    """The uniform price of most revenue, the lowest if several tie, with the matching of `smup`."""

    source = f"{THESIS}, section 4.4.2"
    claims = (
        Claim("stable"),
        Claim("individually_rational"),
        Claim(
            Approximation("revenue", _harmonic_bound),
            source="Section 4.4.2",
            statement="Revenue is within O(log min(W, T)) of the optimum; checked as 1 + ln.",
        ),
    )
    known_failures = (_SHADING,)

    def run(self, market: Labor, chance: Chance) -> Outcome:
        # Serving tasks in order of value gives the largest matching at every price in one pass.
        values = market.tasks.values
        order = sorted(range(len(values)), key=values.__getitem__, reverse=True)
        state = Hiring.of(market)
        for_size(match_in_order, market.size)(state, array("i", order))
        served = enumerate((task for task in order if state.worker_of[task] != NONE), 1)
        offers = [(count * values[task], -values[task]) for count, task in served]
        return allocate_uniform(market, -float(max(offers, default=(0, -1))[1]), "priority")


@attrs.frozen
class OptimalStable(Mechanism[Labor]):
    """The prices and stable matching of most revenue, for up to 24 workers and tasks in all."""

    source = f"{THESIS}, Definition 4.5"
    claims = ("stable", "individually_rational")
    known_failures = (_SHADING,)

    def run(self, market: Labor, chance: Chance) -> Outcome:
        return exact.stable_optimum(market)
