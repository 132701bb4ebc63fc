"""A random uniform price for labour, run on a market that was prepared wrongly."""

import math

import attrs

from mechkit_plugins.labor import SMUP, Labor, Task, Worker
from planted.entries import broken, sound


def hall(max_price, levels, needs):
    """Workers at `levels` of one skill, and a task for each level and value in `needs`."""
    workers = [Worker(f"w{n}", {"code": level}) for n, level in enumerate(levels, 1)]
    tasks = [Task(f"t{n}", "code", level, float(v)) for n, (level, v) in enumerate(needs, 1)]
    return Labor(float(max_price), workers, tasks)


def revalued(market, change):
    return market.replace(*[attrs.evolve(task, value=change(task.value)) for task in market.tasks])


@attrs.frozen
class Prepared(SMUP):
    def prepare(self, market):
        raise NotImplementedError

    def run(self, market, chance):
        return super().run(self.prepare(market), chance)


@broken("truthful", "fast path", hall(8, [1], [(1, 8)]))
@attrs.frozen
class SkipsHopelessPrices(Prepared):
    """Prices that no task could pay are not drawn."""

    def prepare(self, market):
        top = max([1.0, *(task.value for task in market.tasks)])
        return attrs.evolve(market, max_price=min(market.max_price, top))


@broken("feasible", "rounding", hall(2, [1], [(1, 1.996)]))
@attrs.frozen
class ValuesInCents(Prepared):
    """A value within half a cent of the price is rounded up to it."""

    def prepare(self, market):
        return revalued(market, lambda value: round(value, 2))


@broken("stable", "boundary", hall(2, [1], [(1, 2)]))
@attrs.frozen
class MustBeatThePrice(Prepared):
    """A task worth exactly the price is left out."""

    def prepare(self, market):
        return revalued(market, lambda value: math.nextafter(value, 0))


@broken("truthful", "sort key", hall(1, [2], [(1, 3), (1, 3)]))
@attrs.frozen
class HardestTasksFirst(Prepared):
    """Priority follows the reported level."""

    def prepare(self, market):
        return attrs.evolve(market, tasks=sorted(market.tasks, key=lambda task: -task.level))


@broken("stable", "cap", hall(1, [6], [(6, 3)]))
@attrs.frozen
class FiveStarsAtMost(Prepared):
    """Workers' levels are stored as one to five stars."""

    def prepare(self, market):
        workers = [
            Worker(worker.id, {skill: min(level, 5) for skill, level in worker.skills.items()})
            for worker in market.workers
        ]
        return attrs.evolve(market, workers=workers)


@broken("stable", "many agents", hall(1, [1] * 8 + [2], [(2, 3)]))
@attrs.frozen
class FirstPageOfWorkers(Prepared):
    """Only the first page of eight workers is fetched."""

    def prepare(self, market):
        return attrs.evolve(market, workers=list(market.workers)[:8])


@sound("truthful", "stable", "individually_rational")
@attrs.frozen
class TasksByName(Prepared):
    """Priority follows the ids, backwards, which no report can change."""

    def prepare(self, market):
        return attrs.evolve(market, tasks=sorted(market.tasks, key=lambda t: t.id, reverse=True))


@sound("truthful", "stable")
@attrs.frozen
class WholeValues(Prepared):
    """Prices are whole, so cutting off a value's fraction changes nothing."""

    def prepare(self, market):
        return revalued(market, lambda value: value // 1)
