"""No small group of agents earns more by changing its price or whom it serves."""

from __future__ import annotations

import math
from collections.abc import Iterator

import attrs

from mechkit import Property, Trial, Violation, validators
from mechkit_properties.protocols import HasGroupDeviations


@attrs.frozen
class MarketEquilibrium(Property):
    """Every outcome is immune to group deviations on a grid of prices.

    This is the (ε, δ) equilibrium of Allon, Bassamboo and Çil, Definition 2. `price_step` (ε) is
    the grid and `group_size` (δ) the largest share of agents that can move together. Either one,
    if left out, is as small as the market can compute with.

    The market defines `group_deviations(outcome, price_step, group_size)`.
    """

    price_step: float | None = attrs.field(
        default=None, validator=attrs.validators.optional(validators.positive)
    )
    group_size: float | None = attrs.field(
        default=None,
        validator=attrs.validators.optional((validators.positive, validators.probability)),
    )

    needs = (HasGroupDeviations,)

    def violations(self, trial: Trial) -> Iterator[Violation]:
        if self.group_size is not None:
            trial.mark_partial("only some of the groups up to that size were tried")
        for _, outcome, _ in trial.lottery().branches:
            best: dict[str, Violation] = {}
            moves = trial.market.group_deviations(outcome, self.price_step, self.group_size)
            for who, move, story, before, after in moves:
                trial.count()
                gain = after - before
                if math.isnan(gain):
                    raise ArithmeticError(f"what {who} earns is NaN")
                if trial.exceeds(after, before) and (who not in best or gain > _gain(best[who])):
                    details = {"earns": before, "could_earn": after}
                    best[who] = Violation(story, gain, who, move, outcome, details=details)
            yield from sorted(best.values(), key=_gain, reverse=True)


def _gain(violation: Violation) -> float:
    return violation.gain or 0.0
