"""An outcome's mappings by task id: dicts if small, and otherwise views of arrays."""

from __future__ import annotations

import itertools
from array import array
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, TypeVar

from mechkit_plugins.labor import compiled
from mechkit_plugins.labor.compiled import NONE

if TYPE_CHECKING:
    from mechkit_plugins.labor.market import Labor

V = TypeVar("V")


class _Served(Mapping[str, V]):
    """For each task that has a worker, the item of `column` at the task's or worker's position."""

    def __init__(
        self, market: Labor, worker_of: array[int], column: Sequence[V], by_worker: bool
    ) -> None:
        self.worker_of, self.column, self._by_worker = worker_of, column, by_worker
        self.positions, self._ids = market.tasks.positions, market.tasks.ids

    def __getitem__(self, task: str) -> V:
        position = self.positions[task]
        if self.worker_of[position] == NONE:
            raise KeyError(task)
        return self.column[self.worker_of[position] if self._by_worker else position]

    def __iter__(self) -> Iterator[str]:
        return itertools.compress(self._ids, map(NONE.__ne__, self.worker_of))

    def __len__(self) -> int:
        return len(self.worker_of) - self.worker_of.count(NONE)

    def __repr__(self) -> str:
        return repr(dict(self))


def matching(market: Labor, worker_of: array[int]) -> Mapping[str, str]:
    """Worker ids by task id, from each task's worker's position or NONE."""
    if market.size >= compiled.COMPILED_FROM:
        return _Served(market, worker_of, market.workers.ids, by_worker=True)
    workers, pairs = market.workers.ids, zip(market.tasks.ids, worker_of, strict=True)
    return {task: workers[worker] for task, worker in pairs if worker != NONE}


def of_served(market: Labor, worker_of: array[int], column: Sequence[V]) -> Mapping[str, V]:
    """A column of the tasks by task id, for those that have a worker."""
    if market.size >= compiled.COMPILED_FROM:
        return _Served(market, worker_of, column, by_worker=False)
    rows = zip(market.tasks.ids, worker_of, column, strict=True)
    return {task: cell for task, worker, cell in rows if worker != NONE}


def matched_and_paying(
    market: Labor, worker_of: array[int], prices: Sequence[float]
) -> tuple[Mapping[str, str], Mapping[str, float]]:
    """`matching`, and `of_served` for the prices, in one pass."""
    if market.size >= compiled.COMPILED_FROM:
        return matching(market, worker_of), of_served(market, worker_of, prices)
    tasks, workers, matched, paying = market.tasks.ids, market.workers.ids, {}, {}
    for task, worker in enumerate(worker_of):
        if worker != NONE:
            matched[tasks[task]], paying[tasks[task]] = workers[worker], prices[task]
    return matched, paying


def positions_of(market: Labor, allocation: Mapping[str, str | None]) -> array[int]:
    """The inverse of `matching`, for any allocation."""
    if (
        isinstance(allocation, _Served)
        and allocation.positions is market.tasks.positions
        and allocation.column is market.workers.ids
    ):
        return allocation.worker_of
    hired, place = map(allocation.get, market.tasks.ids), market.workers.positions
    return array("i", [NONE if name is None else place[name] for name in hired])
