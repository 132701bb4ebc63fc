"""The search over generated markets."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Iterator
from typing import Any

from mechkit.checking.bounds import HOW_TO_NARROW
from mechkit.checking.goals import Goal
from mechkit.checking.judging import BatchResult
from mechkit.checking.ledger import Ledger
from mechkit.checking.plan import Plan
from mechkit.checking.search.batch import CLIMB, run_batch
from mechkit.checking.search.sitting import SMALL
from mechkit.checking.search.stock import BATCH_CASES
from mechkit.checking.standing import judge_standing
from mechkit.checking.trials.lies import is_quick
from mechkit.execution.pool import Pool
from mechkit.text import counted

_CLIMBS, _CLIMB_EVERY = 6, 8
_SHARE_FOR_SLOW_MARKETS = 1 / 3


def search(
    plan: Plan, ledger: Ledger, pool: Pool, cases: float, seconds: float, further: int = 0
) -> None:
    """Run numbered batches until `cases` markets are tried, time is up or no claim is open.

    A known failure that has not shown by then gets `further` markets. If there are those, or no
    end of cases, some batches climb on near misses.
    """
    start = time.monotonic()
    usual = math.ceil(cases / BATCH_CASES) if cases < math.inf else math.inf

    may_climb = is_quick(plan.mechanism.market_type) and not plan.worst
    climbs = round(_CLIMBS * min(1.0, plan.effort)) if may_climb and further else 0
    spare = seconds * _SHARE_FOR_SLOW_MARKETS

    def is_climb(number: int) -> bool:
        if usual == math.inf:
            return may_climb and number % _CLIMB_EVERY == _CLIMB_EVERY - 1
        return usual <= number < usual + climbs

    def goals(number: int) -> list[Goal]:
        if number < usual + climbs:
            return ledger.open_goals()
        late = ledger.open_goals() if (number - usual - climbs) * BATCH_CASES < further else []
        return [g for g in late if g.declared == "fails" and not ledger.tallies[g.name].finding]

    def left() -> float:
        return seconds - (time.monotonic() - start) - ledger.set_aside()

    def call(number: int) -> tuple[Any, ...]:
        count = min(BATCH_CASES, cases - number * BATCH_CASES) if number < usual else BATCH_CASES
        return plan, goals(number), number, CLIMB if is_climb(number) else int(count), left(), spare

    def calls() -> Iterator[tuple[Any, ...]]:
        for number in itertools.count():
            if left() <= 0 or not goals(number):
                return
            yield call(number)

    for number, result in enumerate(pool.map(run_batch, calls(), left)):
        # A worker may have been sent a claim that has closed since; a failure met there is moot.
        while result.failed and result.failed not in {goal.name for goal in goals(number)}:
            result = run_batch(*call(number))
        _absorb(plan, ledger, result, {goal.name for goal in goals(number)})
        spare -= result.slow_seconds
        if spare <= 0:
            ledger.note = f"markets of over {SMALL} agents were slow, so most were smaller"
        if result.interrupted:
            raise KeyboardInterrupt
        if not goals(number + 1):
            return
        tried = int(min((number + 1) * BATCH_CASES, cases))
        done = max(tried / cases, 1 - left() / seconds if seconds < math.inf else 0)
        ledger.progress(f"{plan.mechanism.spec}: {counted(tried, 'market')}", min(done, 1.0))
    if left() <= 0:
        stop = f"the search stopped at its limit of {seconds:g} s"
        ledger.note = "; ".join(filter(None, (stop, ledger.note, HOW_TO_NARROW if further else "")))


def _absorb(plan: Plan, ledger: Ledger, result: BatchResult, wanted: set[str]) -> None:
    for name, tally in result.tallies.items():
        if name in wanted:
            ledger.record(name, tally)
    for name, case in result.suspects.items():
        if name in wanted:
            judge_standing(plan, ledger, case)
