"""Walking a finite domain, grid by grid."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from typing import Any

from mechkit.checking.exhaustive.grids import GridTable, GridTrial
from mechkit.checking.exhaustive.screens import cleared
from mechkit.checking.goals import Goal
from mechkit.checking.judging import BatchResult, PropertyError, Tally
from mechkit.checking.keeping import judge_keeping
from mechkit.checking.ledger import Ledger
from mechkit.checking.plan import Plan
from mechkit.execution.pool import Pool
from mechkit.execution.runner import OutOfTime
from mechkit.model.domain import Domain, Grid
from mechkit.text import counted

_MARKETS_PER_CALL = 256
_UNSCREENED, _UNSCREENED_SHARE = 32, 256
_STOPPED = "the walk stopped at {}, so nothing is verified"


def walk(plan: Plan, ledger: Ledger, pool: Pool, domain: Domain, seconds: float) -> None:
    """Judge every market of the domain, grid by grid, until no claim is open."""
    deadline, walked = time.monotonic() + seconds, 0

    def call(grids: list[Grid]) -> tuple[Any, ...]:
        sent.append(grids)
        return plan, ledger.open_goals(), grids, deadline - time.monotonic()

    sent: list[list[Grid]] = []
    limit = f"its limit of {seconds:g} s"
    for result, finished in pool.map(_walk_grids, map(call, _chunks(domain)), seconds):
        grids = sent.pop(0)
        while result.failed and not ledger.is_open(result.failed):
            result, finished = _walk_grids(plan, ledger.open_goals(), grids, ledger.left())
        for name, tally in result.tallies.items():
            ledger.record(name, tally)
        if result.interrupted:
            raise KeyboardInterrupt
        if not ledger.open_goals():
            return
        if not finished:
            ledger.note = _STOPPED.format("an error" if result.failed else limit)
            return
        walked += sum(map(_size, grids))
        ledger.progress(f"{plan.mechanism.spec}: {counted(walked, 'market')}", walked / domain.size)
    # The pool gives up on a worker that is still busy when the time is over.
    ledger.complete = not sent
    ledger.note = _STOPPED.format(limit) if sent else ledger.note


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
                table = GridTable(grid, runner, plan.seed)
                blur = table.blur()
                for goal in goals:
                    tally = result.tallies[goal.name]
                    tally.partial = tally.partial or blur
                    is_open = tally.finding is None or (plan.worst and not tally.finding.error)
                    if is_open and not tally.stalled:
                        _walk_table(plan, goal, table, tally)
                    error = tally.finding and tally.finding.error
                    if error and not isinstance(error, PropertyError):
                        result.failed = goal.name
                        return result, False
    except (OutOfTime, KeyboardInterrupt) as stop:
        result.interrupted = isinstance(stop, KeyboardInterrupt)
        return result, False
    return result, True


def _walk_table(plan: Plan, goal: Goal, table: GridTable, total: Tally) -> None:
    most = None if plan.worst else 1
    # A screen runs the whole grid, and most witnesses lie among its first markets.
    screened_from = max(_UNSCREENED, len(table.markets) // _UNSCREENED_SHARE)
    passed = None
    for index in range(len(table.markets)):
        if index == screened_from and len(table.markets) >= 2 * index and not plan.worst:
            passed = cleared(goal, table)
        if passed and (deviations := passed[index]) is not None:
            total.cases += 1
            total.deviations += deviations
            continue
        if time.monotonic() > table.runner.deadline:
            raise OutOfTime
        trial = GridTrial(table, index, goal.claim.when, plan.standing)
        tally = judge_keeping(plan, goal, trial, most, total)
        total.add(tally)
        if tally.finding and (tally.finding.error or not plan.worst):
            total.finding = tally.finding
            return
        if tally.stalled:
            return
