"""The best matching fees, spoilt before or after they are solved for."""

import attrs
import numpy as np

from mechkit_plugins.match_fees import ForecastHolds, Match, MatchFees, OptimalFees, Shock, Side
from planted.entries import broken, sound


def platform(values, unit=1.0, shock="expon", correlation=0.0):
    """Two sides, and a type of match for each value, with all money in multiples of `unit`."""
    sides = [
        Side("consumer", 10 * unit, Shock(shock, scale=4 * unit)),
        Side("supplier", 8 * unit, Shock(shock, scale=6 * unit)),
    ]
    matches = [
        Match(f"m{n}", 2.0, {"consumer": value * unit, "supplier": 7 * unit})
        for n, value in enumerate(values, 1)
    ]
    return MatchFees(1.0, sides, matches, correlation)


def charged(market, fees, forecast=None):
    lows, highs = np.array([side.bounds for side in market.sides]).T
    return market.outcome(np.clip(fees, lows, highs), forecast)


@broken("no_better_fees", "rounding", platform([6], unit=0.01))
@attrs.frozen
class FeesInCents(OptimalFees):
    """A cent is coarse where the stakes are small, or where a side has no shock."""

    def run(self, market, chance):
        return charged(market, super().run(market, chance).details.table.round(2))


@broken("no_better_fees", "large values", platform([6], unit=1e6))
@attrs.frozen
class FeesOfSixDigits(OptimalFees):
    """No fee may exceed a million."""

    def run(self, market, chance):
        return charged(market, np.minimum(super().run(market, chance).details.table, 1e6))


@broken("no_better_fees", "many agents", platform([6, 6, 6, 6, 6, 40]))
@attrs.frozen
class FiveRowsOfFees(OptimalFees):
    """The schedule has five rows, and later matches reuse the fifth."""

    def run(self, market, chance):
        fees = super().run(market, chance).details.table
        return charged(market, fees[np.minimum(np.arange(len(fees)), 4)])


@broken("no_better_fees", "fast path", platform([9], shock="norm", correlation=0.25))
@attrs.frozen
class WeakCorrelationIgnored(OptimalFees):
    """Shocks that are weakly correlated are solved as independent."""

    def run(self, market, chance):
        simpler = attrs.evolve(market, correlation=0.0) if abs(market.correlation) < 0.3 else market
        return charged(market, super().run(simpler, chance).details.table)


@broken(ForecastHolds(), "stale variable", platform([6], unit=100))
@attrs.frozen
class ForecastBeforeTheLimit(OptimalFees):
    """Revenue is forecast before fees are limited to 500."""

    def run(self, market, chance):
        best = super().run(market, chance)
        forecast = {"revenue": market.metrics(best)["revenue"]}
        return charged(market, np.minimum(best.details.table, 500), forecast)


@sound("no_better_fees")
@attrs.frozen
class MatchesSolvedBackwards(OptimalFees):
    """Every sum over matches is taken in the other order."""

    def run(self, market, chance):
        backwards = attrs.evolve(market, matches=list(market.matches)[::-1])
        return charged(market, super().run(backwards, chance).details.table[::-1])
