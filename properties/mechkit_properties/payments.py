"""Who is left out of pocket."""

from __future__ import annotations

import math
from collections.abc import Iterator

import attrs

from mechkit import Market, Outcome, OutcomeProperty, Violation, phrase


@attrs.frozen
class IndividuallyRational(OutcomeProperty):
    """No truthful agent ends up worse off than by staying out, in any draw."""

    def faults(self, market: Market, outcome: Outcome, tolerance: float) -> Iterator[Violation]:
        for agent in market.agents:
            utility = agent.utility(outcome, market)
            if math.isnan(utility):
                raise ArithmeticError(f"the utility of {agent.id} is NaN")
            if utility < -tolerance:
                story = f"{outcome.describe(agent.id)}: utility {phrase(float(utility))}."
                yield Violation(f"{story}\nStaying out gives 0.", -utility, agent.id)


@attrs.frozen
class NoDeficit(OutcomeProperty):
    """The mechanism never pays out more than it takes in."""

    def faults(self, market: Market, outcome: Outcome, tolerance: float) -> Iterator[Violation]:
        total = math.fsum(outcome.payments.values())
        if total < -payment_tolerance(market, outcome, tolerance):
            story = f"The outcome: {outcome.describe()}.\nThe mechanism loses {phrase(-total)}."
            yield Violation(story, -total)


@attrs.frozen
class BudgetBalanced(OutcomeProperty):
    """Payments sum to zero in every draw: the mechanism neither keeps money nor loses any."""

    def faults(self, market: Market, outcome: Outcome, tolerance: float) -> Iterator[Violation]:
        total = math.fsum(outcome.payments.values())
        if abs(total) > payment_tolerance(market, outcome, tolerance):
            balance = f"{'keeps' if total > 0 else 'loses'} {phrase(abs(total))}"
            story = f"The outcome: {outcome.describe()}.\nThe mechanism {balance}."
            yield Violation(story, abs(total))


def payment_tolerance(market: Market, outcome: Outcome, tolerance: float) -> float:
    """Payments far above the market's own amounts carry rounding errors to match."""
    return max(tolerance, market.precision * max(map(abs, outcome.payments.values()), default=0))
