"""Exact pricing and allocation as one mixed-integer linear programme.

Serving a buyer caps the price of its query, and through the overlaps those of other queries. The
best arbitrage-free price of a query is the lowest of the caps in force, so it is one of finitely
many levels, and revenue is linear in the sales at each level.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from mechkit import InputError, LimitError
from mechkit_plugins._common import milp
from mechkit_plugins.audience.overlap import lowered
from mechkit_plugins.audience.prices import Prices

if TYPE_CHECKING:
    from mechkit_plugins.audience.market import Audience

ACCURACY = 1e-6
"""The share of the optimum by which a result may fall short, which is the solver's tolerance."""
MOST_BUYERS = 60
MOST_PAIRS = 200_000
_TOP_GAIN = 1000.0

_Terms = Iterable[tuple[int, float]]


def best_pricing(market: Audience, time_limit: float) -> tuple[Prices, list[int]]:
    """The arbitrage-free prices of most revenue, and how many users each buyer then gets."""
    if len(market.buyers) > MOST_BUYERS:
        count = len(market.buyers)
        raise LimitError(f"exact pricing takes up to {MOST_BUYERS} buyers, and there are {count:,}")
    _require_few_pairs(market)
    queries, top = market.users.queries, max((b.max_price for b in market.buyers), default=0.0)
    caps = {}
    for place, buyer in enumerate(market.buyers):
        own = [buyer.max_price if query == buyer.query else top for query in queries]
        caps[place] = dict(zip(queries, lowered(market.users.shares, own).tolist(), strict=True))
    counts = _solve(market, caps, time_limit)
    in_force = [caps[place] for place, count in enumerate(counts) if count]
    return {q: min((cap[q] for cap in in_force), default=top) for q in queries}, counts


def best_counts(market: Audience, prices: Prices, time_limit: float) -> list[int]:
    """How many users each buyer gets in an allocation of most revenue at the prices."""
    _require_few_pairs(market)
    able = [j for j, buyer in enumerate(market.buyers) if prices[buyer.query] <= buyer.max_price]
    return _solve(market, dict.fromkeys(able, prices), time_limit)


def unsure() -> LimitError:
    return LimitError("the solver's answer did not survive rounding, so the optimum is not known")


def _require_few_pairs(market: Audience) -> None:
    pairs = sum(market.users.sizes[buyer.query] for buyer in market.buyers)
    if pairs > MOST_PAIRS:
        raise LimitError(
            f"the exact solver takes up to {MOST_PAIRS:,} pairs of a buyer and a user of its"
            f" query, and there are {pairs:,}"
        )


class _Model:
    """Variables from zero up and rows of at most some bound, to be maximised."""

    def __init__(self) -> None:
        self.tops: list[float] = []
        self.gains: list[float] = []
        self.whole: list[bool] = []
        self.bounds: list[float] = []
        self.cells: list[tuple[int, int, float]] = []

    def variable(self, top: float, whole: bool = False, gain: float = 0.0) -> int:
        self.tops.append(top)
        self.whole.append(whole)
        self.gains.append(gain)
        return len(self.tops) - 1

    def at_most(self, bound: float, plus: Iterable[int], minus: _Terms = ()) -> None:
        """The sum of `plus`, less the weighted sum of `minus`, is at most the bound."""
        row = len(self.bounds)
        self.cells += [(row, variable, 1.0) for variable in plus]
        self.cells += [(row, variable, -weight) for variable, weight in minus]
        self.bounds.append(bound)

    def solve(self, time_limit: float) -> tuple[list[float], float]:
        """The variables at the optimum, and a proved bound on its value."""
        import numpy as np
        from scipy import sparse

        rows, columns, weights = zip(*self.cells, strict=True)
        matrix = sparse.csc_array((weights, (rows, columns)), (len(self.bounds), len(self.tops)))
        top = max(self.gains) or 1.0
        costs, limits = np.array(self.gains) / top * -_TOP_GAIN, (matrix, -np.inf, self.bounds)
        found, floor = milp.minimise(
            costs, limits, self.tops, time_limit, self.whole, presolve=False
        )
        return found.tolist(), -floor / _TOP_GAIN * top


def _solve(market: Audience, caps: Mapping[int, Prices], time_limit: float) -> list[int]:
    """The best counts, if serving buyer j holds each query's price down to `caps[j]`."""
    if not time_limit > 0:
        raise InputError(f"time_limit must be positive, but is {time_limit!r}")
    buyers, sizes, model = market.buyers, market.users.sizes, _Model()
    most = {j: min(buyers[j].demand, sizes[buyers[j].query]) for j in caps}
    most = {j: count for j, count in most.items() if count >= buyers[j].min_demand}
    if not most:
        return [0] * len(buyers)
    served = {j: model.variable(1, whole=True) for j in most}
    bought = {j: model.variable(count, whole=True) for j, count in most.items()}
    by_query: dict[str, list[int]] = {}
    for j, count in most.items():
        by_query.setdefault(buyers[j].query, []).append(j)
        model.at_most(0, [bought[j]], [(served[j], count)])
        if buyers[j].min_demand > 1:
            model.at_most(0, [], [(bought[j], 1), (served[j], -buyers[j].min_demand)])
    for query, own in by_query.items():
        highest = max(caps[j][query] for j in own)
        levels = sorted({caps[j][query] for j in most if caps[j][query] <= highest})
        chosen = {level: model.variable(1, whole=True) for level in levels}
        model.at_most(1, chosen.values())
        for j in most:
            if above := [chosen[level] for level in levels if level > caps[j][query]]:
                model.at_most(1, [served[j], *above])
        for j in own:
            affordable = [level for level in levels if level <= caps[j][query]]
            sold = [model.variable(most[j], gain=level) for level in affordable]
            model.at_most(0, sold, [(bought[j], 1)])
            for level, sales in zip(affordable, sold, strict=True):
                model.at_most(0, [sales], [(chosen[level], most[j])])
    _add_supply(model, market, by_query, bought)
    values, bound = model.solve(time_limit)
    counts = [round(values[bought[j]]) if j in most else 0 for j in range(len(buyers))]
    winners = [j for j in most if counts[j]]
    prices = {query: min((caps[j][query] for j in winners), default=0.0) for query in by_query}
    earned = math.fsum(counts[j] * prices[buyers[j].query] for j in winners)
    if earned < bound * (1 - ACCURACY) or any(counts[j] < buyers[j].min_demand for j in winners):
        raise unsure()
    return counts


def _add_supply(
    model: _Model, market: Audience, by_query: Mapping[str, Sequence[int]], bought: dict[int, int]
) -> None:
    """Flows from each class of like users. Buyers have their own, so none gets a user twice."""
    classes = Counter(
        (tuple(query for query in user.queries if query in by_query), user.capacity)
        for user in market.users
    )
    inflows: dict[int, list[int]] = {j: [] for j in bought}
    for (queries, capacity), count in classes.items():
        flows = {j: model.variable(count) for query in queries for j in by_query[query]}
        for j, flow in flows.items():
            inflows[j].append(flow)
        if len(flows) > capacity:
            model.at_most(count * capacity, flows.values())
    for j, flows_in in inflows.items():
        model.at_most(0, [bought[j]], [(flow, 1) for flow in flows_in])
