"""Proving claims on some grids of a domain: the piece of work that goes to a worker."""

from __future__ import annotations

import contextlib
import itertools
import threading
import time
from collections.abc import Callable, Mapping, Sequence

import attrs

from mechkit.checking.goals import Goal
from mechkit.checking.plan import Plan
from mechkit.checking.proof import terms
from mechkit.checking.proof.attempts import Attempt, Prover, Settled
from mechkit.checking.proof.exploring import Explorer
from mechkit.checking.proof.shapes import Shapes
from mechkit.checking.proof.stops import Spent, Work
from mechkit.checking.proof.views import Atlas
from mechkit.execution.runner import OutOfTime
from mechkit.model.domain import Grid

_PATHS_A_TICK = 100

# Stand-ins and terms are shared by the whole process.
_ONE_AT_A_TIME = threading.RLock()


@attrs.frozen
class Task:
    """`work` limits each goal, `total` and `seconds` all. `unsigned` amounts are from 0 up."""

    plan: Plan
    goals: Sequence[Goal]
    grids: Sequence[Grid]
    work: Mapping[str, float]
    total: float
    seconds: float
    unsigned: bool = False


def prove_grids(task: Task, tell: Callable[[str, int], None] | None = None) -> dict[str, Attempt]:
    """An attempt at each goal. `tell` hears of the goal and the paths so far, now and then."""
    attempts = {goal.name: Attempt() for goal in task.goals}
    work = Work(max(task.work.values()), time.monotonic() + task.seconds)
    numbers = itertools.count(1)

    def tick() -> None:
        if tell and not (number := next(numbers)) % _PATHS_A_TICK:
            tell(goal.name, number)

    with _ONE_AT_A_TIME:
        terms.forget()
        atlas = Atlas(Explorer(work, tick), task.plan.runner(task.seconds), task.unsigned)
        shapes = list(map(Shapes, task.grids))
        for goal in task.goals:
            left = task.total - sum(attempt.work for attempt in attempts.values())
            work.limit, work.done = min(task.work[goal.name], left), 0
            try:
                with contextlib.suppress(Spent, OutOfTime, Settled), atlas.runner.watched():
                    Prover(task.plan, goal, atlas, attempts[goal.name]).prove(shapes)
            except KeyboardInterrupt:
                attempts[goal.name].interrupted = True
                break
            attempts[goal.name].work = work.done
    return attempts
