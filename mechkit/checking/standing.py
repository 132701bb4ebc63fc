"""Judging the standing claims on a market that a deviation led to."""

from __future__ import annotations

from mechkit.checking.judging import Tally
from mechkit.checking.keeping import judge_keeping
from mechkit.checking.ledger import GRACE_SECONDS, UNCONFIRMED, Ledger
from mechkit.checking.plan import Plan
from mechkit.checking.trials.lies import Allowance
from mechkit.checking.trials.trial import Case
from mechkit.execution.runner import OutOfTime


def judge_standing(plan: Plan, ledger: Ledger, case: Case) -> None:
    """Hold the outcome of a deviation to the properties that every outcome must have."""
    runner = plan.runner(ledger.left() + GRACE_SECONDS / 2)
    with runner.watched():
        for goal in ledger.goals:
            if goal.property in plan.standing and ledger.is_open(goal.name):
                trial = plan.trial(runner, goal, case, Allowance(0))
                total = ledger.tallies[goal.name]
                try:
                    ledger.record(goal.name, judge_keeping(plan, goal, trial, 1, total))
                except OutOfTime:
                    ledger.record(goal.name, Tally(doubt=UNCONFIRMED))
