"""Everything that one check needs, in a form that can be sent to a worker."""

from __future__ import annotations

import math
from typing import Any

import attrs

from mechkit.checking.bounds import Bounds
from mechkit.checking.goals import Goal
from mechkit.checking.trials.lies import Allowance, SearchTrial
from mechkit.checking.trials.trial import Case
from mechkit.execution.runner import Runner
from mechkit.model.mechanism import Mechanism
from mechkit.model.property import OutcomeProperty


@attrs.frozen
class Plan:
    """A mechanism with the settings of its check."""

    mechanism: Mechanism[Any]
    standing: tuple[OutcomeProperty, ...] = ()
    landmarks: tuple[float, ...] = ()
    seed: int = 0
    timeout: float = math.inf
    worst: bool = False
    listed: bool = False
    """Whether lies come from the types that a domain lists."""
    patience: float = math.inf
    """The seconds that a property, or an optimum, may take between two runs."""
    shrinking: float = 20.0
    """The seconds that the shrinking of one witness may take."""
    bounds: Bounds = attrs.field(factory=Bounds)

    @property
    def effort(self) -> float:
        return self.mechanism.effort * self.mechanism.market_type.effort

    def runner(self, seconds: float = math.inf) -> Runner:
        return Runner(self.mechanism, self.timeout, seconds, patience=self.patience)

    def trial(
        self, runner: Runner, goal: Goal, case: Case, allowance: Allowance, hint: Any = None
    ) -> SearchTrial:
        allowance = attrs.evolve(allowance, bounds=self.bounds) if self.bounds else allowance
        return SearchTrial(runner, case, goal.claim.when, self.standing, allowance, hint)
