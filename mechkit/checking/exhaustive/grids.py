"""Trials on a grid of markets: one run for each profile, reused for every deviation into it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from mechkit.checking.trials.legality import Reach, changed_fields, movable_fields
from mechkit.checking.trials.trial import SAMPLED, Case, RunningTrial
from mechkit.errors import MechanismError, OutOfScope
from mechkit.execution.runner import Runner
from mechkit.model.agent import Agent
from mechkit.model.claim import Condition
from mechkit.model.domain import Grid
from mechkit.model.lottery import Branch, Lottery
from mechkit.model.market import Market
from mechkit.model.property import OutcomeProperty
from mechkit.model.trial import Allowed

_PURITY_STRIDE = 16
_STEP_OVER_TOLERANCE = 100


class _Menu(NamedTuple):
    """What one agent can bring about while the others' reports stay fixed.

    `offers` has a report for each distinct lottery, which is all that most properties need.
    """

    asked: tuple[Any, ...]
    reports: int
    offers: dict[Lottery, tuple[Agent, Lottery]]
    exact: bool


class Axis:
    """One agent's types, which lie `stride` markets apart."""

    def __init__(self, types: Sequence[Agent], stride: int, ends: Sequence[Market]) -> None:
        self.types, self.stride, self.size = types, stride, len(types)
        self._ends = ends
        self.reaches: list[tuple[int, ...] | None] = [None] * self.size
        # In lexicographic order only `stride` menus are in use at a time.
        self.menus: list[_Menu | None] = [None] * stride

    def steps(self) -> Iterator[float]:
        """The gaps between neighbouring values of each private amount."""
        for name in self.types[0].private_amounts:
            values = sorted({getattr(each, name) for each in self.types})
            yield from (high - low for low, high in itertools.pairwise(values))

    def reach(self, own: int) -> tuple[int, ...]:
        """The types that an agent of one type can report, its own included."""
        reach, truth = self.reaches[own], self.types[own]
        if reach is None:
            reach = tuple(
                k for k, lie in enumerate(self.types) if k == own or self.permits(truth, lie)
            )
            self.reaches[own] = reach
        return reach

    def permits(self, truth: Agent, report: Agent) -> bool:
        """A domain may vary a public field too, and no lie changes that."""
        is_honest = not self._public or self._public.isdisjoint(changed_fields(truth, report))
        return is_honest and bool(truth.can_report(report))

    @cached_property
    def _public(self) -> frozenset[str]:
        """The fields that vary along the axis, but that no type's declarations move."""
        left = frozenset[str]().union(*(changed_fields(self.types[0], each) for each in self.types))
        for each, market in itertools.product(reversed(self.types), self._ends):
            movable = movable_fields([each], market, left) if left else None
            if movable is None:
                return frozenset()
            left -= movable
        return left


def _sure(market: Market, outcome: Any) -> Lottery:
    return Lottery(market, [Branch(1.0, outcome)])


class GridTable:
    """The markets of a grid in lexicographic order, and their lotteries, each run when first used.

    Equal outcomes share one lottery.
    """

    def __init__(self, grid: Grid, runner: Runner, seed: int) -> None:
        self.runner, self.seed = runner, seed
        self.markets = [grid.build(profile) for profile in itertools.product(*grid.types)]
        self.lotteries: list[Lottery | None] = [None] * len(self.markets)
        self._ends = self.markets[-1:] + self.markets[:1]
        self.axes = {
            types[0].id: Axis(types, math.prod(map(len, grid.types[place + 1 :])), self._ends)
            for place, types in enumerate(grid.types)
            if types
        }
        self._shared: dict[Any, Lottery] = {}
        self._indexes: dict[Market, int] = {}
        self._is_certain = True
        self._failures: dict[int, MechanismError] = {}

    def lottery(self, index: int) -> Lottery:
        lottery = self.lotteries[index]
        if lottery is None:
            if index in self._failures:
                raise self._failures[index]
            try:
                lottery = self.lotteries[index] = self._run(index)
            except MechanismError as error:
                # A screen may be first to meet it, and a second run might hide it.
                self._failures[index] = error
                raise
        return lottery

    def _run(self, index: int) -> Lottery:
        market, runner = self.markets[index], self.runner
        outcome = runner.certain(market) if self._is_certain else None
        lottery = None if outcome else runner.lottery(market, self.seed)
        if lottery:
            self._is_certain = False
            outcome = None if lottery.branches[1:] else lottery.branches[0].outcome
        if not index % _PURITY_STRIDE or len(self.markets) < 1000:
            lottery = lottery or _sure(market, outcome)
            runner.require_pure(lottery, self.seed, 1)
        if outcome:
            key = (*outcome.allocation.items(), None, *outcome.payments.items(), outcome.details)
            try:
                return self._shared.get(key) or self._shared.setdefault(key, _sure(market, outcome))
            except (TypeError, ValueError):
                self._shared.clear()
        return lottery or _sure(market, outcome)

    def within(self, index: int, condition: Condition | None) -> Lottery | None:
        """The lottery of a market, unless the claim or the mechanism excludes it."""
        if condition and not condition.holds(self.markets[index]):
            return None
        try:
            return self.lotteries[index] or self.lottery(index)
        except OutOfScope:
            return None

    def placed(self, shared: Lottery, index: int) -> Lottery:
        """A shared lottery on the market in question, whose scale sets the tolerance."""
        return Lottery(self.markets[index], shared.branches, shared.exact)

    def index_of(self, market: Market) -> int | None:
        """Where a market stands in the grid, if it does."""
        try:
            self._indexes = self._indexes or {known: i for i, known in enumerate(self.markets)}
            return self._indexes.get(market)
        except TypeError:
            return None

    def blur(self) -> str:
        """Why a walk proves little, if the tolerance is not far below the steps between types."""
        step = min((step for axis in self.axes.values() for step in axis.steps()), default=math.inf)
        tolerance = max((market.precision * market.scale() for market in self._ends), default=0.0)
        if tolerance * _STEP_OVER_TOLERANCE <= step:
            return ""
        return f"a tolerance of {tolerance:g} is too coarse for steps of {step:g}"

    def menu(
        self, axis: Axis, start: int, reach: tuple[int, ...], condition: Condition | None
    ) -> _Menu:
        """The menu of the types in `reach`, where the axis's first type makes market `start`."""
        reports, offers = 0, {}
        for other in reach:
            index = start + other * axis.stride
            if shared := self.within(index, condition):
                reports += 1
                if shared not in offers:
                    offers[shared] = axis.types[other], self.placed(shared, index)
        exact = all(shared.exact for shared in offers)
        return _Menu((start, reach, condition), reports, offers, exact)


class GridTrial(RunningTrial):
    """Offers every other type of the domain as a report."""

    def __init__(
        self,
        table: GridTable,
        index: int,
        condition: Condition | None,
        standing: Sequence[OutcomeProperty],
    ) -> None:
        super().__init__(table.runner, Case(table.markets[index], table.seed), condition, standing)
        self._table, self._index = table, index

    def lottery(self) -> Lottery:
        known = self._case.known
        lottery = known.get(None)
        if lottery is None:
            lottery = known[None] = self._placed(self._table.lottery(self._index), self._index)
        return lottery

    def reports(self, agent: Any) -> Sequence[Any]:
        return [report for report, _ in self._lies(agent)]

    def permits(self, agent: Any, report: Any, listed: bool = False) -> bool:
        if listed:  # a prior's types need not lie on the axis
            return Reach(agent, self.market).permits_listed(report)
        axis = self._table.axes.get(agent.id)
        return axis.permits(agent, report) if axis else super().permits(agent, report)

    def deviations(
        self, agent: Any, allowed: Allowed = None, distinct: bool = False
    ) -> Iterator[tuple[Any, Lottery]]:
        table, index = self._table, self._index
        axis, mine = table.axes.get(agent.id), table.lotteries[index]
        if not (distinct and axis and mine):
            return self._every_deviation(agent, allowed)
        own = index // axis.stride % axis.size
        reach = axis.reaches[own] or axis.reach(own)
        if allowed:
            reach = tuple(k for k in reach if k == own or allowed(axis.types[k]))
        asked, slot = (index - own * axis.stride, reach, self._condition), index % axis.stride
        menu = axis.menus[slot]
        if menu is None or menu.asked != asked:
            menu = axis.menus[slot] = table.menu(axis, *asked)
        self._tried += menu.reports - 1
        if not menu.exact:
            self.mark_partial(SAMPLED)
        offers = menu.offers.copy()
        del offers[mine]
        return iter(offers.values())

    def _every_deviation(self, agent: Agent, allowed: Allowed) -> Iterator[tuple[Agent, Lottery]]:
        for report, index in self._lies(agent):
            if allowed and not allowed(report):
                continue
            if shared := self._table.within(index, self._condition):
                self._tried += 1
                yield report, self._placed(shared, index)

    def _lies(self, agent: Agent) -> Iterator[tuple[Agent, int]]:
        """The agent's false reports, each with the market that it makes."""
        if axis := self._table.axes.get(agent.id):
            own = self._index // axis.stride % axis.size
            for other in axis.reach(own):
                if other != own:
                    yield axis.types[other], self._index + (other - own) * axis.stride

    def _play(self, market: Market) -> Lottery | None:
        index = self._table.index_of(market)
        if index is None:
            return super()._play(market)
        shared = self._table.within(index, None)
        return shared and self._placed(shared, index)

    def _placed(self, shared: Lottery, index: int) -> Lottery:
        if not shared.exact:
            self.mark_partial(SAMPLED)
        return self._table.placed(shared, index)
