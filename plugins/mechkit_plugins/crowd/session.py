"""Posting prices to one arriving worker at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING

import attrs

from mechkit import FrozenMap, InputError, Outcome
from mechkit_plugins.crowd.costs import Costs, best_bid, cost_of, require_known
from mechkit_plugins.crowd.people import Worker
from mechkit_plugins.crowd.tasks import Task

if TYPE_CHECKING:
    from mechkit_plugins.crowd.market import Crowd

Pay = Callable[[Task, int], float]
"""What a copy of a task pays, given how many are already matched."""
Query = Callable[[Costs, Mapping[Task, float]], Iterable[Task]]

# A worker declines at a tie (Appendix A.1). Asking her at a hair under each offer makes that so
# for every bidding language, and whichever way a price was rounded.
_SHADE = 1 - 1e-12


def ask_worker(costs: Costs, offers: Mapping[Task, float]) -> Iterable[Task]:
    """Section 2.3: the worker answers a demand query."""
    return costs.demand(offers)


def read_bids(costs: Costs, thresholds: Mapping[Task, float]) -> Iterable[Task]:
    """Appendix A.1: the employer picks the bid that lies furthest below its thresholds."""
    return best_bid(costs.bids(tuple(thresholds)), thresholds)


def one_task(costs: Costs, offers: Mapping[Task, float]) -> Iterable[Task]:
    """Section 4 without bundling: her best single task."""
    return best_bid((((task,), cost_of(costs, (task,))) for task in offers), offers)


@attrs.frozen
class Hire:
    """The tasks that one worker takes, which may be none, and her pay for them all."""

    tasks: tuple[str, ...] = ()
    pay: float = 0.0


_NO_HIRE = Hire()


@attrs.frozen
class ClosingPrices:
    """What one more copy of each task would pay when each stage ends, were there one left."""

    doing: Mapping[str, float]
    ranking: Mapping[str, float] | None = None

    def to_json(self) -> dict[str, dict[str, float]]:
        ranking = {} if self.ranking is None else {"ranking": dict(self.ranking)}
        return {"doing": dict(self.doing), **ranking}


class Session:
    """A posted-price mechanism under way. Get one from the mechanism's `open(market)`.

    A task is withdrawn once its last copy is matched. A refused call changes nothing.
    """

    def __init__(self, market: Crowd, pay: Pay, query: Query = ask_worker) -> None:
        self._min_quality, self._pay, self._query = market.min_quality, pay, query
        self._tasks = {task.id: task for task in market.tasks}
        self._places = {name: place for place, name in enumerate(self._tasks)}
        self._jobs = {task.job for task in market.tasks if task.job}
        self._hires: dict[str, Hire] = {}
        self._first_stage: Mapping[str, float] | None = None
        self._post_every_task()

    @property
    def offers(self) -> dict[str, float]:
        """What the next copy of each open task pays."""
        return {task.id: self._prices[task.id] for task in self._asked}

    @property
    def remaining(self) -> dict[str, int]:
        """How many copies of each task this stage has not yet matched."""
        return {name: task.copies - self._matched[name] for name, task in self._tasks.items()}

    def arrive(self, worker: Worker) -> Hire:
        """Hire a worker for the bundle that her costs make best, if she is qualified."""
        require_known(worker.costs, self._tasks, self._jobs)
        return self._meet(worker)

    def accept(self, worker: str, tasks: Iterable[str], quality: float = 1.0) -> Hire:
        """Hire a person who has seen `offers` and chosen for herself, if she is qualified."""
        names = [tasks] if isinstance(tasks, str) else list(tasks)
        if not self._admits(Worker(worker, {}, quality)):
            names = []
        return self._hire(worker, names)

    def start_ranking(self) -> None:
        """End the first stage, and post the ranking of every task at its opening price."""
        if self._first_stage is not None:
            raise InputError("the ranking stage has already started")
        self._first_stage = FrozenMap(self._prices)
        self._post_every_task()

    def outcome(self) -> Outcome:
        """The hires so far."""
        hires = {name: hire for name, hire in self._hires.items() if hire.tasks}
        first, now = self._first_stage, FrozenMap(self._prices)
        return Outcome(
            {name: hire.tasks for name, hire in hires.items()},
            {name: -hire.pay for name, hire in hires.items()},
            ClosingPrices(now) if first is None else ClosingPrices(first, now),
        )

    def _post_every_task(self) -> None:
        self._matched = dict.fromkeys(self._tasks, 0)
        self._prices = {name: self._pay(task, 0) for name, task in self._tasks.items()}
        self._asked = {task: _SHADE * self._prices[name] for name, task in self._tasks.items()}

    def _admits(self, worker: Worker) -> bool:
        if worker.id in self._hires:
            raise InputError(f"{worker.id} has already arrived; a worker comes once, to one stage")
        return worker.quality >= self._min_quality

    def _meet(self, worker: Worker) -> Hire:
        is_asked = self._admits(worker) and self._asked
        bundle = self._query(worker.costs, MappingProxyType(self._asked)) if is_asked else ()
        return self._hire(worker.id, [task.id for task in bundle])

    def _hire(self, worker: str, names: Sequence[str]) -> Hire:
        if not names:
            return self._hires.setdefault(worker, _NO_HIRE)
        self._require_open(worker, names)
        pay = math.fsum([self._prices[name] for name in names])
        for name in names:
            task = self._tasks[name]
            self._matched[name] += 1
            self._prices[name] = self._pay(task, self._matched[name])
            if self._matched[name] < task.copies:
                self._asked[task] = _SHADE * self._prices[name]
            else:
                del self._asked[task]
        self._hires[worker] = Hire(tuple(sorted(names, key=self._places.__getitem__)), pay)
        return self._hires[worker]

    def _require_open(self, worker: str, names: Sequence[str]) -> None:
        for name in names:
            if name not in self._tasks:
                raise InputError.unknown("task", name, self._tasks)
            if self._matched[name] == self._tasks[name].copies:
                raise InputError(f"{worker} asks for {name}, which has no copy left")
        if len(set(names)) < len(names):
            raise InputError(f"{worker} asks for two copies of one task")
        if self._query is one_task and len(names) > 1:
            raise InputError(f"{worker} asks for {len(names)} tasks, but bundling is off")


def play(session: Session, market: Crowd) -> Outcome:
    """The outcome when the market's workers arrive in turn, and then its rankers."""
    for worker in market.workers:
        session._meet(worker)
    if market.rankers:
        session.start_ranking()
    for worker in market.rankers:
        session._meet(worker)
    return session.outcome()
