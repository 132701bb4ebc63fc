"""From findings to witnesses: shrinking and confirming each, in the time that is left."""

from __future__ import annotations

import math
import time

import attrs

from mechkit.checking.bounds import HOW_TO_NARROW
from mechkit.checking.goals import Goal
from mechkit.checking.judging import Finding, Tally
from mechkit.checking.keeping import is_of, recur
from mechkit.checking.ledger import GRACE_SECONDS, UNCONFIRMED, Ledger
from mechkit.checking.plan import Plan
from mechkit.checking.search.shrinking.restarts import FreshStarts
from mechkit.checking.search.shrinking.shrinker import HANG_SECONDS, Shrinker
from mechkit.checking.verdicts import confirm, usual_repeats
from mechkit.errors import HangError
from mechkit.execution.runner import OutOfTime

_SHARE_FOR_CONFIRMING = 1 / 5
_RECURRENCES_TO_CONFIRM = 6
_GONE = "a failure was seen once, but did not recur on replay"
_SLOW_ONCE = f"a run outlasted the timeout, but not on replay; raise --timeout; {HOW_TO_NARROW}"
_UNSHRUNK = "the budget left too little time to shrink, so witnesses may not be minimal"
_HURRIED = "for lack of time a witness was recomputed with fewer repeats than replay makes"


class Conclusion:
    """Settles each finding of a ledger. If that is broken off, it can go on from where it was."""

    def __init__(self, plan: Plan, ledger: Ledger) -> None:
        self._plan, self._ledger = plan, ledger
        self._starts: FreshStarts | None = None
        self._deadline = math.inf
        self._shrunk: dict[str, Tally] = {}
        self._settled: list[Finding] = []

    def reach(self, seconds: float = math.inf, shrink: bool = False) -> None:
        """Leave only confirmed findings. An error that claims share is worked on once."""
        self._deadline = time.monotonic() + seconds
        self._starts = FreshStarts(self._plan) if shrink else None
        for place, goal in enumerate(goals := self._ledger.goals):
            if self._is_waiting(goal):
                if self._starts:
                    self._shrink(goal, self._left() / sum(map(self._is_waiting, goals[place:])))
                self._settle(goal)

    def hurry(self) -> None:
        """After Ctrl-C. A second one ends even the grace."""
        try:
            self.reach(GRACE_SECONDS)
        except KeyboardInterrupt:
            self.reach(0.0)

    def apart(self, ledger: Ledger) -> Conclusion:
        """The same work so far, to be ended on a copy of the ledger."""
        other = Conclusion(self._plan, ledger)
        other._shrunk, other._settled = dict(self._shrunk), list(self._settled)
        return other

    def _left(self) -> float:
        return self._deadline - time.monotonic()

    def _is_waiting(self, goal: Goal) -> bool:
        tally = self._ledger.tallies[goal.name]
        if tally.finding:
            return not any(tally.finding is each for each in self._settled)
        return bool(self._plan.worst and tally.worst)

    def _shrink(self, goal: Goal, share: float) -> None:
        assert self._starts
        plan, tally = self._plan, self._ledger.tallies[goal.name]
        confirming = _RECURRENCES_TO_CONFIRM * tally.recurrence.seconds if tally.recurrence else 0
        if _is_hang(tally.finding):
            confirming = plan.timeout + HANG_SECONDS
        seconds = min(plan.shrinking, share - confirming, share * (1 - _SHARE_FOR_CONFIRMING))
        until = time.monotonic() + seconds
        if seconds > 0:
            self._ledger.progress(f"{plan.mechanism.spec}: shrinking {goal.name}", 1.0)
            timed = attrs.evolve(plan, shrinking=seconds)
            shrinker = Shrinker(timed, goal, attrs.evolve(tally), self._starts)
            try:
                shrinker.shrink()
            finally:
                self._shrunk[goal.name] = shrinker.best
        if seconds < plan.shrinking and time.monotonic() >= until and tally.finding:
            self._ledger.remark(_UNSHRUNK)

    def _settle(self, goal: Goal) -> None:
        tally = self._ledger.tallies[goal.name]
        first, doubt = tally.finding, ""
        try:
            final = self._confirmed(goal, tally)
            if first and not final:
                doubt = _SLOW_ONCE if _is_hang(first) else _GONE
        except OutOfTime:
            final = first if first and first.error else self._as_it_recurred(tally)
            doubt = "" if final else UNCONFIRMED
        self._settled += [final] if final else []
        self._shrunk.pop(goal.name, None)
        for other in self._ledger.tallies.values():
            if other is tally or (first and other.finding is first):
                other.finding, other.doubt = final, doubt or other.doubt
        if final and final.error and first and not first.error:
            self._ledger.fail(goal.name, final)

    def _confirmed(self, goal: Goal, tally: Tally) -> Finding | None:
        """The shrunk finding if it recurs, or else the first."""
        if shrunk := self._shrunk.get(goal.name):
            confirmed = shrunk.finding and self._confirm(goal, shrunk, tally)
            if confirmed or shrunk.finding is None:
                tally.worst = shrunk.worst
                return confirmed
        elif _is_hang(tally.finding):
            return tally.finding
        return tally.finding and self._confirm(goal, tally, tally)

    def _confirm(self, goal: Goal, candidate: Tally, tally: Tally) -> Finding | None:
        """Against the clock it is recomputed briefly first, which `tally` keeps to fall back on."""
        finding, known = candidate.finding, tally.recurrence
        assert finding
        if finding.violation and self._deadline < math.inf:
            if not (known and is_of(known, finding)):
                self._require(known.seconds if known else 0.0)
                known = recur(self._plan, goal, finding, self._plan.runner(self._left()))
            if known:
                tally.recurrence = attrs.evolve(known, worst=candidate.worst)
                if usual_repeats(finding.case) == 1:
                    return known.finding
                self._require(known.seconds)
        self._require(0.0)
        confirmed = confirm(self._plan, goal, finding, self._left())
        if not confirmed and tally.recurrence and is_of(tally.recurrence, finding):
            tally.recurrence = None
        return confirmed

    def _require(self, seconds: float) -> None:
        if self._left() <= seconds:
            raise OutOfTime

    def _as_it_recurred(self, tally: Tally) -> Finding | None:
        if tally.recurrence is None:
            return None
        finding, tally.worst = tally.recurrence.finding, tally.recurrence.worst
        if finding.violation and usual_repeats(finding.case) > 1:
            self._ledger.remark(_HURRIED)
        return finding


def _is_hang(finding: Finding | None) -> bool:
    return finding is not None and isinstance(finding.error, HangError)
