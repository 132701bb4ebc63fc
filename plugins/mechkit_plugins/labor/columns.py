"""Workers and tasks held column by column, so that a large market is not a million objects."""

from __future__ import annotations

import itertools
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, TypeVar, overload

from mechkit_plugins.labor.people import Task, Worker
from mechkit_plugins.labor.roster import Roster, SkillLevels

T = TypeVar("T")

_OBJECTS_KEPT = 1000


class _Columns(Sequence[T]):
    """A read-only sequence whose items are made on demand, and kept only if they are few."""

    ids: Sequence[str]
    _objects: tuple[T, ...] | None = None

    def _make(self, position: int) -> T:
        raise NotImplementedError

    def _keep(self, objects: tuple[T, ...]) -> None:
        self._objects = objects if len(objects) <= _OBJECTS_KEPT else None

    @cached_property
    def positions(self) -> dict[str, int]:
        return dict(zip(self.ids, range(len(self.ids)), strict=True))

    def __len__(self) -> int:
        return len(self.ids)

    @overload
    def __getitem__(self, position: int) -> T: ...
    @overload
    def __getitem__(self, position: slice) -> tuple[T, ...]: ...
    def __getitem__(self, position: int | slice) -> T | tuple[T, ...]:
        if self._objects is not None:
            return self._objects[position]
        chosen = range(len(self))[position]
        return self._make(chosen) if isinstance(chosen, int) else tuple(map(self._make, chosen))

    def __iter__(self) -> Iterator[T]:
        return map(self._make, range(len(self))) if self._objects is None else iter(self._objects)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Columns | tuple) and tuple(self) == tuple(other)

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __repr__(self) -> str:
        return repr(tuple(self)) if len(self) <= 20 else f"<{len(self):,} rows>"


class Workforce(_Columns[Worker]):
    """Worker i has `skills[k]` at `levels[k]` for each k from `starts[i]` up to `starts[i + 1]`."""

    def __init__(
        self,
        ids: Sequence[str],
        starts: Iterable[int],
        skills: Sequence[str],
        levels: Iterable[int],
    ) -> None:
        self.ids, self.skills = ids, skills
        self.starts, self.levels = array("i", starts), array("i", levels)

    @classmethod
    def of(cls, workers: Iterable[Worker]) -> Workforce:
        if isinstance(workers, Workforce):
            return workers
        listed = tuple(workers)
        made = cls(
            [worker.id for worker in listed],
            itertools.accumulate((len(worker.skills) for worker in listed), initial=0),
            [skill for worker in listed for skill in worker.skills],
            (level for worker in listed for level in worker.skills.values()),
        )
        made._keep(listed)
        return made

    def _make(self, position: int) -> Worker:
        own = slice(self.starts[position], self.starts[position + 1])
        return Worker(
            self.ids[position], dict(zip(self.skills[own], self.levels[own], strict=True))
        )

    def level(self, worker: str, skill: str) -> int:
        position = self.positions[worker]
        for entry in range(self.starts[position], self.starts[position + 1]):
            if self.skills[entry] == skill:
                return self.levels[entry]
        return 0

    @cached_property
    def skill_names(self) -> tuple[str, ...]:
        return tuple(sorted(set(self.skills)))

    @cached_property
    def roster(self) -> Roster:
        return Roster(self.starts, self.skills, self.levels)


class TaskList(_Columns[Task]):
    """One column for each field of a task."""

    def __init__(self, *columns: Sequence[Any]) -> None:
        self._columns = columns
        self.skills: Sequence[str]
        self.levels: Sequence[int]
        self.values: Sequence[float]
        self.arrivals: Sequence[int]
        self.departures: Sequence[int | None]
        self.ids, self.skills, self.levels, self.values, self.arrivals, self.departures = columns

    @classmethod
    def of(cls, tasks: Iterable[Task]) -> TaskList:
        if isinstance(tasks, TaskList):
            return tasks
        listed = tuple(tasks)
        made = cls(*zip(*map(_row, listed), strict=True)) if listed else cls(*[()] * 6)
        made._keep(listed)
        return made

    def _make(self, position: int) -> Task:
        return Task(*(column[position] for column in self._columns))

    @cached_property
    def needs(self) -> SkillLevels:
        return SkillLevels(self.skills, self.levels)

    def each(self, typecode: str, function: Callable[[str, int], Any]) -> Sequence[Any]:
        """The function's value at each task's skill and level."""
        if self._objects is not None:
            return list(map(function, self.skills, self.levels))
        return self.needs.each(typecode, function)

    def replace(self, reports: Iterable[Task]) -> TaskList:
        """A copy with each report in the place of the task of the same id."""
        columns = [list(column) for column in self._columns]
        objects = list(self._objects or ())
        for report in reports:
            position = self.positions[report.id]
            objects[position : position + 1] = [report] if objects else []
            for column, cell in zip(columns, _row(report), strict=True):
                column[position] = cell
        made = TaskList(*columns)
        made.positions, made._objects = self.positions, tuple(objects) or None
        return made


def _row(task: Task) -> tuple[Any, ...]:
    return task.id, task.skill, task.level, task.value, task.arrival, task.departure
