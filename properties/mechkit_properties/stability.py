"""No two participants would both rather have each other."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import attrs

from mechkit import Market, Outcome, OutcomeProperty, Violation


@attrs.frozen
class Stable(OutcomeProperty):
    """No outcome has a blocking pair.

    The market defines `blocking_pairs(outcome, tolerance)`, which yields two ids and a sentence
    on why each prefers the other.
    """

    def applies_to(self, market_type: type[Market]) -> bool:
        return hasattr(market_type, "blocking_pairs")

    def faults(self, market: Any, outcome: Outcome, tolerance: float) -> Iterator[Violation]:
        for first, second, why in market.blocking_pairs(outcome, tolerance):
            story = f"The outcome: {outcome.describe()}.\n{first} and {second} block it: {why}."
            yield Violation(story, agent=first, details={"pair": [first, second]})
