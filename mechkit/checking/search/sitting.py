"""One claim's turn in a batch: judging cases in order until one closes it."""

from __future__ import annotations

import math
import time

import attrs

from mechkit.checking.goals import Goal
from mechkit.checking.judging import BatchResult, Tally
from mechkit.checking.keeping import judge_keeping
from mechkit.checking.plan import Plan
from mechkit.checking.trials.lies import SearchTrial
from mechkit.checking.trials.trial import Case
from mechkit.execution.runner import OutOfTime, Runner

SMALL = 4
"""The agents in a market that stays in the search when larger ones are slow."""
_SLOW_SECONDS = 0.25
_SHARE_FOR_ONE = 4


@attrs.define
class Sitting:
    """Large markets that are slow may take `spare` seconds more, over the whole search."""

    plan: Plan
    runner: Runner
    goal: Goal
    result: BatchResult
    spare: float = math.inf
    work: int = 0
    is_over: bool = False

    @property
    def tally(self) -> Tally:
        return self.result.tallies[self.goal.name]

    def judge(self, trial: SearchTrial) -> Tally:
        """Judge a case, and add what was learnt to the batch."""
        case, name = trial._case, self.goal.name
        verdict = self._paced(trial)
        self.tally.add(verdict)
        if trial._suspect is not None:
            self.result.suspects.setdefault(name, Case(trial._suspect, case.seed))
        if verdict.finding and (verdict.finding.error or not self.plan.worst):
            self.tally.finding, self.is_over = verdict.finding, True
        self.is_over |= verdict.stalled
        truthful = case.known.get(None)
        self.work += trial._work + (len(truthful.branches) if truthful else 0)
        return verdict

    def _paced(self, trial: SearchTrial) -> Tally:
        most, runner = None if self.plan.worst else 1, self.runner
        if not 0 < self.spare < math.inf or len(trial.market.agents) <= SMALL:
            return judge_keeping(self.plan, self.goal, trial, most, self.tally)
        left = self.spare - self.result.slow_seconds
        if left <= 0:
            return Tally()
        start, deadline = time.monotonic(), runner.deadline
        # No new run starts after this, though the one under way is left to end or to time out.
        runner.deadline = min(deadline, start + max(1.0, left / _SHARE_FOR_ONE))
        try:
            return judge_keeping(self.plan, self.goal, trial, most, self.tally)
        except OutOfTime:
            if time.monotonic() > min(deadline, runner.cutoff):
                raise
            return Tally()
        finally:
            runner.deadline, taken = deadline, time.monotonic() - start
            self.result.slow_seconds += taken if taken > _SLOW_SECONDS else 0.0
