"""One unit of search. Its result depends on the seed and its number, never on where it runs."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from typing import TYPE_CHECKING

from mechkit.checking.goals import Goal
from mechkit.checking.judging import BatchResult, PropertyError, Tally
from mechkit.checking.ledger import SHARE_FOR_SHRINKING, shrinking_seconds
from mechkit.checking.plan import Plan
from mechkit.checking.search.climbing import climb
from mechkit.checking.search.sitting import SMALL, Sitting
from mechkit.checking.search.stock import Stock, follow, neighbour
from mechkit.checking.trials.lies import Allowance
from mechkit.checking.trials.trial import Case
from mechkit.execution.runner import OutOfTime
from mechkit.model.market import Market

if TYPE_CHECKING:
    from mechkit.checking.search.generation import Generator

RUNS_PER_CASE = 72
CLIMB = 0
"""The count of a batch that climbs on near misses."""


def run_batch(
    plan: Plan,
    goals: Sequence[Goal],
    number: int,
    count: int,
    seconds: float,
    spare: float = math.inf,
) -> BatchResult:
    """Try up to `count` markets for each claim: half generated, half following up on those.

    Large markets are left out once they have no `spare` seconds.
    """
    from mechkit.checking.search.generation import generator_for

    result, runner = BatchResult(), plan.runner(seconds)
    stock: dict[Generator, Stock] = {}
    earliest = runner.deadline - SHARE_FOR_SHRINKING * seconds if seconds < math.inf else math.inf
    with runner.watched():
        for goal in goals:
            source = generator_for(plan, goal)
            if source not in stock:
                stock[source] = Stock(plan, source, number, math.inf if spare > 0 else SMALL)
            tally = result.tallies[goal.name] = Tally()
            sitting = Sitting(plan, runner, goal, result, spare)
            try:
                if count == CLIMB:
                    climb(sitting, stock[source])
                else:
                    _explore(sitting, stock[source], count)
            except (OutOfTime, KeyboardInterrupt) as stop:
                result.interrupted = isinstance(stop, KeyboardInterrupt)
                break
            error = tally.finding and tally.finding.error
            if error and not isinstance(error, PropertyError):
                result.failed = goal.name
                break
            # One batch of a slow mechanism could take all the time, and leave none for shrinking.
            sooner = max(earliest, runner.deadline - shrinking_seconds(tally))
            runner.deadline = runner.cutoff = min(sooner, runner.deadline)
    for tally in result.tallies.values():
        if tally.finding:
            tally.finding.case.known.clear()
    return result


def _explore(sitting: Sitting, stock: Stock, count: int) -> None:
    plan, rng = sitting.plan, random.Random(f"{stock.name}/follow")
    leads: list[Market] = []
    best: Case | None = None
    for index in range(count):
        if best and index > count // 4 and index % (2 if plan.worst else 4) == 1:
            case = neighbour(plan, best, rng)
        elif leads and index % 8 == 3 and (parent := stock[index - 1]):
            case = follow(plan, parent, leads.pop(rng.randrange(len(leads))), rng)
        else:
            case = stock[index]
        # Once large markets have used the batch's runs, small ones may still have a few.
        if case is None or (sitting.work > count * RUNS_PER_CASE and len(case.market.agents) > 3):
            continue
        allowance = Allowance(RUNS_PER_CASE, probes=index % 8 == 0)
        trial = plan.trial(sitting.runner, sitting.goal, case, allowance)
        so_far = sitting.tally.score
        score = sitting.judge(trial).score
        if score >= so_far > -math.inf or score > so_far:
            best = case
        leads = [lead for lead in trial.leads if lead.searchable()] or leads
        if sitting.is_over or sitting.work > 1.5 * count * RUNS_PER_CASE:
            return
