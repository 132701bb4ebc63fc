"""Proving claims on some grids of a domain: the piece of work that goes to a worker."""

from __future__ import annotations

import contextlib
import functools
import itertools
import random
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs

from mechkit.checking.goals import Goal
from mechkit.checking.judging import Finding, Tally, judge
from mechkit.checking.lies import Allowance
from mechkit.checking.plan import Plan
from mechkit.checking.proof import terms
from mechkit.checking.proof.amounts import Amount
from mechkit.checking.proof.exploring import Explorer, is_vast, may_round
from mechkit.checking.proof.paths import Path
from mechkit.checking.proof.shapes import Profile, Read, Shapes
from mechkit.checking.proof.stops import Spent, Stop, Work
from mechkit.checking.proof.summaries import Summary, differs, failure
from mechkit.checking.proof.terms import Literal, Node, Point
from mechkit.checking.proof.trials import OfferTrial, SymbolicTrial
from mechkit.checking.proof.views import View
from mechkit.checking.trial import Case
from mechkit.checking.verdicts import confirm
from mechkit.errors import OutOfScope
from mechkit.model.domain import Grid

_HOLDS, _BROKEN, _SKIPPED = "holds", "broken", "skipped"
_DOUBTS_PASSED = 8
_PATHS_A_TICK = 100
_RUNS_AT_A_STOP, _RUNS_IF_AWKWARD = 200, 20
_AWKWARD, _AWKWARD_IF_ROUNDED = 8, 160
_SIZES = (1.0, 1e2, 1e12, 10.0, 1e4, 1e2, 1e9, 1e17)
_UNCONFIRMED = "the solver found a breach over real numbers that floats do not show"
_TOGETHER = (
    "the property may weigh several deviations together; if it judges each by itself, set"
    ' `liars = "one"` in its class'
)

# Stand-ins and terms are shared by the whole process.
_ONE_AT_A_TIME = threading.RLock()


@attrs.frozen
class Task:
    """`work` limits each goal and `seconds` all. With `unsigned`, no amount is below zero."""

    plan: Plan
    goals: Sequence[Goal]
    grids: Sequence[Grid]
    work: Mapping[str, float]
    seconds: float
    unsigned: bool = False

    @property
    def hunting(self) -> bool:
        """Whether this follows a search, and keeps to the markets and lies that it may use."""
        return not self.plan.listed


@attrs.define
class Attempt:
    """How far one claim got. It is proved if it is `closed`, with no finding and no `stop`."""

    paths: int = 0
    work: int = 0
    closed: bool = False
    finding: Finding | None = None
    stop: str = ""


class _Settled(Exception):
    """Nothing more can be learnt about a claim."""


def prove_grids(task: Task, tick: Callable[[str, int], None] | None = None) -> dict[str, Attempt]:
    """An attempt at each goal. `tick` is told the goal's name and the number of each path."""
    attempts = {goal.name: Attempt() for goal in task.goals}
    work = Work(max(task.work.values()), time.monotonic() + task.seconds)
    with _ONE_AT_A_TIME:
        terms.forget()
        prover = _Prover(task, work, tick)
        for goal in task.goals:
            work.limit, work.done = task.work[goal.name], 0
            with contextlib.suppress(Spent, _Settled), prover.runner.watched():
                prover.prove(goal, attempts[goal.name])
            attempts[goal.name].work = work.done
    return attempts


def liars_of(goal: Goal) -> str:
    """What the property declares, unless a subclass has since rewritten `violations`."""
    for kind in type(goal.property).__mro__:
        if "liars" in vars(kind) or "violations" in vars(kind):
            return str(vars(kind).get("liars", ""))
    return ""


def _doubt(path: Path) -> Stop | None:
    breach = Stop(_UNCONFIRMED) if path.result == _BROKEN else None
    return failure(path, path.result == _SKIPPED) or breach


class _Prover:
    def __init__(self, task: Task, work: Work, tick: Callable[[str, int], None] | None) -> None:
        self.runner = task.plan.runner()
        self._task, self._told, self._numbers = task, tick, itertools.count(1)
        self._explorer = Explorer(work)
        self._shapes = functools.cache(lambda number: Shapes(task.grids[number]))
        self._summaries: dict[Any, Summary | Stop] = {}
        self._views: dict[Any, View] = {}
        self._scales: dict[Any, Any] = {}

    def prove(self, goal: Goal, attempt: Attempt) -> None:
        self._goal, self._attempt, self._doubts = goal, attempt, 0
        self._needs_scale = False
        self._starts: list[tuple[Profile, Point]] = []
        self._liars = liars_of(goal)
        try:
            for shapes in map(self._shapes, range(len(self._task.grids))):
                for truth in shapes.profiles():
                    self._prove_profile(shapes, truth)
            if not self._task.hunting:
                self._try_awkward_floats()
            attempt.closed = True
        except Stop as stop:
            attempt.stop = str(stop)
            if stop.market is not None:
                # It is in a corner of the code, so the search should see it.
                self._search(stop.market, _RUNS_AT_A_STOP)

    def _tick(self) -> None:
        if self._told and not (number := next(self._numbers)) % _PATHS_A_TICK:
            self._told(self._goal.name, number)

    def _prove_profile(self, shapes: Shapes, truth: Profile) -> None:
        attempt, summary = self._attempt, self._summary(truth)
        if not summary.paths:
            return
        before = attempt.paths
        self._starts += [(truth, point) for _, point, _ in summary.regions]
        if self._liars or self._explore(truth, None):
            for lie in shapes.lies(truth, len(truth.templates) if self._liars == "group" else 1):
                self._explore(truth, lie)
        attempt.paths += summary.paths if attempt.paths > before else 0

    def _signs(self, variables: Sequence[Node]) -> list[Literal]:
        zero = terms.constant(0)
        return [terms.compare(">=", each, zero) for each in variables if self._task.unsigned]

    def _key(self, profile: Profile) -> tuple[Any, ...]:
        return id(profile.build), profile.templates, id(self._goal.claim.when)

    def _summary(self, profile: Profile) -> Summary:
        if (key := self._key(profile)) not in self._summaries:
            own = Profile(profile.build, profile.templates)
            summary = Summary(self._explorer, self.runner, own, self._goal.claim.when)
            try:
                summary.explore(self._signs(own.variables), self._tick)
                self._summaries[key] = summary
            except Stop as stop:
                self._summaries[key] = stop
        if isinstance(found := self._summaries[key], Stop):
            raise found
        return found

    def _view(self, profile: Profile) -> View:
        if (key := (*self._key(profile), profile.liars)) not in self._views:
            self._views[key] = View(self._summary(profile), profile)
        return self._views[key]

    def _trial(self, kind: Any, truth: Profile, lie: Profile | None, read: Read) -> Any:
        """None where the market or the lie is not valid, or cannot be told."""
        try:
            agents = [truth.agent(seat, read) for seat in range(len(truth.templates))]
            market = truth.build(tuple(agents))
            reports = {seat: lie.agent(seat, read) for seat in lie.liars} if lie else {}
            if reports:
                market.replace(*reports.values())
        except ValueError:
            return None
        if not all(agents[seat].can_report(report) for seat, report in reports.items()):
            return None
        case = Case(market, self._task.plan.seed)
        told = tuple(sorted(reports.values(), key=lambda report: report.id))
        return kind(self.runner, case, self._goal.claim.when, told, self._liars)

    def _explore(self, truth: Profile, lie: Profile | None) -> bool:
        """Close every path of the property. Tells whether it asked for deviations.

        Most claims hold at every tolerance above zero, which is far quicker to show, so the
        market's own is worked out only once that has failed.
        """
        tolerance = terms.symbol("variable", "tolerance")
        goal, asked = self._goal, False
        views = [self._view(profile) for profile in (truth, lie) if profile]

        def symbolic() -> str:
            nonlocal asked
            trial = self._trial(SymbolicTrial, truth, lie, Amount)
            if trial is None or (goal.claim.when and not goal.claim.when.holds(trial.market)):
                return _SKIPPED
            trial.views, trial.scales = views, self._scales
            trial._tolerance = None if self._needs_scale else Amount(tolerance)
            try:
                if next(iter(goal.property.violations(trial)), None):
                    return _BROKEN
                result = _HOLDS
            except OutOfScope:
                result = _SKIPPED
            finally:
                asked |= trial.asked
                self._attempt.stop = self._attempt.stop or (_TOGETHER if trial.together else "")
            if trial._partial:
                raise Stop(trial._partial)
            return result

        variables = list(dict.fromkeys([*truth.variables, *(lie.variables if lie else ())]))
        given = list(dict.fromkeys([*views[0].common, *self._signs(variables)]))
        if not self._needs_scale:
            variables.append(tolerance)
            given.append(terms.compare(">", tolerance, terms.constant(0)))
        for path, region in self._explorer.paths(symbolic, variables, given):
            if not self._needs_scale and _doubt(path):
                self._needs_scale = True
                return self._explore(truth, lie)
            self._settle(path, region, functools.partial(self._trial, OfferTrial, truth, lie))
            self._attempt.paths += path.result == _HOLDS
            self._tick()
        return asked

    def _settle(self, path: Path, region: list[Literal], plain: Callable[[Read], Any]) -> None:
        """Judge the path on floats: to confirm a breach, or to see that it is none there either."""
        stop, trail = _doubt(path), self._explorer.trail
        for point, floats in self._explorer.inside(path.point, region):
            trial = plain(floats.__getitem__)
            tally = Tally()
            trail.steps = []
            if trial:
                with contextlib.suppress(Exception):  # the symbolic run may not have needed it
                    trial.tolerance  # noqa: B018
                with trail:
                    tally = judge(self._goal, trial)
            unseen = next((s for s in trail.steps if s not in self._explorer.steps), None)
            if self._keep(tally.finding):
                raise _Settled
            is_alike = not (unseen or tally.finding) and bool(tally.cases) == (
                path.result == _HOLDS
            )
            if is_alike and not stop:
                return
            if not stop and not may_round(point, region):
                stop = differs(trail.place_of(unseen) if unseen else "")
            if is_vast(point):
                break
        if stop:
            # Telling a breach turns amounts into text, which is no fault of the code.
            is_story = "into text" in str(stop) and "mechkit_properties" in str(stop)
            self._attempt.stop = self._attempt.stop or (_UNCONFIRMED if is_story else str(stop))
            self._doubts += 1
            if self._doubts > _DOUBTS_PASSED:
                raise _Settled

    def _try_awkward_floats(self) -> None:
        """What holds of real numbers may fail by rounding: in cents, or at huge amounts."""
        rng = random.Random(self._task.plan.seed)
        count = _AWKWARD_IF_ROUNDED if self._explorer.solver.floors else _AWKWARD
        for number in range(count if self._starts else 0):
            profile, point = rng.choice(self._starts)
            size = _SIZES[number % len(_SIZES)]
            # Equal amounts stay equal, and their order is kept.
            levels = sorted(set(point.values.values()))
            drawn = sorted(round(size * rng.random(), 2) for _ in levels)
            amounts = {each: drawn[levels.index(value)] for each, value in point.values.items()}
            try:
                market = profile.market(amounts.__getitem__)
            except ValueError:
                continue
            if self._search(market, _RUNS_IF_AWKWARD):
                raise _Settled

    def _keep(self, finding: Finding | None) -> bool:
        if finding and (not self._task.hunting or finding.case.market.searchable()):
            self._attempt.finding = confirm(self._task.plan, self._goal, finding)
        return self._attempt.finding is not None

    def _search(self, market: Any, runs: int) -> bool:
        plan, case = self._task.plan, Case(market, self._task.plan.seed)
        trial = plan.trial(self.runner, self._goal, case, Allowance(runs))
        return self._keep(judge(self._goal, trial).finding)
