"""One unit of search. Its result depends on the seed and its number, never on where it runs."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from typing import TYPE_CHECKING

from mechkit.checking.goals import Goal
from mechkit.checking.judging import BatchResult, PropertyError, Tally, judge
from mechkit.checking.lies import Allowance
from mechkit.checking.plan import Plan
from mechkit.checking.search.from_sampler import small_sample
from mechkit.checking.search.mutation import near_landmark, vary
from mechkit.checking.trial import Case
from mechkit.execution.runner import OutOfTime, Runner
from mechkit.model.market import Market

if TYPE_CHECKING:
    from mechkit.checking.search.generation import Generator

BATCH_CASES = 32
RUNS_PER_CASE = 72
_SIZES = (1, 2, 3, 5, 2, 8, 3, 4, 12, 2, 6, 3, 7, 2, 10, 4, 3)
_LARGEST_LANDMARK_SIZE = 32


def run_batch(
    plan: Plan, goals: Sequence[Goal], number: int, count: int, seconds: float
) -> BatchResult:
    """Try up to `count` markets for each claim: half generated, half following up on those."""
    from mechkit.checking.search.generation import generator_for

    result, runner = BatchResult(), plan.runner(seconds)
    stock: dict[Generator, _Stock] = {}
    with runner.watched():
        for goal in goals:
            source = generator_for(plan, goal)
            if source not in stock:
                stock[source] = _Stock(plan, source, number)
            tally = result.tallies[goal.name] = Tally()
            try:
                _explore(plan, runner, goal, stock[source], count, result)
            except (OutOfTime, KeyboardInterrupt) as stop:
                result.interrupted = isinstance(stop, KeyboardInterrupt)
                break
            error = tally.finding and tally.finding.error
            if error and not isinstance(error, PropertyError):
                result.failed = goal.name
                break
    for tally in result.tallies.values():
        if tally.finding:
            tally.finding.case.known.clear()
    return result


class _Stock:
    """The batch's markets: even ones generated, odd ones edits of them. Claims share them."""

    def __init__(self, plan: Plan, source: Generator, number: int) -> None:
        self.name = f"{plan.seed}/{number}"
        self._plan, self._source, self._number = plan, source, number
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
            return follow(plan, last, vary(last.market, rng, plan.landmarks), rng)
        size = _SIZES[(self._number * BATCH_CASES + index) // 2 % len(_SIZES)]
        if self._sizes and size >= 7 and rng.random() < 0.4:
            size = rng.choice(self._sizes)
        case = self._source.make(size, rng)
        if case and index % 10 == 8 and (sampled := small_sample(case.market, rng)):
            return follow(plan, case, sampled, rng)
        if case:
            case.amounts += _landmark_amounts(plan, rng)
        return case


def follow(plan: Plan, case: Case, market: Market | None, rng: random.Random) -> Case | None:
    """A case for a market derived from another case's."""
    if market is None:
        return None
    return Case(market, rng.getrandbits(32), case.amounts[:2] + _landmark_amounts(plan, rng))


def _landmark_amounts(plan: Plan, rng: random.Random) -> tuple[float, ...]:
    return tuple(near_landmark(rng, plan.landmarks) for _ in range(3 if plan.landmarks else 0))


def _explore(
    plan: Plan, runner: Runner, goal: Goal, stock: _Stock, count: int, result: BatchResult
) -> None:
    tally, rng = result.tallies[goal.name], random.Random(f"{stock.name}/follow")
    leads: list[Market] = []
    best: Case | None = None
    work = 0
    for index in range(count):
        if best and index > count // 4 and index % (2 if plan.worst else 4) == 1:
            case = follow(plan, best, vary(best.market, rng, plan.landmarks), rng)
        elif leads and index % 8 == 3 and (parent := stock[index - 1]):
            case = follow(plan, parent, leads.pop(rng.randrange(len(leads))), rng)
        else:
            case = stock[index]
        # Once large markets have used the batch's runs, small ones may still have a few.
        if case is None or (work > count * RUNS_PER_CASE and len(case.market.agents) > 3):
            continue
        trial = plan.trial(runner, goal, case, Allowance(RUNS_PER_CASE, probes=index % 8 == 0))
        verdict = judge(goal, trial, most=None if plan.worst else 1)
        if verdict.score >= tally.score > -math.inf or verdict.score > tally.score:
            best = case
        tally.add(verdict)
        leads = [lead for lead in trial.leads if lead.searchable()] or leads
        if trial._suspect is not None:
            result.suspects.setdefault(goal.name, Case(trial._suspect, case.seed))
        if verdict.finding and (verdict.finding.error or not plan.worst):
            tally.finding = verdict.finding
            return
        truthful = case.known.get(None)
        work += trial._work + (len(truthful.branches) if truthful else 0)
        if verdict.stalled or work > 1.5 * count * RUNS_PER_CASE:
            return
