"""Exact optima of small markets, by branch and bound over matchings.

Nothing here is shared with the mechanisms that these optima judge.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from mechkit import LimitError, Outcome
from mechkit_plugins.labor.compiled import NONE
from mechkit_plugins.labor.terms import Terms

if TYPE_CHECKING:
    from mechkit_plugins.labor.market import Labor

MOST_PARTICIPANTS = 24
_MOST_STEPS = 500_000

# For each task the position of its worker, or NONE.
_Matching = Sequence[int]


class _Search:
    """Finds the matching that scores most, given that no task adds more than its weight."""

    def __init__(self, market: Labor, weights: Sequence[float | None]) -> None:
        if market.size > MOST_PARTICIPANTS:
            raise LimitError(
                f"the exact optimum takes at most {MOST_PARTICIPANTS} workers and tasks"
            )
        self.market, self.weights = market, weights
        self.level = [
            [w.skills.get(task.skill, 0) for w in market.workers] for task in market.tasks
        ]
        self.qualified = [
            sorted((w for w, has in enumerate(row) if has >= need), key=lambda w: -row[w])
            for row, need in zip(self.level, market.tasks.levels, strict=True)
        ]

    def best(self, score: Callable[[_Matching], float | None]) -> tuple[float, _Matching]:
        weights = {t: w for t, w in enumerate(self.weights) if w is not None and self.qualified[t]}
        order = sorted(weights, key=lambda task: -weights[task])
        sums = [0.0, *itertools.accumulate(weights[task] for task in order)]
        kinds = [tuple(column) for column in zip(*self.level, strict=True)]
        matching, taken = [NONE] * len(self.weights), set[int]()
        found: tuple[float, _Matching] = (-math.inf, ())
        steps = itertools.count()

        def extend(depth: int, weight: float) -> None:
            nonlocal found
            if next(steps) > _MOST_STEPS:
                raise LimitError(f"the exact optimum needs more than {_MOST_STEPS:,} steps here")
            reach = min(len(order), depth + len(kinds) - len(taken))
            if weight + sums[reach] - sums[depth] <= found[0]:
                return
            if depth == reach:
                value = score(matching)
                if value is not None and value > found[0]:
                    found = value, tuple(matching)
                return
            task = order[depth]
            # Workers with the same levels are interchangeable, so one of each is enough.
            for worker in {kinds[w]: w for w in self.qualified[task] if w not in taken}.values():
                matching[task] = worker
                taken.add(worker)
                extend(depth + 1, weight + weights[task])
                taken.remove(worker)
            matching[task] = NONE
            extend(depth + 1, weight)

        extend(0, 0.0)
        return found

    def envy(self, matching: _Matching) -> Iterator[tuple[int, int]]:
        """Each task with the holder, or NONE, of each worker whom it would rather have."""
        holders = {worker: task for task, worker in enumerate(matching)}
        for task, own in enumerate(matching):
            for worker in self.qualified[task]:
                if own != NONE and self.level[task][worker] <= self.level[task][own]:
                    break
                yield task, holders.get(worker, NONE)

    def by_id(self, matching: _Matching) -> dict[str, str]:
        tasks, workers = self.market.tasks.ids, self.market.workers.ids
        return {tasks[task]: workers[w] for task, w in enumerate(matching) if w != NONE}


def _total(weights: Sequence[float | None], matching: _Matching) -> float:
    return math.fsum(weights[task] or 0.0 for task, w in enumerate(matching) if w != NONE)


def heaviest_matching(
    market: Labor, weights: Sequence[float | None]
) -> tuple[float, dict[str, str]]:
    """The greatest total weight of matched tasks, stable or not. None leaves a task out."""
    search = _Search(market, weights)
    weight, matching = search.best(lambda matching: _total(weights, matching))
    return weight, search.by_id(matching)


def affordable_prices(market: Labor, terms: Terms) -> list[float | None]:
    """Each task's price, or None if it cannot pay that."""
    prices = map(terms.price, market.tasks.skills, market.tasks.levels)
    return [p if p <= value else None for p, value in zip(prices, market.tasks.values, strict=True)]


def best_stable_at(market: Labor, terms: Terms, metric: str) -> float:
    """The most `revenue` (Definition 4.6) or `matches` of any stable matching at given prices."""
    prices = affordable_prices(market, terms)
    weights = prices if metric == "revenue" else [None if p is None else 1.0 for p in prices]
    search = _Search(market, weights)

    def score(matching: _Matching) -> float | None:
        for task, holder in search.envy(matching):
            price = prices[task]
            if price is not None and (holder == NONE or (prices[holder] or 0.0) < price):
                return None
        return _total(weights, matching)

    return search.best(score)[0]


def stable_optimum(market: Labor) -> Outcome:
    """The prices and stable matching of most revenue (Definition 4.5)."""
    search, tasks = _Search(market, market.tasks.values), market.tasks

    def score(matching: _Matching) -> float | None:
        prices = _highest_stable_prices(search, matching)
        return None if prices is None else _total(prices, matching)

    matching = search.best(score)[1]
    prices = _highest_stable_prices(search, matching) or []
    out_of_reach = 2 * max(tasks.values, default=0.0) + 1
    if max(tasks.levels, default=0) > 10_000:
        raise LimitError("the exact optimum lists a price for each level, up to level 10,000")
    ladders = {}
    for skill in market.skills:
        own = [(tasks.levels[t], p) for t, p in enumerate(prices) if tasks.skills[t] == skill]
        ladders[skill] = [
            min([out_of_reach, *(price for level, price in own if level >= step)])
            for step in range(1, max(own, default=(1,))[0] + 1)
        ]
    return market.outcome(search.by_id(matching), ladders)


def _highest_stable_prices(search: _Search, matching: _Matching) -> list[float] | None:
    """Each task's highest price at which the matching is stable, if there are such prices.

    Every constraint caps one price by a value or by another price, so lowering prices until all
    hold gives the greatest solution. A task priced above its value cannot block.
    """
    tasks = search.market.tasks
    values = tasks.values
    prices = [math.inf if w == NONE else values[task] for task, w in enumerate(matching)]
    ladder = [
        (low, high)
        for low, high in itertools.permutations(range(len(prices)), 2)
        if tasks.skills[low] == tasks.skills[high] and tasks.levels[low] <= tasks.levels[high]
    ]
    envy = list(search.envy(matching))
    while True:
        caps = [pair for pair in envy if prices[pair[0]] <= values[pair[0]]]
        if any(holder == NONE for _, holder in caps):
            return None
        broken = [(low, high) for low, high in ladder + caps if prices[low] > prices[high]]
        if not broken:
            return prices
        for low, high in broken:
            prices[low] = min(prices[low], prices[high])
