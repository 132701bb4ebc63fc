"""Nobody spends more than there is."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import attrs

from mechkit import Market, Outcome, OutcomeProperty, OutOfScope, Trial, Violation, phrase
from mechkit_properties.optimality import metric_of
from mechkit_properties.rosters import agent_members
from mechkit_properties.telling import in_words


@attrs.frozen
class WithinBudget(OutcomeProperty):
    """In every draw, the market pays out at most its budget, and no agent pays over its own.

    `field` names the budget, on the market or its agents; one that is None is no limit. If the
    market's budget limits something other than net payments to agents, `metric` names that.
    """

    field: str = "budget"
    metric: str = ""

    def applies_to(self, market_type: type[Market]) -> bool:
        own = (*dir(market_type), *attrs.fields_dict(market_type))
        return self.field in own or self.field in agent_members(market_type)

    def violations(self, trial: Trial) -> Iterator[Violation]:
        market, outcomes = trial.market, [branch.outcome for branch in trial.lottery().branches]
        has_own = any(hasattr(agent, self.field) for agent in market.agents)
        # A budget that is spent on something else, such as projects, would pass unexamined.
        payments = (payment for outcome in outcomes for payment in outcome.payments.values())
        if not (self.metric or has_own or any(payment < 0 for payment in payments)):
            raise OutOfScope("no agent is paid; if the budget limits a metric, add metric=NAME")
        yield from super().violations(trial)

    def faults(self, market: Market, outcome: Outcome, tolerance: float) -> Iterator[Violation]:
        for who, what, spent, budget in self._accounts(market, outcome):
            if budget != budget:
                raise ArithmeticError(f"the {self.field} of {who or 'the market'} is NaN")
            if spent - budget > max(tolerance, market.precision * abs(budget)):
                story = (
                    f"The outcome: {in_words(outcome)}.\n{what} {phrase(spent)}, which is"
                    f" {phrase(spent - budget)} over the {self.field} of {phrase(budget)}."
                )
                yield Violation(story, spent - budget, who)

    def _accounts(self, market: Market, outcome: Outcome) -> Iterator[tuple[Any, str, Any, Any]]:
        """Who spends, in words too, how much, and the limit."""
        own = [(a.id, getattr(a, self.field)) for a in market.agents if hasattr(a, self.field)]
        for name, budget in own:
            if budget is not None:
                yield name, f"{name} pays", outcome.payments.get(name, 0.0), budget
        if (budget := getattr(market, self.field, None)) is None:
            return
        if self.metric:
            yield None, f"Its {self.metric} is", metric_of(market, outcome, self.metric), budget
            return
        yield None, "It pays out", -sum(outcome.payments.values()), budget
