"""The markets of one batch."""

from __future__ import annotations

import math
import random
from typing import TYPE_CHECKING

from mechkit.checking.plan import Plan
from mechkit.checking.search import json_form
from mechkit.checking.search.from_sampler import small_sample
from mechkit.checking.search.mutation import near_landmark, vary
from mechkit.checking.search.structure import can_restructure, restructure
from mechkit.checking.trials.lies import is_quick
from mechkit.checking.trials.trial import Case
from mechkit.model.market import Market

if TYPE_CHECKING:
    from mechkit.checking.search.generation import Generator

BATCH_CASES = 32
_SIZES = (1, 2, 3, 5, 2, 8, 3, 4, 12, 2, 6, 3, 7, 2, 10, 4, 3)
_LARGEST_LANDMARK_SIZE = 32
_SHARE_OF_STRUCTURE = 0.4


class Stock:
    """Even ones are generated, up to the `largest` size, and odd ones edit those."""

    def __init__(self, plan: Plan, source: Generator, number: int, largest: float) -> None:
        self.name = f"{plan.seed}/{number}"
        self.source = source
        self._plan, self._number = plan, number
        self._largest = min(largest, plan.bounds.agents)
        self._rng = random.Random(self.name)
        # A constant in the mechanism may be a number of agents, so some large markets try those.
        marks = [int(m) for m in plan.landmarks if m.is_integer() and m <= _LARGEST_LANDMARK_SIZE]
        self._sizes = [size for mark in marks if mark > 4 for size in (mark, mark + 1)]
        self._cases: list[Case | None] = []

    def __getitem__(self, index: int) -> Case | None:
        while len(self._cases) <= index:
            self._cases.append(self._next(len(self._cases)))
        return self._cases[index]

    def _next(self, index: int) -> Case | None:
        plan, rng = self._plan, self._rng
        if index % 2 and (last := self._cases[-1]):
            return neighbour(plan, last, rng)
        size = _SIZES[(self._number * BATCH_CASES + index) // 2 % len(_SIZES)]
        if self._sizes and size >= 7 and rng.random() < 0.4:
            size = rng.choice(self._sizes)
        is_cut = size > self._largest
        case = self.source.make(rng.randint(1, int(self._largest)) if is_cut else size, rng)
        is_sampled = case and index % 10 == 8 and self._largest == math.inf
        if case and is_sampled and (sampled := small_sample(case.market, rng)):
            return follow(plan, case, sampled, rng)
        if case:
            case.amounts += _landmark_amounts(plan, rng)
        return fitted(plan, case)


def neighbour(plan: Plan, case: Case, rng: random.Random) -> Case | None:
    """A case a few edits away."""
    has_structure = is_quick(case.market) and can_restructure(case.market)
    is_structural = has_structure and rng.random() < _SHARE_OF_STRUCTURE
    market = None if is_structural else vary(case.market, rng, plan.landmarks)
    if market is None and has_structure:
        market = restructure(case.market, rng)
    return follow(plan, case, market, rng)


def follow(plan: Plan, case: Case, market: Market | None, rng: random.Random) -> Case | None:
    """A case for a market derived from another case's."""
    if market is None:
        return None
    seed = rng.getrandbits(32)
    return fitted(plan, Case(market, seed, case.amounts[:2] + _landmark_amounts(plan, rng)))


def fitted(plan: Plan, case: Case | None) -> Case | None:
    """The case within the plan's bounds. Amounts that are too large keep their order."""
    if case is None or plan.bounds.admit(case.market):
        return case
    large = sorted(plan.bounds.too_large(case.market), key=abs, reverse=True)
    top = plan.bounds.values
    step = 1 if top > 2 * len(large) else top / (2 * len(large) + 2)
    smaller = {old: math.copysign(top - place * step, old) for place, old in enumerate(large)}
    data = json_form.fields_of(case.market)
    for path, item in json_form.nodes(data):
        if type(item) in (int, float) and item in smaller:
            data = json_form.with_value(data, path, type(item)(smaller[item]))
    market = json_form.rebuilt(case.market, data) if large else None
    return Case(market, case.seed, case.amounts) if market and plan.bounds.admit(market) else None


def _landmark_amounts(plan: Plan, rng: random.Random) -> tuple[float, ...]:
    return tuple(near_landmark(rng, plan.landmarks) for _ in range(3 if plan.landmarks else 0))
