"""Walking a finite domain: one run for each profile, reused for every deviation into it."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Iterator, Sequence
from typing import Any

from mechkit.checking.batch import BatchResult
from mechkit.checking.goals import Goal
from mechkit.checking.judging import PropertyError, Tally, judge
from mechkit.checking.ledger import Ledger
from mechkit.checking.plan import Plan
from mechkit.checking.pool import Pool
from mechkit.checking.runner import OutOfTime, Runner
from mechkit.checking.trial import SAMPLED, Allowed, Case, Trial
from mechkit.errors import OutOfScope
from mechkit.model.claim import Condition
from mechkit.model.domain import Domain, Grid
from mechkit.model.lottery import Lottery
from mechkit.model.market import Market
from mechkit.text import counted

_PURITY_STRIDE = 16
_MARKETS_PER_CALL = 256


def walk(plan: Plan, ledger: Ledger, pool: Pool, domain: Domain, seconds: float) -> None:
    """Judge every market of the domain, grid by grid, until no claim is open."""
    deadline, walked = time.monotonic() + seconds, 0

    def call(grids: list[Grid]) -> tuple[Any, ...]:
        sent.append(grids)
        return plan, ledger.open_goals(), grids, deadline - time.monotonic()

    sent: list[list[Grid]] = []
    for result, finished in pool.map(_walk_grids, map(call, _chunks(domain))):
        grids = sent.pop(0)
        while result.failed and not ledger.is_open(result.failed):
            result, finished = _walk_grids(plan, ledger.open_goals(), grids, math.inf)
        for name, tally in result.tallies.items():
            ledger.record(name, tally)
        if not ledger.open_goals():
            return
        if not finished:
            cause = "an error" if result.failed else f"its limit of {seconds:g} s"
            ledger.note = f"the walk stopped at {cause}, so nothing is verified"
            return
        walked += sum(map(_size, grids))
        ledger.progress(f"{plan.mechanism.spec}: {counted(walked, 'market')}", walked / domain.size)
    ledger.complete = True


def _size(grid: Grid) -> int:
    return math.prod(map(len, grid.types))


def _chunks(domain: Domain) -> Iterator[list[Grid]]:
    chunk: list[Grid] = []
    for grid in domain.grids():
        chunk.append(grid)
        if sum(map(_size, chunk)) >= _MARKETS_PER_CALL:
            yield chunk
            chunk = []
    if chunk:
        yield chunk


def _walk_grids(
    plan: Plan, goals: Sequence[Goal], grids: Sequence[Grid], seconds: float
) -> tuple[BatchResult, bool]:
    result, runner = BatchResult({goal.name: Tally() for goal in goals}), plan.runner(seconds)
    try:
        with runner.watched():
            for grid in grids:
                table = _Table(grid, runner, plan.seed)
                for goal in goals:
                    tally = result.tallies[goal.name]
                    if tally.finding is None or (plan.worst and not tally.finding.error):
                        _walk_table(plan, goal, table, tally)
                    error = tally.finding and tally.finding.error
                    if error and not isinstance(error, PropertyError):
                        result.failed = goal.name
                        return result, False
    except OutOfTime:
        return result, False
    return result, True


def _walk_table(plan: Plan, goal: Goal, table: _Table, total: Tally) -> None:
    most = None if plan.worst else 1
    for index in range(len(table.markets)):
        if time.monotonic() > table.runner.deadline:
            raise OutOfTime
        tally = judge(goal, _GridTrial(table, index, goal.claim.when, plan), most)
        total.add(tally)
        if tally.finding and (tally.finding.error or not plan.worst):
            total.finding = tally.finding
            return


class _Table:
    """The markets of a grid in lexicographic order, and their lotteries, each run when first used.

    Equal outcomes share one lottery, so that a property need score only one of them.
    """

    def __init__(self, grid: Grid, runner: Runner, seed: int) -> None:
        self.runner, self.seed, self.types = runner, seed, grid.types
        self.markets = [grid.build(profile) for profile in itertools.product(*grid.types)]
        self.lotteries: list[Lottery | None] = [None] * len(self.markets)
        self.places = {types[0].id: place for place, types in enumerate(grid.types) if types}
        self.strides = [math.prod(map(len, grid.types[i + 1 :])) for i in range(len(grid.types))]
        self._shared: dict[Any, Lottery] = {}
        self._indexes: dict[Market, int] = {}
        self._lies: dict[tuple[int, int], list[tuple[int, Any]]] = {}

    def lottery(self, index: int) -> Lottery:
        lottery = self.lotteries[index]
        if lottery is None:
            lottery = self.runner.lottery(self.markets[index], self.seed)
            if not index % _PURITY_STRIDE or len(self.markets) < 1000:
                self.runner.require_pure(lottery, self.seed, 1)
            if len(lottery.branches) == 1:
                outcome = lottery.branches[0].outcome
                key = (*outcome.allocation.items(), None, *outcome.payments.items())
                try:
                    lottery = self._shared.setdefault((key, outcome.details), lottery)
                except (TypeError, ValueError):
                    self._shared.clear()
            self.lotteries[index] = lottery
        return lottery

    def index_of(self, market: Market) -> int | None:
        """Where a market stands in the grid, if it does."""
        try:
            self._indexes = self._indexes or {known: i for i, known in enumerate(self.markets)}
            return self._indexes.get(market)
        except TypeError:
            return None

    def lies(self, index: int, agent_id: str) -> list[tuple[int, Any]]:
        """The agent's possible reports, each with the distance to the market that it makes."""
        place = self.places.get(agent_id)
        if place is None:
            return []
        types, stride = self.types[place], self.strides[place]
        own = index // stride % len(types)
        if (place, own) not in self._lies:
            self._lies[place, own] = [
                ((other - own) * stride, report)
                for other, report in enumerate(types)
                if other != own and types[own].can_report(report)
            ]
        return self._lies[place, own]


class _GridTrial(Trial):
    """Offers every other type of the domain as a report."""

    def __init__(self, table: _Table, index: int, condition: Condition | None, plan: Plan) -> None:
        case = Case(table.markets[index], table.seed)
        super().__init__(table.runner, case, condition, plan.standing)
        self._table, self._index = table, index

    def lottery(self) -> Lottery:
        if None not in self._case.known:
            self._case.known[None] = self._own(self._table.lottery(self._index), self._index)
        return super().lottery()

    def reports(self, agent: Any) -> Sequence[Any]:
        return [report for _, report in self._table.lies(self._index, agent.id)]

    def deviations(
        self, agent: Any, allowed: Allowed = None, distinct: bool = False
    ) -> Iterator[tuple[Any, Lottery]]:
        table, index, condition = self._table, self._index, self._condition
        lies = table.lies(index, agent.id)
        if allowed:
            lies = [lie for lie in lies if allowed(lie[1])]
        if condition:
            lies = [lie for lie in lies if condition.holds(table.markets[index + lie[0]])]
        known, first_run = table.lotteries, self._first_run
        found = [known[index + distance] or first_run(index + distance) for distance, _ in lies]
        self._tried += len(found) - found.count(None)
        seen: set[Lottery | None] = {None, known[index]} if distinct else {None}
        for place, lottery in enumerate(found):
            if lottery not in seen:
                assert lottery is not None
                distance, report = lies[place]
                if distinct and lottery.exact:
                    seen.add(lottery)
                    yield report, Lottery(table.markets[index + distance], lottery.branches)
                else:
                    yield report, self._own(lottery, index + distance)

    def _play(self, market: Market) -> Lottery | None:
        index = self._table.index_of(market)
        if index is None:
            return super()._play(market)
        lottery = self._first_run(index)
        return lottery and self._own(lottery, index)

    def _own(self, shared: Lottery, index: int) -> Lottery:
        if not shared.exact:
            self.mark_partial(SAMPLED)
        return Lottery(self._table.markets[index], shared.branches, shared.exact)

    def _first_run(self, index: int) -> Lottery | None:
        try:
            return self._table.lottery(index)
        except OutOfScope:
            return None
