"""The papers' mechanisms, each with one mistake in what goes in or comes out."""

import math

import attrs

from mechkit_plugins.audience import ExactAllocation, UniformPricing
from mechkit_plugins.contests import SplitReward
from mechkit_plugins.crowd import Crowd, FixedPrice, Task, Worker
from mechkit_plugins.labor import SMUP
from mechkit_plugins.labor.smup import allocate_uniform
from mechkit_plugins.match_fees import OptimalFees
from mechkit_plugins.targeting import OptimalTargeting
from planted.audience import panel
from planted.contests import RISK, mixed
from planted.crowd import queue, repaid
from planted.held_out.entries import broken
from planted.labor import hall
from planted.match_fees import charged, platform
from planted.screening import OneExam, agency
from planted.targeting import towns


@broken("best_uniform", "tie", panel(["x", "x", "x"], [("x", 1, 5), ("x", 1, 2), ("x", 1, 2)]))
@attrs.frozen
class FirstBuyerAtEachOffer(UniformPricing):
    """The price is chosen from a table by offer, which holds one buyer for each."""

    def run(self, market, chance):
        table = {}
        for buyer in market.buyers:
            table.setdefault(buyer.max_price, buyer)
        prices = super().run(attrs.evolve(market, buyers=list(table.values())), chance).details
        return ExactAllocation()(attrs.evolve(market, prices=prices.prices))


@broken("no_better_fees", "tie", platform([6, 40]))
@attrs.frozen
class FeesCachedByTheLastSide(OptimalFees):
    """Two matches that the last side values equally share a row of fees."""

    def run(self, market, chance):
        table, side, cache = super().run(market, chance).details.table, market.sides[-1].id, {}
        rows = zip(market.matches, table, strict=True)
        return charged(market, [cache.setdefault(match.values[side], row) for match, row in rows])


@broken("finishes_tasks", "boundary", queue([1], quality=0.8, min_quality=0.8))
@attrs.frozen
class QualityMustExceedTheBar(FixedPrice):
    """Where there is a bar, a worker exactly on it is turned away."""

    def open(self, market):
        bar = market.min_quality and math.nextafter(market.min_quality, 1)
        return super().open(attrs.evolve(market, min_quality=bar))


@broken(
    "individually_rational",
    "large values",
    Crowd(2e6, 1e4, [Task("t", 1)], [Worker("w", {"t": 3e4})]),
)
@attrs.frozen
class PayoutsHeldAtTheLimit(FixedPrice):
    """Whatever exceeds the payout limit of 20,000 is never sent."""

    def run(self, market, chance):
        return repaid(super().run(market, chance), lambda pay: min(pay, 20_000.0))


@broken("best_on_grid", "boundary", agency((0.99, 0.001), (1.25, 1.0)))
@attrs.frozen
class LevelsKeptOffTheEnds(OneExam):
    """No passing level may lie within 0.05 of either end of the scale."""

    def run(self, market, chance):
        levels = super().run(market, chance).details.passing_levels
        return market.outcome([level and min(max(level, 0.05), 0.95) for level in levels])


@broken("within_risk", "rounding", mixed(0.146))
@attrs.frozen
class TopShareInWholePercent(SplitReward):
    """The number of workers comes from a share that may have been rounded up."""

    def run(self, market, chance):
        workers, share = super().run(market, chance).details.workers, market.agents[-1].share
        if 0 < round(share, 2) < 1:
            workers = max(2, math.ceil(math.log(RISK) / math.log(1 - round(share, 2))))
        return SplitReward(workers=workers)(market)


@broken("approximation", "rounding", towns(0.25, [0.125, 0.125]))
@attrs.frozen
class PlannedAtPricesRoundedUp(OptimalTargeting):
    """The plan allows whole cents for each user, and leaves some of the budget unspent."""

    def run(self, market, chance):
        segments = [
            attrs.evolve(s, price=max(s.price, math.ceil(round(s.price * 100, 6)) / 100))
            for s in market.segments
        ]
        (bought,) = super().run(attrs.evolve(market, segments=segments), chance).allocation.values()
        return market.outcome(bought)


@broken("approximation", "large values", towns(5000, [2000, 2500]))
@attrs.frozen
class BudgetInMillionths(OptimalTargeting):
    """In millionths, a budget over 2,147 saturates a signed 32-bit field."""

    def run(self, market, chance):
        budget = min(market.budget, (2**31 - 1) / 1e6)
        return super().run(attrs.evolve(market, budget=budget), chance)


@broken("truthful", "rare chance", hall(8, [1], [(1, 8)]))
@attrs.frozen
class ProbesTheTopValue(SMUP):
    """One round in 250 tests demand at the highest reported value."""

    def run(self, market, chance):
        if chance.choice([True, False], [249, 1]):
            return super().run(market, chance)
        return allocate_uniform(market, max([1.0, *(t.value for t in market.tasks)]), self.ties)


@broken("stable", "many agents", hall(2, [1, 2, 3, 4, 5], [(1, 2)] * 5))
@attrs.frozen
class FourBestWorkers(SMUP):
    """For each skill, only the four best workers are called."""

    def run(self, market, chance):
        called = set()
        for skill in market.skills:
            able = [worker for worker in market.workers if skill in worker.skills]
            called.update(w.id for w in sorted(able, key=lambda w: -w.skills[skill])[:4])
        workers = [worker for worker in market.workers if worker.id in called]
        return super().run(attrs.evolve(market, workers=workers), chance)
