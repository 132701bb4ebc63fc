"""From the first case that fails to the simplest, or to the worst."""

from __future__ import annotations

import contextlib
import math
import random
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import attrs

from mechkit.checking.faintness import clarity
from mechkit.checking.goals import Goal
from mechkit.checking.judging import Finding, PropertyError, Tally, judge
from mechkit.checking.plan import Plan
from mechkit.checking.run_faults import RUNS
from mechkit.checking.search.batch import RUNS_PER_CASE
from mechkit.checking.search.json_form import is_amount, nodes
from mechkit.checking.search.shrinking.candidates import WAYS, Way, complexity, simpler
from mechkit.checking.search.shrinking.renaming import renamed
from mechkit.checking.search.shrinking.restarts import FreshStarts, scaled, weight
from mechkit.checking.search.stock import fitted, neighbour
from mechkit.checking.trials.legality import transplanted
from mechkit.checking.trials.lies import Allowance, agents_in
from mechkit.checking.trials.trial import Case
from mechkit.errors import HangError, ImpureError
from mechkit.execution.runner import OutOfTime
from mechkit.model.agent import Agent
from mechkit.model.market import Market
from mechkit.model.property import Violation
from mechkit.serial import unstructure

if TYPE_CHECKING:
    from mechkit.checking.search.generation import Generator

_HANG_TIMEOUT, HANG_SECONDS = 0.1, 2.0
_IMPURITY_REPEATS = 12
_CLIMB_STEPS = 1500
_ENLARGING_STEPS = 400
# Climbing enlarges noise too, so it counts only if it ends far above what noise explains.
_PLAIN = 30.0
_SCANNED, _RUNS_AFTER_RENAMING = 200, 2000
_CALLS_BY_STAGE = ((20, 80), (60, 1000), (60, 300), (60, 300))


class Shrinker:
    """Holds the best failing case so far, and accepts any simpler one that fails alike."""

    def __init__(self, plan: Plan, goal: Goal, tally: Tally, starts: FreshStarts) -> None:
        self.best = tally
        self._plan, self._source, self._starts = plan, goal, starts
        self._error = tally.finding.error if tally.finding else None
        is_run = self._error and not isinstance(self._error, PropertyError)
        self._goal = RUNS if is_run else goal
        self._runner = plan.runner(plan.shrinking)
        if isinstance(self._error, HangError):
            self._runner = attrs.evolve(plan, timeout=_HANG_TIMEOUT).runner(HANG_SECONDS)
        self._rng = random.Random(f"{plan.seed}/shrink")
        self._calls = 0
        self._is_plain = False
        self._fully_cut: Market | None = None

    def shrink(self) -> None:
        """Hypothesis shrinks the draws; then parts are cut; then smaller markets are searched."""
        from mechkit.checking.search.generation import StopShrinking, generator_for

        source = generator_for(self._plan, self._source)
        stages = [lambda: source.shrink(self._case, self._offer), self._cut]
        stages += [lambda: self._restart(source), self._cut]
        if self._plan.worst and not self._error:
            stages = [self._climb, self._cut]
        with contextlib.suppress(OutOfTime), self._runner.watched():
            if self._goal.declared != "fails" and not self._plan.worst:
                self._enlarge(source)
            for stage, calls in zip(stages, _CALLS_BY_STAGE, strict=False):
                self._calls = scaled(calls, self._plan)
                with contextlib.suppress(StopShrinking):
                    stage()
            self._rename(source)
            self._choose_plainest_violation()

    @property
    def _case(self) -> Case:
        if self.best.finding:
            return self.best.finding.case
        assert self.best.worst
        return Case(self.best.worst.market)

    def _is_fainter(self, tally: Tally) -> bool:
        """A plain breach is never given up for a simpler one that might be noise."""
        return self._is_plain and _clarity(tally) < 1

    def _judge(
        self,
        case: Case,
        most: int | None,
        into: list[Violation] | None = None,
        runs: int = RUNS_PER_CASE,
    ) -> Tally:
        if time.monotonic() > self._runner.deadline:
            raise OutOfTime
        if not self._plan.bounds.admit(case.market):
            return Tally()
        violation = self.best.finding and self.best.finding.violation
        hint = violation.report if violation else None
        lies = [item for _, item in nodes([unstructure(hint)]) if is_amount(item)]
        case.amounts = (*case.amounts[:5], *lies)
        hints = _retold(hint, self._case.market, case.market)
        trial = self._plan.trial(self._runner, self._goal, case, Allowance(runs), hints)
        trial._repeats = _IMPURITY_REPEATS if isinstance(self._error, ImpureError) else 0
        return judge(self._goal, trial, most, into)

    def _offer(self, case: Case) -> bool:
        from mechkit.checking.search.generation import StopShrinking

        self._calls -= 1
        if self._calls < 0:
            raise StopShrinking
        seeking_worst = self._plan.worst and not self._error
        tally = self._judge(case, None if seeking_worst else 1)
        if self._is_fainter(tally):
            tally = self._judge(case, _SCANNED)
        if not self._fails_alike(tally):
            return False
        if weight(tally.finding.case if tally.finding else case) <= weight(self._case):
            self.best = tally
        return True

    def _fails_alike(self, tally: Tally) -> bool:
        error = tally.finding and tally.finding.error
        if type(error) is not type(self._error) or (self.best.finding and not tally.finding):
            return False
        if self._plan.worst and not self._error:
            return tally.score >= self.best.score - 1e-9
        return not self._is_fainter(tally)

    def _enlarge(self, source: Generator) -> None:
        """Seek a breach too large to be noise, from this one and afresh, in a third of the time."""
        first, until = self.best, time.monotonic() + self._plan.shrinking / 3
        for step in range(int(_ENLARGING_STEPS * min(1.0, self._plan.effort))):
            if _clarity(self.best) >= _PLAIN or time.monotonic() > until:
                break
            if step % 4 == 3:
                case = fitted(self._plan, source.spare(self._rng.randint(1, 4), self._rng))
            else:
                case = neighbour(self._plan, self._case, self._rng) if step else self._case
            tally = self._judge(case, _SCANNED) if case else Tally()
            if tally.finding and tally.finding.violation and _clarity(tally) > _clarity(self.best):
                self.best = tally
        self._is_plain = _clarity(self.best) >= _PLAIN
        self.best = self.best if self._is_plain else first

    def _rename(self, source: Generator) -> None:
        case = self._case
        if isinstance(self._error, HangError):
            return
        sizes = (2 * len(case.market.agents) + 2,) * 4
        models = filter(None, (source.spare(min(size, 64), self._rng) for size in sizes))
        model = max(models, key=weight, default=None)
        for market in renamed(case.market, model.market) if model else ():
            most = None if self._plan.worst and not self._error else _SCANNED
            again = Case(market, case.seed, case.amounts)
            tally = self._judge(again, most, runs=_RUNS_AFTER_RENAMING)
            is_same = not tally.finding or weight(tally.finding.case) <= weight(case)
            if self._fails_alike(tally) and is_same:
                self.best = tally
                return

    def _cut(self) -> None:
        """Each way is kept to while it succeeds, and all are tried again until none does."""
        seen: set[str] = set()
        while (market := self._case.market) is not self._fully_cut:
            for way in WAYS:
                while any(map(self._offer, self._simpler(way, seen))):
                    pass
            self._fully_cut = market

    def _simpler(self, way: Way, seen: set[str]) -> Iterator[Case]:
        case = self._case
        for market in simpler(case.market, way, seen):
            yield Case(market, case.seed, case.amounts)

    def _restart(self, source: Generator) -> None:
        """A local minimum may hide a smaller witness of another shape."""
        for size in range(1, min(len(self._case.market.agents), 3) + 1):
            records = weight(self._case)[0]
            if records <= 2:
                return
            for case in self._starts.smaller(source, size, records):
                if self._offer(case):
                    break

    def _climb(self) -> None:
        for _ in range(int(_CLIMB_STEPS * min(1.0, self._plan.effort))):
            if case := neighbour(self._plan, self._case, self._rng):
                tally = self._judge(case, None)
                finding = tally.finding
                keeps = finding.violation if finding else not self.best.finding
                if keeps and tally.score >= self.best.score:
                    self.best = tally

    def _choose_plainest_violation(self) -> None:
        finding = self.best.finding
        if finding and finding.violation and not self._plan.worst:
            found = [finding.violation]
            self._judge(finding.case, _SCANNED, found)
            if self._is_plain:
                found = [each for each in found if clarity(each, finding.case.market) >= 1] or found
            agents = {agent.id: unstructure(agent) for agent in finding.case.market.agents}
            plainest = min(found, key=lambda violation: _oddity(violation, agents))
            self.best.finding = Finding(finding.case, plainest)


def _retold(report: Any, old: Market, new: Market) -> list[Agent]:
    """The lies of a violation, as the agents of a simpler market would tell them."""
    was, now = ({agent.id: agent for agent in market.agents} for market in (old, new))
    lies = [lie for lie in agents_in(report) if lie.id in was and lie.id in now]
    moved = [transplanted(lie, was[lie.id], now[lie.id]) for lie in lies]
    return [*filter(None, moved), *(lie for lie in agents_in(report) if lie not in moved)]


def _clarity(tally: Tally) -> float:
    finding = tally.finding
    if not (finding and finding.violation):
        return math.inf
    return clarity(finding.violation, finding.case.market)


def _oddity(violation: Violation, agents: dict[str, dict[str, object]]) -> tuple[float, ...]:
    """Prefers a lie about few things, in short numbers, that gains much."""
    report, truth = unstructure(violation.report), agents.get(violation.agent or "", {})
    changed = sum(truth.get(k) != v for k, v in report.items()) if isinstance(report, dict) else 0
    records, parts, digits, size = complexity(report)
    return records, changed, parts, digits, -(violation.gain or 0.0), size
