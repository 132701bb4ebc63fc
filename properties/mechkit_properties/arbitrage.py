"""Nobody gets a good for less by buying another one."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import attrs

from mechkit import Outcome, OutcomeProperty, Violation, phrase
from mechkit_properties.protocols import HasSubstitutes


@attrs.frozen
class ArbitrageFree(OutcomeProperty):
    """No offer is a cheaper way to the goods of another offer.

    The market defines `substitutes(outcome)`. It may also name its `unit`, such as "user",
    for the story.
    """

    needs = (HasSubstitutes,)

    def faults(self, market: Any, outcome: Outcome, tolerance: float) -> Iterator[Violation]:
        unit = getattr(market, "unit", "unit")
        for wanted, price, substitute, other_price, share in market.substitutes(outcome):
            if math.isnan(price + other_price + share):
                raise ArithmeticError(f"a price or share of {wanted} or {substitute} is NaN")
            if share <= 0:
                continue
            cost = float(other_price / share)
            saving = float(price - cost)
            if saving > max(tolerance, market.precision * abs(price)):
                story = (
                    f"Buy {substitute} at {phrase(other_price)} instead of {wanted} at"
                    f" {phrase(price)}.\nOn average, each {unit} bought that way gives"
                    f" {phrase(share)} of {wanted}, so a wanted {unit} costs {phrase(cost)}.\n"
                    f"Saving: {phrase(saving)} per wanted {unit}."
                )
                details = {"wanted": wanted, "substitute": substitute, "share": float(share)}
                yield Violation(story, saving, details={**details, "saving": saving})
