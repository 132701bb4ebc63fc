"""No two participants would both rather have each other."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import attrs

from mechkit import Outcome, OutcomeProperty, Violation
from mechkit_properties.protocols import HasBlockingPairs


@attrs.frozen
class Stable(OutcomeProperty):
    """No outcome has a blocking pair. The market defines `blocking_pairs(outcome, tolerance)`."""

    needs = (HasBlockingPairs,)

    def faults(self, market: Any, outcome: Outcome, tolerance: float) -> Iterator[Violation]:
        told = ""
        for first, second, why in market.blocking_pairs(outcome, tolerance):
            told = told or outcome.describe()
            story = f"The outcome: {told}.\n{first} and {second} block it: {why}."
            yield Violation(story, agent=first, details={"pair": [first, second]})
