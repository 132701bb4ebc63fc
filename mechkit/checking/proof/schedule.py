"""Proving size by size, in the proof mode and in the default check's short pass."""

from __future__ import annotations

import contextlib
import itertools
import math
import time
from collections.abc import Iterator, Sequence
from typing import Any

import attrs

from mechkit.checking.bounds import Bounds
from mechkit.checking.exhaustive.domains import DomainLike
from mechkit.checking.goals import Goal
from mechkit.checking.judging import Tally
from mechkit.checking.ledger import Ledger, Proof
from mechkit.checking.plan import Plan
from mechkit.checking.proof.attempts import Attempt
from mechkit.checking.proof.prover import Task, prove_grids
from mechkit.checking.proof.sizes import Sizes
from mechkit.checking.search.schedule import search
from mechkit.errors import InputError
from mechkit.execution.pool import Pool
from mechkit.model.domain import Grid
from mechkit.text import counted

_MOST_AGENTS, _MOST_AGENTS_HUNTED = 5, 4
_WORK_ASKED, _WORK_USUAL, _WORK_BEYOND, _WORK_HUNTED = 3_000_000, 100_000, 10_000, 560
_SHARE_OF_ONE_CLAIM = 0.7
_GRIDS_A_TASK = 16
_OTHER_SHAPES = 192


@attrs.define
class _Climb:
    """How far one claim has got. `costs` has the work of each stage that was begun."""

    left: float
    stages: int = 0
    paths: int = 0
    begun: int = 0
    """Paths closed at all, where `paths` counts those of whole stages."""
    costs: list[int] = attrs.field(factory=lambda: [0])
    stop: str = ""
    is_open: bool = True

    def next_cost(self) -> float:
        """A guess from the growth so far."""
        *_, before, last, _ = [1, 1, *self.costs]
        return last * max(2.0, last / max(before, 1))


def prove(plan: Plan, ledger: Ledger, pool: Pool, domain: DomainLike, seconds: float) -> bool:
    """Record a proof, a finding or what stopped both, for each claim. Tells if none is left."""
    sizes = Sizes(plan.mechanism.market_type, domain, _MOST_AGENTS)
    if obstacle := sizes.obstacle():
        ledger.proofs = {goal.name: Proof(note=f"no proof: {obstacle}") for goal in ledger.goals}
        return False
    work = math.inf if seconds < math.inf else _WORK_ASKED if domain else _WORK_USUAL
    ascent = _Ascent(plan, ledger, sizes, work, seconds)
    try:
        ascent.run(pool, _WORK_BEYOND if work < math.inf else work)
    except KeyboardInterrupt:
        for name, climb in ascent.climbs.items():
            ledger.tallies[name].cases += climb.begun
            if climb.paths:
                told = f"proved for all real values, {sizes.told(climb.stages)}, and no further"
                ledger.proofs[name] = Proof(note=told)
        raise
    for name, climb in ascent.climbs.items():
        ledger.tallies[name].cases += climb.begun  # each path was judged on floats too
        proved = f"all real values, {sizes.told(climb.stages)}" if climb.paths else ""
        if proved and climb.stages >= sizes.needed and not climb.stop:
            ledger.proofs[name] = Proof(proved, paths=climb.paths)
            continue
        limit = "its time" if seconds < math.inf else "its work; name fewer sizes, or a budget"
        cause = climb.stop or f"the proof used up {limit}"
        if not climb.stop and climb.stages >= sizes.needed:
            cause = "no market of the domain puts the claim to a test"
        told = f"proved for {proved}, and no further" if proved else "no proof"
        ledger.proofs[name] = Proof(note="" if climb.is_open else f"{told}: {cause}")
    if plan.worst or not all(ledger.proofs[goal.name].domain for goal in ledger.open_goals()):
        return False
    if domain is not None and ledger.open_goals() and sizes.has_unchosen_shapes():
        # Whoever names only a size should hear of a failure there under other click rates, say.
        agents = max((len(grid.types) for grid in ascent.last), default=1)
        left = ascent.deadline - time.monotonic()
        with contextlib.suppress(InputError):  # the kind may have no strategy
            search(attrs.evolve(plan, bounds=Bounds(agents)), ledger, pool, _OTHER_SHAPES, left)
    return True


def hunt(plan: Plan, ledger: Ledger) -> None:
    """A short pass over small markets. It can refute, and otherwise notes what it proved."""
    kind, goals = plan.mechanism.market_type, ledger.open_goals()
    if not (goals and kind.has_reports):
        return
    try:
        sizes = Sizes(kind, None, _MOST_AGENTS_HUNTED)
        if sizes.obstacle():
            return
        # A kind may lack a validator and leave it to its strategy to keep amounts from zero up.
        unsigned = sizes.is_unsigned()
    except Exception:  # a faulty domain is for the modes that need one to report
        return
    work = _WORK_HUNTED * min(1.0, 4 * plan.effort)
    ascent = _Ascent(plan, ledger, sizes, work * _SHARE_OF_ONE_CLAIM, math.inf, unsigned)
    ascent.total = work
    with contextlib.suppress(Exception):  # likewise
        ascent.run(Pool(), work)
    for name, climb in ascent.climbs.items():
        if climb.paths:
            values = "all real values from 0 up" if unsigned else "all real values"
            ledger.proofs[name] = Proof(note=f"proved for {values}, {sizes.told(climb.stages)}")


class _Ascent:
    """Takes the claims through the stages. Workers cannot change where each one ends."""

    def __init__(
        self,
        plan: Plan,
        ledger: Ledger,
        sizes: Sizes,
        work: float,
        seconds: float,
        unsigned: bool = False,
    ) -> None:
        self._plan, self._ledger, self._sizes, self._unsigned = plan, ledger, sizes, unsigned
        self.deadline = time.monotonic() + seconds
        self.climbs = {goal.name: _Climb(work) for goal in ledger.open_goals()}
        self._stage = 0
        self.last: Sequence[Grid] = ()
        self.total = math.inf
        """The work left for all claims together."""

    def run(self, pool: Pool, beyond: float) -> None:
        """A stage past those needed is begun only if it looks to cost less than `beyond`."""
        for stage, count in enumerate(self._sizes.counts):
            self._stage = stage
            for climb in self.climbs.values():
                if stage >= self._sizes.needed:
                    climb.left = min(climb.left, 2 * beyond)
                    climb.is_open &= climb.next_cost() <= beyond
            for attempts in self._attempts(pool, self._sizes.grids(count)):
                for name, attempt in attempts.items():
                    self._absorb(name, attempt)
            for goal in self._goals():
                climb = self.climbs[goal.name]
                climb.stages, climb.paths = stage + 1, climb.begun
                climb.costs.append(0)
            if not self._goals():
                break
        for climb in self.climbs.values():
            climb.is_open &= climb.stages < len(self._sizes.counts)

    def _goals(self) -> list[Goal]:
        tallies = self._ledger.tallies
        wanted = [goal for goal in self._ledger.open_goals() if not tallies[goal.name].finding]
        return [goal for goal in wanted if self.climbs[goal.name].is_open]

    def _task(self, grids: list[Grid]) -> Task:
        goals, seconds = self._goals(), self.deadline - time.monotonic()
        work = {goal.name: self.climbs[goal.name].left for goal in goals}
        return Task(self._plan, goals, grids, work, self.total, seconds, self._unsigned)

    def _attempts(self, pool: Pool, grids: Iterator[Grid]) -> Iterator[dict[str, Attempt]]:
        sent: list[Task] = []

        def calls() -> Iterator[tuple[Any, ...]]:
            while self._goals() and (chunk := list(itertools.islice(grids, _GRIDS_A_TASK))):
                self._tell("", 0)
                self.last = chunk
                sent.append(self._task(chunk))
                yield sent[-1], None if pool.submit else self._tell

        for attempts in pool.map(prove_grids, calls(), math.inf):
            # A worker was sent the claims and limits of an earlier moment.
            old = sent.pop(0)
            if not (task := self._task(list(old.grids))).goals:
                return
            is_stale = task.work.keys() != old.work.keys() or any(
                attempts[name].work > left != old.work[name] for name, left in task.work.items()
            )
            if is_stale:
                pool.pass_on_ctrl_c()
            yield prove_grids(task) if is_stale else attempts

    def _absorb(self, name: str, attempt: Attempt) -> None:
        climb = self.climbs[name]
        climb.left -= attempt.work
        self.total -= attempt.work
        climb.begun += attempt.paths
        climb.costs[-1] += attempt.work
        climb.stop = attempt.stop
        climb.is_open = attempt.closed and not attempt.stop
        if attempt.finding:
            self._ledger.record(
                name, Tally(cases=1, finding=attempt.finding, recurrence=attempt.recurrence)
            )
        if attempt.interrupted:
            raise KeyboardInterrupt

    def _tell(self, name: str, paths: int) -> None:
        size, stages = self._sizes.counts[self._stage], len(self._sizes.counts)
        told = f"{self._plan.mechanism.spec}: proving {name or 'its claims'}"
        told += f" at size {size}" if size else ""
        told += f", {counted(paths, 'path')}" if paths else ""
        self._ledger.progress(told, self._stage / stages)
