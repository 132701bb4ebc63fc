"""The online labour market of Gonen et al., section 2."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, Self

import attrs

from mechkit import InputError, Outcome, Table, phrase, validators
from mechkit_plugins._common.fields import as_tuple
from mechkit_plugins._common.kinds import ModularMarket
from mechkit_plugins.crowd import exact, generation, tabular
from mechkit_plugins.crowd.costs import cost_of, require_known
from mechkit_plugins.crowd.people import Worker
from mechkit_plugins.crowd.tasks import Bundle, Task, positive_amount


@attrs.frozen
class Crowd(ModularMarket):
    """One employer's tasks, and workers in their order of arrival.

    `cost_max` and `cost_min` are the employer's bounds on costs, and a worker needs a quality of
    at least `min_quality` (H). `rankers`, if any, are the workers of the second stage: their costs
    are for ranking the copies of a task. An allocation maps a worker's id to a tuple of task ids.
    """

    cost_max: float = attrs.field(validator=positive_amount)
    cost_min: float = attrs.field(validator=positive_amount)
    tasks: tuple[Task, ...] = attrs.field(converter=as_tuple, validator=validators.unique_ids)
    workers: tuple[Worker, ...] = attrs.field(
        default=(), converter=as_tuple, validator=validators.unique_ids
    )
    rankers: tuple[Worker, ...] = attrs.field(
        default=(), converter=as_tuple, validator=validators.unique_ids
    )
    min_quality: float = attrs.field(default=0.0, validator=validators.non_negative)
    _by_id: Mapping[str, Task] = attrs.field(init=False, eq=False, repr=False)

    kind = "crowd"
    # A ratio of costs would flatter a rule that leaves work undone.
    objective = "completion"
    optimised_metrics = ("completion", "worker_cost")
    minimised_metrics = ("worker_cost",)
    additive_metrics = ("expense", "worker_cost")
    assumption = "Reported costs are taken as true. Read each cost beside its completion."
    effort = 0.2
    domain_defaults = "agents=1..3,tasks=1..2,copies=2,costs=[0.5,1,11,50],cost_min=1,cost_max=48"
    _generation: ClassVar = generation
    _tabular: ClassVar = tabular

    def __attrs_post_init__(self) -> None:
        if not self.tasks:
            raise InputError("a crowd market needs at least one task")
        if self.cost_max < self.cost_min:
            bounds = f"cost_max {phrase(self.cost_max)} is below cost_min {phrase(self.cost_min)}"
            raise InputError(f"{bounds}, so prices would rise")
        for name in sorted({w.id for w in self.workers} & {w.id for w in self.rankers}):
            raise InputError(f"{name} is a worker and a ranker; the stages need disjoint workers")
        object.__setattr__(self, "_by_id", {task.id: task for task in self.tasks})
        jobs = {task.job for task in self.tasks if task.job}
        for worker in self.agents:
            try:
                require_known(worker.costs, self._by_id, jobs)
            except InputError as error:
                raise InputError(f"worker {worker.id}: {error}") from None

    @property
    def agents(self) -> Sequence[Worker]:
        return self.workers + self.rankers

    def stages(self) -> list[list[Worker]]:
        """The qualified workers, and then the qualified rankers if there is a second stage."""
        groups = [self.workers, self.rankers] if self.rankers else [self.workers]
        return [[w for w in group if w.quality >= self.min_quality] for group in groups]

    def bundle(self, outcome: Outcome, worker: str) -> Bundle:
        """The tasks that a feasible outcome gives to a worker."""
        return tuple([self._by_id[name] for name in outcome.allocation.get(worker) or ()])

    def amounts(self) -> list[float]:
        stated = [amount for worker in self.agents for amount in worker.costs.amounts()]
        return [*stated, self.cost_min, self.cost_max]

    def infeasibilities(self, outcome: Outcome) -> Iterator[str]:
        """Definitions 2 and 4 in each stage, and that a worker can do what she is given."""
        for group, verb in ((self.workers, "done"), (self.rankers, "ranked")):
            matched: Counter[str] = Counter()
            for worker in group:
                if fault := self._fault(worker, outcome):
                    yield fault
                elif share := outcome.allocation.get(worker.id):
                    matched.update(share)
            for name, count in matched.items():
                if count > (copies := self._by_id[name].copies):
                    yield f"{name} is {verb} {count} times, but its number of copies is {copies}"

    def _fault(self, worker: Worker, outcome: Outcome) -> str:
        share = outcome.allocation.get(worker.id)
        if share is None:
            return ""
        is_listed = isinstance(share, tuple | list | set | frozenset)
        if not is_listed or not all(isinstance(n, str) and n in self._by_id for n in share):
            return f"{worker.id} is given {share!r}, which is not a tuple of task ids"
        if len(set(share)) < len(share):
            return f"{worker.id} is given two copies of one task"
        if share and worker.quality < self.min_quality:
            return f"{worker.id} is hired with a quality below {phrase(self.min_quality)}"
        if worker.valuation(outcome, self) == -math.inf:
            return f"{worker.id} cannot do {phrase(sorted(share))}"
        return ""

    def metrics(self, outcome: Outcome) -> dict[str, float]:
        """Totals over the stages. `completion` is the share of all copies that are matched."""
        figures = self.figures(outcome, self.agents)
        if self.rankers:
            figures["completion"] /= 2
            ranking = self.figures(outcome, self.rankers)
            figures |= {f"ranking_{name}": value for name, value in ranking.items()}
        return figures

    def figures(self, outcome: Outcome, workers: Sequence[Worker]) -> dict[str, float]:
        """The metrics of the workers of one stage."""
        bundles = [self.bundle(outcome, worker.id) for worker in workers]
        return {
            "expense": 0.0 - math.fsum(outcome.payments.get(w.id, 0.0) for w in workers),
            "worker_cost": math.fsum(map(cost_of, (w.costs for w in workers), bundles)),
            "completion": sum(map(len, bundles)) / sum(task.copies for task in self.tasks),
        }

    def optimum(self, metric: str) -> float:
        """The most completion, or the least cost of a match that reaches it (Definition 5)."""
        if metric not in self.optimised_metrics:
            return super().optimum(metric)
        matches = [exact.cheapest_match(self.tasks, stage) for stage in self.stages()]
        if metric == "worker_cost":
            return math.fsum(match.cost for match in matches)
        copies = len(matches) * sum(task.copies for task in self.tasks)
        return (copies - sum(match.missing for match in matches)) / copies

    def to_fields(self) -> dict[str, Any]:
        fields = super().to_fields()
        if not self.min_quality and all(worker.quality == 1 for worker in self.agents):
            for worker in (*fields["workers"], *fields["rankers"]):
                del worker["quality"]
        return {name: value for name, value in fields.items() if value}

    @classmethod
    def from_tables(cls, tables: Mapping[str, Table], settings: Mapping[str, Any]) -> Self:
        return cls.from_fields({**settings, **tabular.fields_of(tables)})

    @classmethod
    def example(cls) -> Self:
        workers = [
            Worker("w1", {"label": 6, "proofread": 9}, 0.9),
            Worker("w2", {"label": 2, "proofread": 2}, 0.3),
            Worker("w3", {"label": 3, "proofread": 7}, 0.8),
            Worker("w4", {"label": 2, "proofread": 3}, 0.7),
            Worker("w5", {"label": 5, "proofread": 2}, 0.9),
            Worker("w6", {"label": 4, "proofread": 3}, 0.6),
        ]
        return cls(192, 1, [Task("label", 3), Task("proofread", 3)], workers, min_quality=0.5)

    @classmethod
    def sample(
        cls,
        seed: int,
        workers: int = 500,
        tasks: int = 40,
        copies: int = 10,
        rate: float = 0.8,
        opening: float = 0.13,
    ) -> Self:
        """The sampler of section 4: three jobs of `tasks` tasks, and workers who learn at `rate`.

        `cost_max` is set so that the first copy of a task pays `opening`.
        """
        return generation.sample(cls, seed, workers, tasks, copies, rate, opening)
