"""Tasks on unrelated machines (Nisan and Ronen, Algorithmic Mechanism Design)."""

import attrs
from hypothesis import strategies as st

import mechkit
from mechkit import Outcome, validators
from planted.outside.entries import broken, legal, sound

OUTSOURCED = 100.0
"""What a task costs elsewhere. No machine is slower."""


@attrs.frozen
class Machine(mechkit.Agent):
    times: tuple[float, ...] = attrs.field(
        validator=attrs.validators.deep_iterable(
            [validators.positive, attrs.validators.le(OUTSOURCED)]
        )
    )

    def valuation(self, outcome, market):
        return -sum(self.times[task] for task in outcome.allocation.get(self.id, ()))

    def deviations(self, market):
        for task, time in enumerate(self.times):
            rivals = [other.times[task] for other in market.agents if other.id != self.id]
            near = [rival * factor for rival in rivals for factor in (0.99, 1, 1.01)]
            for told in (time / 2, time * 2, OUTSOURCED, *near):
                if 0 < told <= OUTSOURCED and told != time:
                    yield Machine(self.id, (*self.times[:task], told, *self.times[task + 1 :]))


@attrs.frozen
class Workshop(mechkit.Market):
    tasks: int = attrs.field(validator=validators.whole(1))
    agents: tuple[Machine, ...] = attrs.field(validator=validators.unique_ids)

    kind = "workshop"

    def __attrs_post_init__(self):
        if any(len(machine.times) != self.tasks for machine in self.agents):
            raise ValueError("every machine needs a time for every task")

    def infeasibilities(self, outcome):
        done = sorted(task for tasks in outcome.allocation.values() for task in tasks)
        if done != list(range(self.tasks)):
            yield "the tasks are not each done once"

    @classmethod
    def of(cls, rows):
        times = [tuple(map(float, row)) for row in rows]
        return cls(len(rows[0]), tuple(map(Machine, mechkit.short_ids(len(rows)), times)))

    @classmethod
    def strategy(cls, size):
        def rows(tasks):
            row = st.lists(st.integers(1, 100), min_size=tasks, max_size=tasks)
            return st.lists(row, min_size=size, max_size=size)

        return st.integers(1, 4).flatmap(rows).map(cls.of)


@legal(Workshop)
def a_time_for_each_task(truth, lie, market):
    return len(lie.times) == market.tasks and all(0 < time <= 100 for time in lie.times)


def task_by_task(market, award):
    """`award` takes a task and what each machine has so far, and gives a machine and its pay."""
    tasks = {machine.id: () for machine in market.agents}
    payments = dict.fromkeys(tasks, 0.0)
    for task in range(market.tasks):
        machine, pay = award(task, tasks)
        tasks[machine.id] += (task,)
        payments[machine.id] -= pay
    return Outcome(tasks, payments)


def fastest(machines, task):
    """The fastest machine, and the time of the next."""
    first, *rest = sorted(machines, key=lambda machine: machine.times[task])
    return first, rest[0].times[task] if rest else OUTSOURCED


@sound("truthful", "individually_rational")
@mechkit.mechanism(Workshop)
def min_work(market):
    return task_by_task(market, lambda task, _: fastest(market.agents, task))


@sound("universally_truthful", "individually_rational")
@mechkit.mechanism(Workshop)
def biased_min_work(market, chance):
    favoured = chance.choice(market.agents[:2])

    def weight(machine):
        return 0.75 if machine is favoured else 1.0

    def award(task, _):
        first, *rest = sorted(market.agents, key=lambda m: weight(m) * m.times[task])
        rival = weight(rest[0]) * rest[0].times[task] / weight(first) if rest else OUTSOURCED
        return first, min(rival, OUTSOURCED)

    return task_by_task(market, award)


@broken("truthful", "structure", Workshop.of([(1, 1, 1, 1), (2, 2, 2, 50)]))
@mechkit.mechanism(Workshop)
def three_tasks_at_most(market):
    def award(task, tasks):
        return fastest([m for m in market.agents if len(tasks[m.id]) < 3] or market.agents, task)

    return task_by_task(market, award)


@broken("truthful", "relation", Workshop.of([(1,), (90,)]))
@mechkit.mechanism(Workshop)
def pay_capped_at_fifty_times(market):
    def award(task, _):
        machine, pay = fastest(market.agents, task)
        return machine, min(pay, 50 * machine.times[task])

    return task_by_task(market, award)


@broken("truthful", "tie", Workshop.of([(5,), (4,), (9,)]))
@mechkit.mechanism(Workshop)
def next_distinct_time(market):
    def award(task, _):
        times = sorted({machine.times[task] for machine in market.agents} | {OUTSOURCED})
        return fastest(market.agents, task)[0], times[:2][-1]

    return task_by_task(market, award)


@broken("individually_rational", "relation", Workshop.of([(8.5, 51), (9, 50)]))
@mechkit.mechanism(Workshop)
def stays_on_a_warm_machine(market):
    """The last task's machine keeps the work if it is within 3%, and is paid the best time."""

    def award(task, tasks):
        machine, pay = fastest(market.agents, task)
        for warm in (m for m in market.agents if task - 1 in tasks[m.id] and m is not machine):
            if warm.times[task] < 1.03 * machine.times[task]:
                return warm, machine.times[task]
        return machine, pay

    return task_by_task(market, award)
