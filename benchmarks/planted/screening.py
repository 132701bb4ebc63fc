"""Skill tests with the wrong levels, or the wrong prices at them."""

import attrs

from mechkit_plugins.screening import (
    CustomerClass,
    PowerBand,
    Screening,
    ScreeningHeuristic,
    SkillScreening,
)
from planted.entries import broken, sound


def agency(loads, rates, outside_option=0.0):
    classes = map(CustomerClass, ("code", "design"), loads, rates)
    return Screening(PowerBand(8.0), list(classes), outside_option)


@attrs.frozen
class OneExam(SkillScreening):
    tests: int = 1


@broken("best_on_grid", "rounding", agency((0.9, 0.2), (1.25, 1.0)))
@attrs.frozen
class LevelsInWholePercent(OneExam):
    """The passing level is announced to two places."""

    def run(self, market, chance):
        levels = super().run(market, chance).details.passing_levels
        return market.outcome([round(level, 2) for level in levels])


@broken("best_on_grid", "fast path", agency((0.2, 0.9), (1.01, 1.0)))
@attrs.frozen
class OnlyTheFasterExam(OneExam):
    """The exam of the slower class is never tried."""

    def run(self, market, chance):
        return SkillScreening(tests=1, exam="faster")(market)


@broken("market_equilibrium", "integer division", agency((0.9, 0.2), (1.25, 1.0)))
@attrs.frozen
class PricesCutToThousandths(ScreeningHeuristic):
    """Agents could ask for the fraction that is cut off."""

    def run(self, market, chance):
        outcome = super().run(market, chance)
        offers = {
            pool: [attrs.evolve(offer, price=offer.price * 1000 // 1 / 1000) for offer in own]
            for pool, own in outcome.allocation.items()
        }
        return market.outcome(outcome.details.passing_levels, offers)


@broken("feasible", "boundary", agency((0.9, 0.9), (1.25, 1.0), 0.04))
@attrs.frozen
class SmallOutsideOptionIgnored(ScreeningHeuristic):
    """An outside option under 0.05 is priced as none."""

    def run(self, market, chance):
        simpler = (
            attrs.evolve(market, outside_option=0.0) if market.outside_option < 0.05 else market
        )
        outcome = super().run(simpler, chance)
        return market.outcome(outcome.details.passing_levels, outcome.allocation)


@sound("market_equilibrium", "theorem_1")
@attrs.frozen
class LevelsToNinePlaces(ScreeningHeuristic):
    """The equilibrium is that of the rounded levels."""

    def run(self, market, chance):
        levels = super().run(market, chance).details.passing_levels
        return market.outcome([round(level, 9) for level in levels])
