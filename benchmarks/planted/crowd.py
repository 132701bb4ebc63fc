"""Hiring a crowd at posted prices, or by VCG."""

import math

import attrs

from mechkit_plugins.crowd import Crowd, FixedPrice, OfflineVCG, Session, Task, Worker
from planted.entries import broken, sound


def queue(costs, copies=1, quality=1.0, min_quality=0.0):
    workers = [Worker(f"w{n}", {"t": float(cost)}, quality) for n, cost in enumerate(costs, 1)]
    return Crowd(200.0, 0.5, [Task("t", copies)], workers, min_quality=min_quality)


def repaid(outcome, change):
    payments = {name: -change(-payment) for name, payment in outcome.payments.items()}
    return attrs.evolve(outcome, payments=payments)


@broken("no_gain_from_delay", "boundary", queue([1, 1, 1], copies=3))
@attrs.frozen
class BonusForTheLastCopy(FixedPrice):
    """The last of three or more copies pays 1% more, to get the task finished."""

    def open(self, market):
        price = self.price_in(market)
        return Session(
            market, lambda task, done: price * (1.01 if 2 <= done == task.copies - 1 else 1)
        )


@broken("truthful", "many agents", queue([1, 1.1, 1.2, 1.3, 1.4, 1.5]))
@attrs.frozen
class LongQueuesSortedByCost(FixedPrice):
    """In a queue of six or more, the cheapest workers are seen first."""

    def run(self, market, chance):
        if len(market.workers) > 5:
            order = sorted(market.workers, key=lambda worker: sum(worker.costs.amounts()))
            market = attrs.evolve(market, workers=order)
        return super().run(market, chance)


@broken("feasible", "rounding", queue([1], quality=0.796, min_quality=0.8))
@attrs.frozen
class QualityInWholePercent(FixedPrice):
    """A quality just under the bar is rounded up to it."""

    def run(self, market, chance):
        shown = [attrs.evolve(w, quality=round(w.quality, 2)) for w in market.agents]
        return super().run(market.replace(*shown), chance)


@broken("individually_rational", "rare chance", queue([4.8, 4.8], copies=2))
@attrs.frozen
class SpotCheckDocksPay(FixedPrice):
    """One batch in 400 is checked, and the check's cost of 10% comes out of the pay."""

    def run(self, market, chance):
        kept = chance.choice([1.0, 0.9], [399, 1])
        return repaid(super().run(market, chance), lambda pay: kept * pay)


@broken("individually_rational", "integer division", queue([1.004, 1.006]))
@attrs.frozen
class PayInWholeCents(OfflineVCG):
    """Fractions of a cent are not paid."""

    def run(self, market, chance):
        return repaid(super().run(market, chance), lambda pay: pay * 100 // 1 / 100)


@broken("truthful", "cap", queue([1]))
@attrs.frozen
class ReserveFromTheBids(OfflineVCG):
    """No copy pays over ten times the highest stated cost."""

    def run(self, market, chance):
        stated = [amount for worker in market.agents for amount in worker.costs.amounts()]
        reserve = min(market.cost_max, max([market.cost_min, *(10 * cost for cost in stated)]))
        return OfflineVCG(reserve)(market)


@sound("truthful", "individually_rational", "no_gain_from_delay")
@attrs.frozen
class DecayingPrice(FixedPrice):
    def open(self, market):
        opening = math.log(self.price_in(market))
        return Session(market, lambda task, done: math.exp(opening - done / task.copies))


@sound("truthful", "individually_rational")
@attrs.frozen
class PayGrossThenNet(OfflineVCG):
    """A tax of 19% is added and taken off again."""

    def run(self, market, chance):
        return repaid(super().run(market, chance), lambda pay: pay * 1.19 - pay * 0.19)
