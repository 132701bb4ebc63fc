"""The labour market of Xia, section 4.2."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, ClassVar, Self

import attrs

from mechkit import InputError, Outcome, Table, phrase, validators
from mechkit_plugins._common.fields import duplicate_id, require_summable
from mechkit_plugins._common.kinds import ModularMarket
from mechkit_plugins.labor import exact, generation, stability, tabular
from mechkit_plugins.labor.columns import TaskList, Workforce
from mechkit_plugins.labor.people import Task, Worker
from mechkit_plugins.labor.terms import Ladders, PriceList, Terms, ladders


@attrs.frozen
class _Stored:
    max_price: float
    workers: tuple[Worker, ...]
    tasks: tuple[Task, ...]
    skills: tuple[str, ...] = ()
    prices: Any = None


def _workforce(workers: Sequence[Worker]) -> Workforce:
    return Workforce.of(workers)


def _task_list(tasks: Sequence[Task]) -> TaskList:
    return TaskList.of(tasks)


def _optional_ladders(prices: PriceList | None) -> Ladders | None:
    return None if prices is None else ladders(prices)


@attrs.frozen
class Labor(ModularMarket):
    """Workers with public skills, and tasks that each need one skill at some level.

    `max_price` (h) is the top of the range from which mechanisms draw prices. `skills` need only
    name skills that no worker lists. `prices`, if given, replace the random ones of SMNP.
    An allocation maps a task's id to a worker's, and its details are `Terms`.
    """

    max_price: float = attrs.field(validator=validators.finite)
    workers: Workforce = attrs.field(converter=_workforce)
    tasks: TaskList = attrs.field(converter=_task_list)
    skills: tuple[str, ...] = ()
    prices: Ladders | None = attrs.field(default=None, converter=_optional_ladders)

    kind = "labor"
    objective = "revenue"
    optimised_metrics = ("revenue", "welfare")
    additive_metrics = ("revenue", "welfare", "matches")
    assumption = "Tasks' reports are taken as true."
    effort = 0.3
    domain_defaults = (
        "agents=1..2,workers=1..2,skills=2,levels=1,values=1..2,rounds=1,max_price=2,priced=0"
    )
    _generation: ClassVar = generation
    _tabular: ClassVar = tabular
    _stored = _Stored

    def __attrs_post_init__(self) -> None:
        if self.max_price < 1:
            raise InputError(f"max_price must be at least 1, but is {self.max_price!r}")
        require_summable((self.max_price, sum(self.tasks.values)))
        for name, side in (("workers", self.workers), ("tasks", self.tasks)):
            if len(side.positions) < len(side):
                raise duplicate_id(side.ids, f"in {name}")
        known = {*self.skills, *self.workers.skill_names}
        object.__setattr__(self, "skills", tuple(sorted(known)))
        if not known.issuperset(self.tasks.skills):
            task = next(task for task in self.tasks if task.skill not in known)
            unknown = InputError.unknown("skill", task.skill, known)
            raise InputError(f"task {task.id}: {unknown} (list it in `skills` if no worker has it)")
        if self.prices is not None and self.prices.keys() != known:
            for skill in sorted(self.prices.keys() - known):
                raise InputError(f"prices: {InputError.unknown('skill', skill, known)}")
            raise InputError(
                f"prices: none is given for {phrase(sorted(known - set(self.prices)))}"
            )

    @property
    def agents(self) -> Sequence[Task]:
        return self.tasks

    @property
    def size(self) -> int:
        """The number of workers and tasks."""
        return len(self.workers.ids) + len(self.tasks.ids)

    def agent_ids(self) -> Collection[str]:
        return self.tasks.positions

    def replace(self, *reports: Any) -> Self:
        tasks = self.tasks.replace(reports)
        if type(self) is not Labor or any(report.skill not in self.skills for report in reports):
            return attrs.evolve(self, tasks=tasks)
        # Nothing but the sum can have become invalid, and a search makes very many of these.
        require_summable((self.max_price, sum(tasks.values)))
        made = object.__new__(type(self))
        for name in ("max_price", "workers", "tasks", "skills", "prices"):
            object.__setattr__(made, name, tasks if name == "tasks" else getattr(self, name))
        return made

    def amounts(self) -> list[float]:
        given = [price for steps in (self.prices or {}).values() for price in steps]
        return [*self.tasks.values, *given, self.max_price]

    def outcome(
        self,
        matching: Mapping[str, str],
        prices: PriceList,
        rounds: Mapping[str, int] | None = None,
    ) -> Outcome:
        """The outcome in which each task of the matching pays the price of its skill and level."""
        terms, tasks = Terms(prices, rounds), self.tasks
        places = map(tasks.positions.__getitem__, matching)
        paid = [terms.price(tasks.skills[place], tasks.levels[place]) for place in places]
        return Outcome(matching, dict(zip(matching, paid, strict=True)), terms)

    def infeasibilities(self, outcome: Outcome) -> Iterator[str]:
        """Definition 4.2, and that a matched task pays its price and can afford it."""
        terms = outcome.details
        if not isinstance(terms, Terms) or not all(skill in terms.prices for skill in self.skills):
            yield "it must price every skill; make it with market.outcome(matching, prices)"
            return
        hired: dict[str, str] = {}
        for name, worker in outcome.allocation.items():
            if worker is None:
                continue
            if not isinstance(worker, str) or worker not in self.workers.positions:
                yield f"{name} is given {worker!r}, who is not a worker"
                continue
            if hired.setdefault(worker, name) != name:
                yield f"{worker} works for both {hired[worker]} and {name}"
            yield from self._match_faults(name, worker, terms, outcome.payments.get(name, 0.0))
        for name, payment in outcome.payments.items():
            if payment and outcome.allocation.get(name) is None:
                yield f"{name} has no worker, yet its payment is {phrase(payment)}"

    def _match_faults(self, name: str, worker: str, terms: Terms, paid: float) -> Iterator[str]:
        tasks, place = self.tasks, self.tasks.positions[name]
        skill, level, value = tasks.skills[place], tasks.levels[place], tasks.values[place]
        price = terms.price(skill, level)
        if self.workers.level(worker, skill) < level:
            yield f"{worker} is not qualified for {name}"
        if not math.isclose(paid, price, rel_tol=self.precision):
            yield f"{name} pays {phrase(paid)}, but its price is {phrase(price)}"
        if price > value * (1 + self.precision):
            yield f"{name} cannot afford its price of {phrase(price)}"
        if terms.rounds is not None:
            served = terms.rounds.get(name, 0)
            if not tasks.arrivals[place] <= served <= (tasks.departures[place] or served):
                yield f"{name} is not served in a round in which it is present"

    def blocking_pairs(self, outcome: Outcome, tolerance: float) -> Iterator[tuple[str, str, str]]:
        return stability.blocking_pairs(self, outcome, tolerance)

    def metrics(self, outcome: Outcome) -> dict[str, float]:
        served = [name for name, worker in outcome.allocation.items() if worker is not None]
        return {
            "revenue": math.fsum(outcome.payments.values()),
            "welfare": math.fsum(self.tasks.values[self.tasks.positions[name]] for name in served),
            "matches": len(served),
        }

    def optimum(self, metric: str) -> float:
        """The most revenue of any stable outcome (Definition 4.5), or the most welfare of any."""
        if metric == "revenue":
            return math.fsum(exact.stable_optimum(self).payments.values())
        if metric == "welfare":
            return exact.heaviest_matching(self, self.tasks.values)[0]
        return super().optimum(metric)

    def to_fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = {"max_price": float(self.max_price)}
        if self.skills != self.workers.skill_names:
            fields["skills"] = list(self.skills)
        fields["workers"] = [{"id": w.id, "skills": dict(w.skills)} for w in self.workers]
        fields["tasks"] = [task.to_json() for task in self.tasks]
        return fields | ({} if self.prices is None else Terms(self.prices).to_json())

    @classmethod
    def from_tables(cls, tables: Mapping[str, Table], settings: Mapping[str, Any]) -> Self:
        return cls.from_fields(tabular.fields_of(tables, settings))

    @classmethod
    def example(cls) -> Self:
        workers = [Worker("w1", {"cook": 2, "drive": 1}), Worker("w2", {"drive": 2})]
        tasks = [Task("t1", "drive", 1, 3), Task("t2", "cook", 2, 4), Task("t3", "drive", 2, 1.5)]
        return cls(4, workers, tasks)

    @classmethod
    def sample(
        cls,
        seed: int,
        workers: int = 1000,
        tasks: int = 1000,
        skills: int = 100,
        levels: int = 10,
        max_price: int = 999,
        rounds: int = 1,
    ) -> Self:
        """The sampler of section 4.4.1. Log-uniform whole values stand in for its crawled ones."""
        return generation.sample(cls, seed, workers, tasks, skills, levels, max_price, rounds)
