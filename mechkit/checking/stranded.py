"""What the ledger should say of a check whose thread is stuck in compiled code."""

from __future__ import annotations

from types import FrameType

from mechkit.checking.judging import Finding
from mechkit.checking.ledger import Ledger
from mechkit.checking.trials.trial import Case
from mechkit.execution.runner import Stalled, hang_at
from mechkit.execution.watchdog import Overdue


def note_stranding(ledger: Ledger, seed: int, stop: type[BaseException], frame: FrameType) -> None:
    """Record the stop that could not be raised at the frame."""
    ledger.note = "stopped inside compiled code, so the search is incomplete"
    goals = [goal for goal in ledger.goals if ledger.is_open(goal.name)]
    if stop is Overdue and goals and (hang := hang_at(frame)):
        ledger.fail(goals[0].name, Finding.of_error(hang, Case(hang.market, seed)))
    for goal in goals if stop is Stalled else ():
        if not (tally := ledger.tallies[goal.name]).coverage.get("finished"):
            tally.doubt = "a property did not finish within the timeout"
