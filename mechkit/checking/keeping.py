"""Recomputing a violation as soon as it is seen, so that it is finished work if time runs out."""

from __future__ import annotations

import contextlib
import time

from mechkit.checking.goals import Goal
from mechkit.checking.judging import Finding, Recurrence, Tally, judge, settle
from mechkit.checking.plan import Plan
from mechkit.checking.trials.trial import RunningTrial
from mechkit.checking.verdicts import recompute
from mechkit.execution.runner import OutOfTime, Runner
from mechkit.model.property import Violation

_QUICK_SECONDS = 0.2
"""A finding that is recomputed within this time can as well wait for the end."""


def judge_keeping(
    plan: Plan, goal: Goal, trial: RunningTrial, most: int | None, total: Tally
) -> Tally:
    """As `judge`, for a tally that will join `total`. What a stop cuts off joins it at once."""
    runner = trial._runner
    found = Sightings(plan, goal, trial, total.finding is None)
    try:
        tally = judge(goal, trial, most, found)
        tally.recurrence = found.recurrence
        is_new = total.finding is None or tally.score > total.score
        if tally.finding and is_new and is_behind(found.recurrence or total.recurrence, tally):
            with contextlib.suppress(OutOfTime):
                tally.recurrence = recur(plan, goal, tally.finding, runner) or found.recurrence
    except (OutOfTime, KeyboardInterrupt):
        if found:
            settle(trial, found, tally := Tally(recurrence=found.recurrence))
            total.add(tally)
        raise
    return tally


class Sightings(list[Violation]):
    """The violations of one trial. If `wanted`, the first is recomputed before the next is sought.

    That changes nothing in the trial, so a check that is not cut off has the same result.
    """

    def __init__(self, plan: Plan, goal: Goal, trial: RunningTrial, wanted: bool) -> None:
        self._plan, self._goal, self._trial, self._wanted = plan, goal, trial, wanted
        self.recurrence: Recurrence | None = None

    def append(self, violation: Violation) -> None:
        super().append(violation)
        if self._wanted and len(self) == 1:
            finding = Finding(self._trial._case, violation)
            self.recurrence = recur(self._plan, self._goal, finding, self._trial._runner)


def recur(plan: Plan, goal: Goal, finding: Finding, runner: Runner) -> Recurrence | None:
    """The violation recomputed from scratch, with each run repeated once; None if it is gone."""
    assert finding.violation
    start, judging = time.monotonic(), runner.judging
    try:
        again = recompute(plan, goal, finding.case, finding.violation, 1, runner)
    finally:
        runner.judging = judging
    if again.finding is None:
        return None
    again.finding.case.known.clear()
    return Recurrence(again.finding, again.worst, time.monotonic() - start)


def is_of(recurrence: Recurrence, finding: Finding) -> bool:
    """Whether it is this very finding that recurred."""
    was, now = recurrence.finding.violation, finding.violation
    is_alike = was and now and was.story == now.story
    return bool(is_alike) and recurrence.finding.case.market == finding.case.market


def is_behind(recurrence: Recurrence | None, tally: Tally) -> bool:
    """Whether the tally has a later violation, and one too slow to recompute at the end."""
    if not (recurrence and tally.finding and tally.finding.violation):
        return False
    return recurrence.seconds > _QUICK_SECONDS and not is_of(recurrence, tally.finding)
