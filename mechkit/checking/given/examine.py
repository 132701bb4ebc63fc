"""Who can gain in one given market, at any size, within a budget."""

from __future__ import annotations

import math
import time

from mechkit.checking.goals import Goal
from mechkit.checking.judging import Finding, Tally, judge, settle
from mechkit.checking.ledger import Ledger
from mechkit.checking.lies import Allowance
from mechkit.checking.plan import Plan
from mechkit.checking.standing import judge_standing
from mechkit.checking.trial import Case
from mechkit.errors import LimitError, MechanismError, OutOfScope
from mechkit.execution.runner import OutOfTime
from mechkit.model.market import Market
from mechkit.model.property import OutcomeProperty, Violation

# Runs for each agent in successive passes: all agents get a few lies before any gets many.
_PASSES = (2, 16, 128, 1024, 16_384)
_MOST_VIOLATIONS = 20_000


def examine(plan: Plan, ledger: Ledger, market: Market, seconds: float) -> None:
    """Judge each claim on the market. Claims about outcomes go first, since they cost no runs."""
    case = Case(market, plan.seed, plan.landmarks)
    deadline = time.monotonic() + seconds
    if not _run_truthfully(plan, ledger, case):
        return
    goals = sorted(ledger.goals, key=lambda goal: not isinstance(goal.property, OutcomeProperty))
    for index, goal in enumerate(goals):
        if ledger.is_open(goal.name):
            ledger.progress(f"{plan.mechanism.spec}: {goal.name}", index / len(goals))
            share = (deadline - time.monotonic()) / (len(goals) - index)
            _examine_goal(plan, ledger, goal, case, share)


def _run_truthfully(plan: Plan, ledger: Ledger, case: Case) -> bool:
    runner, goal = plan.runner(), ledger.goals[0]
    try:
        with runner.watched():
            plan.trial(runner, goal, case, Allowance(0)).lottery()
    except MechanismError as error:
        for tally in ledger.tallies.values():
            tally.finding = Finding.of_error(error, case)
        return False
    except (OutOfScope, LimitError) as refusal:
        for tally in ledger.tallies.values():
            tally.doubt = str(refusal)
        return False
    return True


def _examine_goal(plan: Plan, ledger: Ledger, goal: Goal, case: Case, seconds: float) -> None:
    runner, total = plan.runner(seconds), ledger.tallies[goal.name]
    branches = len(case.known[None].branches)  # type: ignore[union-attr]
    found: list[Violation] = []
    for runs in _PASSES:
        allowance = Allowance(runs * branches * len(case.market.agents), runs > 16, False, 2)
        trial, tally = plan.trial(runner, goal, case, allowance), Tally()
        try:
            with runner.watched():
                tally = judge(goal, trial, _MOST_VIOLATIONS, found)
        except OutOfTime:
            tally.cases = min(trial._tried, 1)
            tally.skip_reason = "the budget ran out before any deviation was tried"
            ledger.note = "the budget ran out before every deviation was tried"
        finally:
            # Also on Ctrl-C, so that what was found so far is reported.
            if tally.finding is None:
                settle(trial, found, tally)
            _keep(total, tally, found)
        if trial._suspect is not None:
            judge_standing(plan, ledger, Case(trial._suspect, case.seed))
        if tally.finding and tally.finding.error:
            ledger.fail(goal.name, tally.finding)
            return
        finished = not trial.cut_short and (allowance.probes or not trial._tried)
        if finished or time.monotonic() > runner.deadline:
            return


def _keep(total: Tally, tally: Tally, found: list[Violation]) -> None:
    total.add(tally)
    total.cases = min(total.cases, 1)
    total.skipped = 0 if total.cases else min(total.skipped, 1)
    total.finding = tally.finding or total.finding
    for violation in found:
        if violation.agent is not None and violation.gain is not None:
            best = total.gains.get(violation.agent, -math.inf)
            total.gains[violation.agent] = max(best, violation.gain)
    found[:] = sorted(found, key=lambda violation: violation.gain or 0.0, reverse=True)[:1]
