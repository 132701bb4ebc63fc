"""Who can gain in one given market, at any size, within a budget."""

from __future__ import annotations

import math
import time

from mechkit.checking.given.inquiry import Inquiry
from mechkit.checking.given.shards import Subject, Window
from mechkit.checking.judging import Finding
from mechkit.checking.ledger import Ledger
from mechkit.checking.plan import Plan
from mechkit.checking.trials.lies import Allowance
from mechkit.checking.trials.trial import Case
from mechkit.errors import LimitError, MechanismError, OutOfScope
from mechkit.execution.pool import open_pool
from mechkit.execution.runner import OutOfTime
from mechkit.model.market import Market
from mechkit.model.property import OutcomeProperty

_USUAL_SECONDS = 60.0


def examine(
    plan: Plan,
    ledger: Ledger,
    market: Market,
    budget: float | None,
    workers: int = 1,
    scheduler: str | None = None,
) -> None:
    """Judge each claim on the market. Claims about outcomes go first, since they cost no runs.

    A `budget` breaks off whatever is under way. Without one, no run starts after a minute.
    """
    case = Case(market, plan.seed, plan.landmarks)
    deadline = time.monotonic() + (budget or _USUAL_SECONDS)
    goals = sorted(ledger.goals, key=lambda goal: not isinstance(goal.property, OutcomeProperty))
    with open_pool(workers, scheduler) as pool:
        if not _run_truthfully(plan, ledger, case, budget or math.inf):
            return
        for index, goal in enumerate(goals):
            if ledger.is_open(goal.name):
                ledger.progress(f"{plan.mechanism.spec}: {goal.name}", index / len(goals))
                left, claims = deadline - time.monotonic(), len(goals) - index
                # One long step may overrun its claim's share, but must leave time for the rest.
                window = Window(left / claims, left / min(claims, 2) if budget else math.inf, None)
                Inquiry(Subject(plan, goal, case), ledger, pool, window, not scheduler).run()


def _run_truthfully(plan: Plan, ledger: Ledger, case: Case, seconds: float) -> bool:
    runner, goal = plan.runner(seconds), ledger.goals[0]
    try:
        with runner.watched():
            plan.trial(runner, goal, case, Allowance(0)).lottery()
    except MechanismError as error:
        for tally in ledger.tallies.values():
            tally.finding = Finding.of_error(error, case)
        return False
    except (OutOfScope, LimitError, OutOfTime) as refusal:
        for tally in ledger.tallies.values():
            tally.doubt = str(refusal) or "the budget ran out before the mechanism gave an outcome"
        return False
    return True
