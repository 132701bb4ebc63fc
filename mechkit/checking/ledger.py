"""The running state of a check, from which a report can be made at any moment."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import attrs

from mechkit.checking.goals import Goal
from mechkit.checking.judging import Finding, PropertyError, Tally
from mechkit.errors import ImpureError

Progress = Callable[[str, float | None], None]
"""Called with a message and the share of the work done, or None for a notice that should stay."""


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
