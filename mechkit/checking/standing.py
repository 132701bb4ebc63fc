"""Judging the standing claims on a market that a deviation led to."""

from __future__ import annotations

from mechkit.checking.judging import judge
from mechkit.checking.ledger import Ledger
from mechkit.checking.plan import Plan
from mechkit.checking.trials.lies import Allowance
from mechkit.checking.trials.trial import Case


def judge_standing(plan: Plan, ledger: Ledger, case: Case) -> None:
    """Hold the outcome of a deviation to the properties that every outcome must have."""
    runner = plan.runner()
    with runner.watched():
        for goal in ledger.goals:
            if goal.property in plan.standing and ledger.is_open(goal.name):
                ledger.record(goal.name, judge(goal, plan.trial(runner, goal, case, Allowance(0))))
