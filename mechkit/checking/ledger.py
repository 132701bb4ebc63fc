"""The running state of a check, from which a report can be made at any moment."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence

import attrs

from mechkit.checking.goals import Goal
from mechkit.checking.judging import Finding, PropertyError, Tally
from mechkit.errors import ImpureError

Progress = Callable[[str, float | None], None]
"""Called with a message and the share of the work done, or None for a notice that should stay."""

GRACE_SECONDS = 1.0
"""How long witnesses may be worked on after Ctrl-C or the end of a budget."""
UNCONFIRMED = "a failure was seen, but there was no time to recompute it"
SHARE_FOR_SHRINKING = 1 / 3
_RECURRENCES_TO_SHRINK, _LEAST_SHRINKING, _MOST_SHRINKING = 500, 0.5, 20.0


def shrinking_seconds(tally: Tally) -> float:
    """A guess at how long its finding will take to shrink, from how long it took to recompute."""
    if tally.recurrence is None:
        return 0.0
    guess = _LEAST_SHRINKING + _RECURRENCES_TO_SHRINK * tally.recurrence.seconds
    return min(guess, _MOST_SHRINKING)


@attrs.frozen
class Proof:
    """What the solver established about a claim: all of `domain` if set, or what `note` says."""

    domain: str = ""
    note: str = ""
    paths: int = 0


class Ledger:
    """A tally for each claim. A claim is closed once nothing more need be learnt about it."""

    def __init__(self, goals: Sequence[Goal], progress: Progress | None, worst: bool) -> None:
        self.goals = goals
        self.tallies = {goal.name: Tally() for goal in goals}
        self.progress: Progress = progress or (lambda *_: None)
        self.note = ""
        self.domain = ""
        self.complete = False
        """Whether the whole of `domain` was walked."""
        self.proofs: dict[str, Proof] = {}
        self._worst = worst
        self._budget = self._deadline = math.inf

    def start(self, budget: float | None) -> None:
        """Start the clock of a budget, which covers shrinking too."""
        self._budget = budget or math.inf
        self._deadline = time.monotonic() + self._budget

    def left(self) -> float:
        """The seconds left of the budget."""
        return max(0.0, self._deadline - time.monotonic())

    def set_aside(self) -> float:
        """The seconds of the budget that a search must leave for shrinking what it has found."""
        if self._budget == math.inf:
            return 0.0
        wanted = sum(map(shrinking_seconds, self.tallies.values()))
        return min(wanted, SHARE_FOR_SHRINKING * self._budget)

    def remark(self, note: str) -> None:
        """Add to the report's note, once."""
        if note not in self.note:
            self.note = "; ".join(filter(None, (self.note, note)))

    def is_open(self, name: str) -> bool:
        finding, stalled = self.tallies[name].finding, self.tallies[name].stalled
        return not stalled and (finding is None or (self._worst and finding.error is None))

    def open_goals(self) -> list[Goal]:
        """What is left to search for: nothing, once all that was asked for is settled."""
        asked = [self.is_open(goal.name) for goal in self.goals if goal.asked]
        if asked and not any(asked):
            return []
        return [goal for goal in self.goals if self.is_open(goal.name)]

    def record(self, name: str, tally: Tally) -> None:
        """Add a tally to an open claim. A failure of the mechanism closes other claims too."""
        if not self.is_open(name):
            return
        self.tallies[name].add(tally)
        if tally.finding and tally.finding.error:
            self.fail(name, tally.finding)

    def fail(self, name: str, finding: Finding) -> None:
        """Close the claim that met an error, and each other claim that the error bears on."""
        if isinstance(finding.error, ImpureError):
            for tally in self.tallies.values():
                tally.finding = finding
            return
        spreads = not isinstance(finding.error, PropertyError)
        for goal in self.goals:
            tally = self.tallies[goal.name]
            covered = spreads and _may_cover(goal, finding)
            if goal.name == name or (covered and tally.finding is None):
                tally.finding = finding


def _may_cover(goal: Goal, finding: Finding) -> bool:
    try:
        return goal.claim.when is None or goal.claim.when.holds(finding.case.market)
    except Exception:
        return True
