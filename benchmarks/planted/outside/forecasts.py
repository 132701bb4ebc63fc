"""Paying for forecasts of one event (Gneiting and Raftery, Strictly Proper Scoring Rules,
Prediction, and Estimation; Lambert et al., Self-Financed Wagering Mechanisms for Forecasting).

A share is a pair: the pay if the event happens, and the pay if it does not.
"""

import math
import statistics

import attrs
from hypothesis import strategies as st

import mechkit
from mechkit import Outcome, validators
from planted.outside.entries import broken, legal, sound


@attrs.frozen
class Forecaster(mechkit.Agent):
    belief: float = attrs.field(validator=validators.probability)
    wager: float = attrs.field(validator=validators.positive)

    private_amounts = ("belief",)

    def valuation(self, outcome, market):
        if_so, if_not = outcome.allocation[self.id]
        return self.belief * if_so + (1 - self.belief) * if_not


@attrs.frozen
class Panel(mechkit.Market):
    agents: tuple[Forecaster, ...] = attrs.field(validator=validators.unique_ids)

    kind = "panel"

    def infeasibilities(self, outcome):
        return ()

    @classmethod
    def of(cls, beliefs, wagers=None):
        ids = mechkit.short_ids(len(beliefs))
        return cls(tuple(map(Forecaster, ids, beliefs, wagers or [1.0] * len(beliefs))))

    @classmethod
    def strategy(cls, size):
        beliefs = st.lists(st.floats(0, 1), min_size=size, max_size=size)
        wagers = st.lists(st.integers(1, 50).map(float), min_size=size, max_size=size)
        return st.builds(cls.of, beliefs, wagers)


@legal(Panel)
def only_the_belief(truth, lie, market):
    return lie.wager == truth.wager and 0 <= lie.belief <= 1


def brier(chance):
    """The score of one who gave this chance to what happened."""
    return 1 - (1 - chance) ** 2


def scored(market, score):
    return Outcome(
        {each.id: (score(each.belief), score(1 - each.belief)) for each in market.agents}
    )


def wagered(market, limit=lambda gain, wager: gain):
    """Each gains its wager times its score's lead over the weighted mean."""
    scores, wagers = scored(market, brier).allocation, [each.wager for each in market.agents]
    means = [statistics.fmean(side, wagers) for side in zip(*scores.values(), strict=True)]

    def gains(each):
        leads = [own - mean for own, mean in zip(scores[each.id], means, strict=True)]
        return tuple(limit(each.wager * lead, each.wager) for lead in leads)

    return Outcome({each.id: gains(each) for each in market.agents})


@sound("truthful")
@mechkit.mechanism(Panel)
def spherical(market):
    return scored(market, lambda chance: chance / math.hypot(chance, 1 - chance))


@sound("truthful")
@mechkit.mechanism(Panel)
def log_of_a_clipped_forecast(market):
    return scored(market, lambda chance: math.log(min(max(chance, 0.01), 0.99)))


@sound("truthful", "individually_rational")
@mechkit.mechanism(Panel)
def weighted_score_wagering(market):
    return wagered(market)


@broken("truthful", "cap", Panel.of([0.002]))
@mechkit.mechanism(Panel)
def log_with_a_floor(market):
    """The score is clipped, where the forecast should be."""
    return scored(market, lambda chance: math.log(max(chance, 0.001)))


@broken("truthful", "rounding", Panel.of([0.075]))
@mechkit.mechanism(Panel)
def brier_in_whole_cents(market):
    return scored(market, lambda chance: round(brier(chance), 2))


@broken("truthful", "relation", Panel.of([0.06, 1.0], [1.0, 40.0]))
@mechkit.mechanism(Panel)
def wagering_with_a_stop_loss(market):
    return wagered(market, lambda gain, wager: max(gain, -0.9 * wager))


@broken("truthful", "relation", Panel.of([0.5, 0.51, 0.53]))
@mechkit.mechanism(Panel)
def bonus_for_consensus(market):
    beliefs = [each.belief for each in market.agents]
    agreed = len(beliefs) > 2 and max(beliefs) - min(beliefs) < 0.02
    return scored(market, lambda chance: brier(chance) + 0.001 * agreed)
