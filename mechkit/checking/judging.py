"""Putting one claim to one trial, and keeping count."""

from __future__ import annotations

import itertools
import math
from typing import Any

import attrs

from mechkit.checking.goals import Goal
from mechkit.checking.trials.trial import Case, RunningTrial
from mechkit.errors import InputError, LimitError, MechanismError, OutOfScope
from mechkit.execution.runner import Stalled, user_trace
from mechkit.execution.standing import breaches
from mechkit.model.property import Violation, well_formed
from mechkit.model.trial import Worst
from mechkit.text import counted


class PropertyError(MechanismError):
    """The property, or the family's code that it calls, raised. Other claims are unaffected."""


@attrs.frozen
class Finding:
    """A violation, or an error, on one case."""

    case: Case
    violation: Violation | None = None
    error: MechanismError | None = None

    @classmethod
    def of_error(cls, error: MechanismError, case: Case) -> Finding:
        """The finding on the market that the mechanism was given, which may hold a lie."""
        recipe = case.recipe if error.market is case.market else None
        return cls(Case(error.market, case.seed, case.amounts, recipe), error=error)


@attrs.frozen
class Recurrence:
    """A finding as it was recomputed when first seen, and the seconds that this took."""

    finding: Finding
    worst: Worst | None
    seconds: float


@attrs.define
class Tally:
    """What is known about one claim so far."""

    cases: int = 0
    deviations: int = 0
    skipped: int = 0
    skip_reason: str = ""
    doubt: str = ""
    """Why the claim cannot pass even if nothing is found."""
    partial: str = ""
    worst: Worst | None = None
    finding: Finding | None = None
    gains: dict[str, float] = attrs.field(factory=dict)
    lies: dict[str, Violation] = attrs.field(factory=dict)
    coverage: dict[str, int] = attrs.field(factory=dict)
    stalled: bool = False
    """The property outlasted the timeout, which closes the claim."""
    recurrence: Recurrence | None = None
    """What to show if no time is left to confirm the finding."""

    def add(self, other: Tally) -> None:
        """Take in a later tally. The first finding stays, unless a violation scores worse."""
        self.cases += other.cases
        self.deviations += other.deviations
        self.skipped += other.skipped
        self.skip_reason = self.skip_reason or other.skip_reason
        self.doubt = self.doubt or other.doubt
        self.partial = self.partial or other.partial
        self.stalled |= other.stalled
        is_worse = other.worst is not None and other.worst.score > self.score
        if other.finding and (self.finding is None or (is_worse and other.finding.violation)):
            self.finding = other.finding
            self.recurrence = other.recurrence or self.recurrence
        if is_worse:
            self.worst = other.worst

    @property
    def score(self) -> float:
        return self.worst.score if self.worst else -math.inf


def judge(
    goal: Goal, trial: RunningTrial, most: int | None = 1, into: list[Any] | None = None
) -> Tally:
    """Collect up to `most` violations in `into`; the tally's finding is the largest of them."""
    found: list[Violation] = [] if into is None else into
    tally = Tally()
    case, condition = trial._case, goal.claim.when
    try:
        try:
            trial._runner.judging = trial
            if condition and not condition.holds(case.market):
                raise OutOfScope(f"the claim is only for {condition.description}")
            violations = well_formed(goal.property.violations(trial), "violations()")
            for violation in itertools.islice(violations, most):
                found.append(violation)
        finally:
            trial._runner.judging = None
        tally.cases = 1
    except Stalled:
        size, seconds = counted(len(case.market.agents), "agent"), trial._runner.patience
        tally.doubt = f"the property did not finish within {seconds:g} s on a market of {size}"
        tally.stalled = True
    except OutOfScope as reason:
        tally.skipped, tally.skip_reason = 1, str(reason)
    except LimitError as limit:
        tally.skipped, tally.doubt = 1, str(limit)
    except MechanismError as error:
        tally.finding = Finding.of_error(error, case)
    except Exception as error:
        _blame(goal, trial, error, tally)
    settle(trial, found, tally)
    return tally


def settle(trial: RunningTrial, found: list[Violation], tally: Tally) -> None:
    """Move what the trial has seen into the tally."""
    tally.deviations, tally.partial, tally.worst = trial._tried, trial._partial, trial._worst
    if found and tally.finding is None:
        largest = max(found, key=lambda violation: violation.gain or 0.0)
        tally.cases, tally.skipped = 1, 0
        tally.finding = Finding(trial._case, largest)
        if tally.worst is None:
            share = (largest.gain or 0.0) / trial.market.scale()
            story = f"the breach is {share:.4g} times the market's scale"
            tally.worst = Worst(share, story, trial.market, {"gain": largest.gain})


def _blame(goal: Goal, trial: RunningTrial, error: Exception, tally: Tally) -> None:
    truthful = trial._case.known.get(None)
    try:
        unsound = trial._suspect or (truthful and breaches(trial._standing, truthful, 0.0))
    except MechanismError as nonsense:
        tally.finding = Finding.of_error(nonsense, trial._case)
        return
    if unsound:
        tally.skipped, tally.doubt = 1, "some outcomes are not feasible, so they cannot be judged"
    else:
        message = f"{goal.name} could not be evaluated: {type(error).__name__}: {error}"
        trace = "" if isinstance(error, InputError) else user_trace(error)
        fault = PropertyError(message, trial.market, trace)
        tally.finding = Finding.of_error(fault, trial._case)


@attrs.define
class BatchResult:
    """A tally for each claim, and the markets on which its deviations broke a standing property.

    If the mechanism itself failed, `failed` names the claim that met the failure, and later
    claims were not tried.
    """

    tallies: dict[str, Tally] = attrs.field(factory=dict)
    suspects: dict[str, Case] = attrs.field(factory=dict)
    failed: str | None = None
    interrupted: bool = False
    slow_seconds: float = 0.0
    """The time that went on large markets which were slow."""
