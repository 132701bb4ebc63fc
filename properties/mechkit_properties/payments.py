"""Who is left out of pocket."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import attrs

from mechkit import Agent, Market, Outcome, OutcomeProperty, Violation, phrase
from mechkit_properties.stories import contrast
from mechkit_properties.telling import in_words


@attrs.frozen
class IndividuallyRational(OutcomeProperty):
    """No truthful agent ends up worse off than by staying out, in any draw."""

    def faults(self, market: Market, outcome: Outcome, tolerance: float) -> Iterator[Violation]:
        for agent in market.agents:
            utility = agent.utility(outcome, market)
            outside = _outside_utility(agent, market, utility, tolerance)
            if math.isnan(utility) or math.isnan(outside):
                raise ArithmeticError(f"the utility of {agent.id} is NaN")
            loss = outside - utility
            if loss > tolerance and loss > market.precision * _size(outside, outcome, agent.id):
                (told,) = contrast(agent.id, partial(_utility, agent, market), outcome)
                story = f"{told}: utility {phrase(float(utility))}."
                staying_out = f"Staying out gives {phrase(float(outside))}"
                if not told.startswith(f"{agent.id} "):
                    story = f"For {agent.id}, {story}"
                    staying_out += f", as {type(agent).__name__}.outside_utility says"
                story += f"\n{staying_out}."
                yield Violation(story, loss, agent.id)


def _outside_utility(agent: Any, market: Market, utility: float, tolerance: float) -> Any:
    """A number of that name may or may not be part of the valuation, so it is left out."""
    given = agent.outside_utility
    if callable(given):
        return given(market)
    if isinstance(given, int | float) and (given - utility > tolerance) != (-utility > tolerance):
        warnings.warn(
            f"{type(agent).__name__}.outside_utility is a number, which is not counted; unless the"
            " valuation allows for it, rename it and define outside_utility(self, market)",
            stacklevel=1,
        )
    return 0.0


def _utility(agent: Agent, market: Market, outcome: Outcome) -> float:
    return agent.utility(outcome, market)


def _size(outside: float, outcome: Outcome, agent: str) -> float:
    """A large outside option or payment carries rounding error to match."""
    sizes = (abs(outside), 1e-6 * abs(outcome.payments.get(agent, 0.0)))
    return max(filter(math.isfinite, sizes), default=0.0)


@attrs.frozen
class NoDeficit(OutcomeProperty):
    """The mechanism never pays out more than it takes in."""

    def faults(self, market: Market, outcome: Outcome, tolerance: float) -> Iterator[Violation]:
        total = math.fsum(outcome.payments.values())
        if total < -payment_tolerance(market, outcome, tolerance):
            story = f"The outcome: {in_words(outcome)}.\nThe mechanism loses {phrase(-total)}."
            yield Violation(story, -total)


@attrs.frozen
class BudgetBalanced(OutcomeProperty):
    """Payments sum to zero in every draw: the mechanism neither keeps money nor loses any."""

    def faults(self, market: Market, outcome: Outcome, tolerance: float) -> Iterator[Violation]:
        total = math.fsum(outcome.payments.values())
        if abs(total) > payment_tolerance(market, outcome, tolerance):
            balance = f"{'keeps' if total > 0 else 'loses'} {phrase(abs(total))}"
            story = f"The outcome: {in_words(outcome)}.\nThe mechanism {balance}."
            yield Violation(story, abs(total))


def payment_tolerance(market: Market, outcome: Outcome, tolerance: float) -> float:
    """Payments far above the market's own amounts carry rounding errors to match."""
    return max(tolerance, market.precision * max(map(abs, outcome.payments.values()), default=0))
