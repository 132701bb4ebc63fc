"""What bundles of tasks cost a worker, and her answer to a demand query (Definition 1)."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, Self

import attrs

from mechkit import FrozenMap, InputError, LimitError, structure, unstructure, validators
from mechkit_plugins._common.fields import as_tuple, checked_amount
from mechkit_plugins.crowd.tasks import Bundle, Task

_MOST_LISTED = 12


class Costs:
    """A worker's costs. A subclass defines `cost`, and `demand` if it knows a quick way."""

    __slots__ = ()

    def cost(self, bundle: Sequence[Task]) -> float:
        """The cost of doing these tasks, or infinity if she cannot. More tasks never cost less."""
        raise NotImplementedError(f"{type(self).__name__} does not define cost()")

    def demand(self, offers: Mapping[Task, float]) -> Iterable[Task]:
        """The bundle of most pay less cost, given the pay for one copy of each open task."""
        return best_bid(self.bids(tuple(offers)), offers)

    def bids(self, tasks: Sequence[Task]) -> Iterable[tuple[Bundle, float]]:
        """Bundles of the tasks with their costs. Any other costs as much as one that holds it."""
        return every_bundle(self, tasks)

    def amounts(self) -> Sequence[float]:
        """The sums of money that she states, and so may lie about."""
        return ()

    def with_amounts(self, amounts: Sequence[float]) -> Self:
        """These costs with other numbers in the place of `amounts()`."""
        return self

    def to_json(self) -> Any:
        return f"{type(self).__name__}, defined in Python"


def cost_of(costs: Costs, bundle: Sequence[Task]) -> float:
    """`costs.cost`, guarded against what a user's own class may return."""
    cost = costs.cost(bundle) if bundle else 0.0
    if type(cost) is float and cost >= 0:
        return cost
    return math.inf if cost == math.inf else checked_amount(f"{type(costs).__name__}.cost", cost)


def every_bundle(costs: Costs, tasks: Sequence[Task]) -> Iterator[tuple[Bundle, float]]:
    """Each bundle that the worker can do, the smallest first."""
    able = [task for task in tasks if cost_of(costs, (task,)) < math.inf]
    if len(able) > _MOST_LISTED:
        raise LimitError(
            f"this needs the cost of every bundle, which is limited to {_MOST_LISTED} tasks,"
            f" and a worker with {type(costs).__name__} can do {len(able):,}"
        )
    for size in range(1, len(able) + 1):
        for bundle in itertools.combinations(able, size):
            if (cost := cost_of(costs, bundle)) < math.inf:
                yield bundle, cost


def best_bid(bids: Iterable[tuple[Bundle, float]], offers: Mapping[Task, float]) -> Bundle:
    """The first bundle of greatest profit, or none if no profit is positive."""
    best: Bundle = ()
    most = 0.0
    for bundle, cost in bids:
        profit = math.fsum([offers[task] for task in bundle]) - cost
        if profit > most:
            best, most = bundle, profit
    return best


def _price_list(costs: Mapping[str, float]) -> Mapping[str, float]:
    return FrozenMap({n: checked_amount(f"the cost of {n}", cost) for n, cost in costs.items()})


@attrs.frozen
class AdditiveCosts(Costs):
    """A cost for each task that she can do, by id. A query takes O(m)."""

    each: Mapping[str, float] = attrs.field(converter=_price_list)

    def cost(self, bundle: Sequence[Task]) -> float:
        return math.fsum([self.each.get(task.id, math.inf) for task in bundle])

    def demand(self, offers: Mapping[Task, float]) -> list[Task]:
        return [task for task, pay in offers.items() if pay > self.each.get(task.id, math.inf)]

    def amounts(self) -> list[float]:
        return list(self.each.values())

    def with_amounts(self, amounts: Sequence[float]) -> Self:
        return type(self)(dict(zip(self.each, amounts, strict=True)))

    def to_json(self) -> Any:
        return dict(self.each)


def _task_ids(tasks: Iterable[str]) -> tuple[str, ...]:
    return (tasks,) if isinstance(tasks, str) else tuple(tasks)


@attrs.frozen
class Bid:
    """An offer to do all these tasks, or any part of them, for `cost`."""

    tasks: tuple[str, ...] = attrs.field(converter=_task_ids)
    cost: float

    def __attrs_post_init__(self) -> None:
        checked_amount("a bid's cost", self.cost)
        if not self.tasks or len(set(self.tasks)) < len(self.tasks):
            raise InputError(f"a bid names one or more tasks, each once, not {list(self.tasks)}")


@attrs.frozen
class XorBids(Costs):
    """Bids of which she carries out at most one. A query takes O(m) for each."""

    options: tuple[Bid, ...] = attrs.field(converter=as_tuple)

    def cost(self, bundle: Sequence[Task]) -> float:
        ids = {task.id for task in bundle}
        covering = [bid.cost for bid in self.options if ids.issubset(bid.tasks)]
        return float(min(covering, default=math.inf)) if ids else 0.0

    def bids(self, tasks: Sequence[Task]) -> Iterator[tuple[Bundle, float]]:
        by_id = {task.id: task for task in tasks}
        for bid in self.options:
            if bundle := tuple(by_id[name] for name in bid.tasks if name in by_id):
                yield bundle, float(bid.cost)

    def amounts(self) -> list[float]:
        return [bid.cost for bid in self.options]

    def with_amounts(self, amounts: Sequence[float]) -> Self:
        return type(self)(map(Bid, [bid.tasks for bid in self.options], amounts))

    def to_json(self) -> Any:
        return unstructure(self.options)


@attrs.frozen
class LearningCurve(Costs):
    """The power-law costs of section 4. A query takes O(m log m).

    Her first task of a job costs `first[job]`, and the n-th costs that times n^(log₂ rate): each
    doubling of her experience multiplies the cost of a task by `rate`.
    """

    first: Mapping[str, float] = attrs.field(converter=_price_list)
    rate: float = attrs.field(default=0.8, validator=[validators.positive, validators.probability])

    def cost(self, bundle: Sequence[Task]) -> float:
        jobs = [task.job or "" for task in bundle]
        return math.fsum([self.job_cost(job, jobs.count(job)) for job in set(jobs)])

    def job_cost(self, job: str, count: int) -> float:
        """The cost of her first `count` tasks of a job."""
        return self.first[job] * effort(self.rate, count) if job in self.first else math.inf

    def demand(self, offers: Mapping[Task, float]) -> list[Task]:
        # Only the number of tasks of a job matters to her cost, so she takes the best paid.
        ranked = sorted(offers.items(), key=lambda offer: -offer[1])
        exponent, bundle = math.log2(self.rate), []
        for job, first in self.first.items():
            own = [offer for offer in ranked if offer[0].job == job]
            margins = (pay - first * n**exponent for n, (_, pay) in enumerate(own, 1))
            profits = [0.0, *itertools.accumulate(margins)]
            bundle += [task for task, _ in own[: profits.index(max(profits))]]
        return bundle

    def amounts(self) -> list[float]:
        return list(self.first.values())

    def with_amounts(self, amounts: Sequence[float]) -> Self:
        return type(self)(dict(zip(self.first, amounts, strict=True)), self.rate)

    def to_json(self) -> Any:
        return {"first": dict(self.first), "rate": float(self.rate)}


@functools.lru_cache(maxsize=4096)
def effort(rate: float, count: int) -> float:
    """The cost of `count` tasks on a learning curve, in units of the first."""
    exponent = math.log2(rate)
    return math.fsum(n**exponent for n in range(1, count + 1))


def as_costs(given: Any) -> Costs:
    """Costs from an object or from their stored form."""
    if isinstance(given, Costs):
        return given
    if isinstance(given, list | tuple):
        return XorBids(structure(given, tuple[Bid, ...]))
    if not isinstance(given, Mapping):
        raise InputError(
            "costs must be a cost for each task, a list of bids, a learning curve, or in Python"
            f" a Costs object, not {given!r:.60}"
        )
    if any(isinstance(value, Mapping) for value in given.values()):
        return structure(given, LearningCurve)
    return AdditiveCosts(given)


def require_known(costs: Costs, tasks: Collection[str], jobs: Collection[str]) -> None:
    """Refuse costs that name a task or job that the market lacks."""
    names: Iterable[str] = ()
    what, known = "task", tasks
    if isinstance(costs, AdditiveCosts):
        names = costs.each
    elif isinstance(costs, XorBids):
        names = (name for bid in costs.options for name in bid.tasks)
    elif isinstance(costs, LearningCurve):
        names, what, known = costs.first, "job", jobs
    for name in names:
        if name not in known:
            raise InputError.unknown(what, name, known)
