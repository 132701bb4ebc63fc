"""The trial of a replay."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from mechkit.checking.trials.legality import changed_fields
from mechkit.checking.trials.lies import Allowance, SearchTrial, agents_in
from mechkit.checking.trials.trial import Case
from mechkit.execution.runner import Runner
from mechkit.model.agent import Agent
from mechkit.model.claim import Condition
from mechkit.model.property import Violation
from mechkit.model.trial import Allowed


class ReplayTrial(SearchTrial):
    """Offers only the reports of one stored violation, and runs each market several times.

    They are `listed` if a domain gave them. `refusal` tells of one that its agent cannot make.
    """

    def __init__(
        self,
        runner: Runner,
        case: Case,
        condition: Condition | None,
        focus: Violation,
        repeats: int,
        listed: bool = False,
    ) -> None:
        super().__init__(runner, case, condition, (), Allowance(math.inf))
        self.focus = focus
        self._repeats = repeats
        self._stored = agents_in(focus.report)
        self._listed = listed
        self.refusal = ""

    def permits(self, agent: Any, report: Any, listed: bool = False) -> bool:
        if listed:  # a prior's types are all asked about, and most are not the stored lie
            return super().permits(agent, report, listed)
        if super().permits(agent, report, self._listed):
            return True
        fields = " and ".join(sorted(changed_fields(agent, report)))
        self.refusal = f"the lie is not allowed: {agent.id} cannot make that report of its {fields}"
        return False

    def agents(self) -> Sequence[Any]:
        named = {report.id for report in self._stored}
        return [a for a in self.market.agents if a.id in named] or super().agents()

    def _choose(self, agent: Agent, allowed: Allowed) -> list[Agent]:
        if not self._stored:
            return super()._choose(agent, allowed)
        own = [r for r in self._stored if r.id == agent.id and self.permits(agent, r)]
        return [report for report in own if self._admitted(agent, report, allowed)]
