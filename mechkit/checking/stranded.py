"""What the ledger should say of a check whose thread is stuck in compiled code."""

from __future__ import annotations

import copy
import traceback
from types import FrameType

import attrs

from mechkit.checking.judging import BatchResult, Finding
from mechkit.checking.ledger import Ledger
from mechkit.checking.trials.trial import Case
from mechkit.execution.runner import Stalled, hang_at
from mechkit.execution.watchdog import Overdue


def stranded_ledger(
    ledger: Ledger, seed: int, stop: type[BaseException], frame: FrameType
) -> Ledger:
    """A copy, since the thread may yet go on, with the stop that could not be raised at `frame`."""
    ledger = copy.copy(ledger)
    ledger.tallies = {name: attrs.evolve(tally) for name, tally in ledger.tallies.items()}
    ledger.note = "stopped inside compiled code, so the search is incomplete"
    for name, tally in _batch_under_way(frame).tallies.items():
        ledger.record(name, tally)
    goals = [goal for goal in ledger.goals if ledger.is_open(goal.name)]
    if stop is Overdue and goals and (hang := hang_at(frame)):
        ledger.fail(goals[0].name, Finding.of_error(hang, Case(hang.market, seed)))
    for goal in goals if stop is Stalled else ():
        if not (tally := ledger.tallies[goal.name]).coverage.get("finished"):
            tally.doubt = "a property did not finish within the timeout"
    return ledger


def _batch_under_way(frame: FrameType) -> BatchResult:
    """It is known only to the function that fills it, which holds it beside a runner."""
    for caller, _ in traceback.walk_stack(frame):
        names = caller.f_locals
        if isinstance(result := names.get("result"), BatchResult) and "runner" in names:
            return result
    return BatchResult()
