"""Holding outcomes to the properties that every outcome must have."""

from __future__ import annotations

from collections.abc import Iterable

from mechkit.errors import MechanismError
from mechkit.execution.runner import user_trace
from mechkit.model.lottery import Lottery
from mechkit.model.property import OutcomeProperty, Violation


def breaches(
    properties: Iterable[OutcomeProperty], lottery: Lottery, tolerance: float
) -> Violation | None:
    """The first fault that any of the properties finds in any branch."""
    market = lottery.market
    for item in properties:
        for branch in lottery.branches:
            try:
                for fault in item.faults(market, branch.outcome, tolerance):
                    return fault
            except Exception as error:
                message = (
                    f"{item.name} cannot read the outcome ({branch.outcome!r:.200}): {error!r}"
                )
                raise MechanismError(message, market, user_trace(error)) from error
    return None
