"""The search over generated markets."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Iterator
from typing import Any

from mechkit.checking.batch import BATCH_CASES, BatchResult, run_batch
from mechkit.checking.judging import judge
from mechkit.checking.ledger import Ledger
from mechkit.checking.plan import Plan
from mechkit.checking.pool import Pool
from mechkit.checking.probing import Allowance
from mechkit.checking.trial import Case
from mechkit.text import counted


def search(plan: Plan, ledger: Ledger, pool: Pool, cases: float, seconds: float) -> None:
    """Run numbered batches until `cases` markets are tried, time is up or no claim is open."""
    start = time.monotonic()

    def left() -> float:
        return seconds - (time.monotonic() - start)

    def call(number: int) -> tuple[Any, ...]:
        count = int(min(BATCH_CASES, cases - number * BATCH_CASES))
        return plan, ledger.open_goals(), number, count, left()

    def calls() -> Iterator[tuple[Any, ...]]:
        for number in itertools.count():
            if number * BATCH_CASES >= cases or left() <= 0 or not ledger.open_goals():
                return
            yield call(number)

    for number, result in enumerate(pool.map(run_batch, calls())):
        # A worker may have been sent a claim that has closed since; a failure met there is moot.
        while result.failed and not ledger.is_open(result.failed):
            result = run_batch(*call(number))
        _absorb(plan, ledger, result)
        if not ledger.open_goals():
            return
        tried = int(min((number + 1) * BATCH_CASES, cases))
        done = max(tried / cases, 1 - left() / seconds if seconds < math.inf else 0)
        ledger.progress(f"{plan.mechanism.spec}: {counted(tried, 'market')}", min(done, 1.0))
    if left() <= 0:
        ledger.note = f"the search stopped at its limit of {seconds:g} s"


def _absorb(plan: Plan, ledger: Ledger, result: BatchResult) -> None:
    suspects = [case for name, case in result.suspects.items() if ledger.is_open(name)]
    for name, tally in result.tallies.items():
        ledger.record(name, tally)
    for case in suspects:
        judge_standing(plan, ledger, case)


def judge_standing(plan: Plan, ledger: Ledger, case: Case) -> None:
    """Hold the outcome of a deviation to the properties that every outcome must have."""
    runner = plan.runner()
    with runner.watched():
        for goal in ledger.goals:
            if goal.property in plan.standing and ledger.is_open(goal.name):
                ledger.record(goal.name, judge(goal, plan.trial(runner, goal, case, Allowance(0))))
