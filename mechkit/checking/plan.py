"""Everything that one check needs, in a form that can be sent to a worker."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import attrs

from mechkit.checking.goals import Goal
from mechkit.checking.lies import Allowance, SearchTrial
from mechkit.checking.trial import Case
from mechkit.execution.runner import Runner
from mechkit.model.mechanism import Mechanism
from mechkit.model.property import OutcomeProperty

if TYPE_CHECKING:
    from mechkit.checking.search.generation import Generator


@attrs.frozen
class Plan:
    """A mechanism with the settings of its check."""

    mechanism: Mechanism[Any]
    standing: tuple[OutcomeProperty, ...] = ()
    landmarks: tuple[float, ...] = ()
    seed: int = 0
    timeout: float = math.inf
    worst: bool = False

    @property
    def effort(self) -> float:
        return self.mechanism.effort * self.mechanism.market_type.effort

    def runner(self, seconds: float = math.inf) -> Runner:
        return Runner(self.mechanism, self.timeout, seconds)

    def trial(
        self, runner: Runner, goal: Goal, case: Case, allowance: Allowance, hint: Any = None
    ) -> SearchTrial:
        return SearchTrial(runner, case, goal.claim.when, self.standing, allowance, hint)

    def generator(self, goal: Goal) -> Generator:
        """The source of the claim's markets: the most particular strategy that there is."""
        from mechkit.checking.search.generation import generator

        for owner in (goal.claim, goal.claim.when, self.mechanism.requires):
            if owner and owner.strategy:
                return generator(owner.strategy)
        return generator(self.mechanism.market_type.strategy)
