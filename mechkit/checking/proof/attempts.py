"""An attempt at one claim: every path of its property, on every shape and for every lie."""

from __future__ import annotations

import contextlib
import random
import time
from collections.abc import Iterable
from typing import Any

import attrs

from mechkit.checking.goals import Goal
from mechkit.checking.judging import Finding, Recurrence, Tally, judge
from mechkit.checking.keeping import recur
from mechkit.checking.plan import Plan
from mechkit.checking.proof import terms
from mechkit.checking.proof.amounts import TEXT, Amount
from mechkit.checking.proof.exploring import VAST, Floats, as_floats, is_vast, may_round
from mechkit.checking.proof.paths import Path
from mechkit.checking.proof.shapes import Profile, Shapes
from mechkit.checking.proof.stops import Stop
from mechkit.checking.proof.summaries import differs, failure
from mechkit.checking.proof.terms import Literal, Point
from mechkit.checking.proof.trials import BROKEN, HOLDS, SKIPPED, OfferTrial, Scene, liars_of
from mechkit.checking.proof.views import Atlas
from mechkit.checking.proof.watching import Step
from mechkit.checking.trials.lies import Allowance
from mechkit.checking.trials.trial import Case
from mechkit.checking.verdicts import confirm
from mechkit.execution.runner import Stalled

_BUILT_IN = "mechkit_properties"
_DOUBTS_PASSED = 8
_RUNS_AT_A_STOP, _RUNS_IF_AWKWARD = 200, 20
_AWKWARD, _AWKWARD_IF_ROUNDED = 8, 160
_SIZES = (1.0, 1e2, 1e12, 10.0, 1e4, 1e2, 1e9, 1e17)
_UNCONFIRMED = "the solver found a breach over real numbers that floats do not show"
_NEAR_OVERFLOW = f"it fails where amounts are past {VAST:.0e}, near the largest float"
_TOGETHER = (
    "the property may weigh several deviations together; if it judges each by itself, set"
    ' `liars = "one"` in its class'
)


@attrs.define
class Attempt:
    """How far one claim got. It is proved if it is `closed`, with no finding and no `stop`."""

    paths: int = 0
    work: int = 0
    closed: bool = False
    finding: Finding | None = None
    stop: str = ""
    recurrence: Recurrence | None = None
    interrupted: bool = False


class Settled(BaseException):
    """Nothing more can be learnt about a claim."""


def _doubt(path: Path) -> Stop | None:
    stop = failure(path, path.result == SKIPPED)
    return stop or (Stop(_UNCONFIRMED) if path.result == BROKEN else None)


def _remoteness(finding: Finding) -> str:
    """Why a failure at an end of the number line, where the solver goes, rules out only a proof."""
    market, violation = finding.case.market, finding.violation
    if (scale := market.scale()) > VAST:
        return _NEAR_OVERFLOW
    if scale < 1 and violation and 0 < (violation.gain or 0) <= market.precision:
        return f"it fails by less than {market.precision:g}, where all amounts are tiny"
    return ""


class Prover:
    """Fills in an attempt. Unless the plan's lies are `listed`, it follows a search."""

    def __init__(self, plan: Plan, goal: Goal, atlas: Atlas, attempt: Attempt) -> None:
        self._plan, self._goal, self._atlas, self._attempt = plan, goal, atlas, attempt
        self._explorer = atlas.explorer
        self._needs_scale = not plan.mechanism.market_type.precision
        self._starts: list[tuple[Profile, Point]] = []
        self._doubts = 0

    def prove(self, grids: Iterable[Shapes]) -> None:
        try:
            for shapes in grids:
                for truth in shapes.profiles():
                    self._prove_profile(shapes, truth)
            if self._plan.listed:
                self._try_awkward_floats()
            self._attempt.closed = True
        except Stop as stop:
            self._attempt.stop = self._attempt.stop or str(stop)
            if stop.market is not None:  # it is in a corner of the code, which the search may miss
                self._search(stop.market, _RUNS_AT_A_STOP)
        except Stalled:
            self._attempt.stop = f"the property did not finish within {self._plan.patience:g} s"
        except Exception as error:  # from the kind's own code, outside any run
            self._attempt.stop = f"its markets could not be made: {type(error).__name__}: {error}"

    def _prove_profile(self, shapes: Shapes, truth: Profile) -> None:
        attempt, summary = self._attempt, self._atlas.summary(truth, self._goal.claim.when)
        if not summary.paths:
            return
        before, liars = attempt.paths, liars_of(self._goal)
        self._starts += [(truth, point) for point in summary.points]
        # A property may also ask something of the truth, even of an agent who has no lie to tell.
        is_built_in = self._goal.property.violations.__module__.startswith(_BUILT_IN)
        only_lies = liars == "group" or (liars and is_built_in)
        if only_lies or self._explore(truth, None).asked or liars:
            for lie in shapes.lies(truth, len(truth.templates) if liars == "group" else 1):
                self._explore(truth, lie)
        attempt.paths += summary.paths if attempt.paths > before else 0

    def _explore(self, truth: Profile, lie: Profile | None) -> Scene:
        """Close every path of the property.

        Most claims hold at every tolerance above zero, which is far quicker to show, so the
        market's own is worked out only once that has failed.
        """
        scene = Scene(self._atlas, self._goal, self._plan.seed, truth, lie)
        variables = list(dict.fromkeys([*truth.variables, *(lie.variables if lie else ())]))
        given = list(dict.fromkeys([*scene.views[0].common, *self._atlas.signs(variables)]))
        given += scene.falsehoods()
        if not self._needs_scale:
            variables.append(terms.symbol("variable", "tolerance"))
            given.append(terms.compare(">", variables[-1], terms.constant(0)))
            scene.tolerance = Amount(variables[-1])
        steps: list[Step] = []
        held: Point | None = None
        for path, region in self._explorer.paths(scene.judge, variables, given):
            if not self._needs_scale and _doubt(path):
                self._needs_scale = True
                return self._explore(truth, lie)
            steps += self._settle(path, region, scene)
            self._attempt.paths += path.result == HOLDS
            held = path.point if path.result == HOLDS else held
        # One path may stand for many outcomes, and each of them must be scored on floats too.
        for point in scene.each_outcome(held) if held and not self._attempt.stop else ():
            for _, floats in as_floats(point):
                self._explorer.work.spend()
                steps += self._on_floats(scene, floats)[1]
        if scene.together:
            self._record(Stop(_TOGETHER))
        # A symbolic run takes its lotteries from summaries, so steps are compared as sets.
        if unseen := sorted(set(steps) - self._explorer.steps, key=lambda step: step[1]):
            self._record(differs(self._explorer.trail.place_of(unseen[0])))
        return scene

    def _settle(self, path: Path, region: list[Literal], scene: Scene) -> set[Step]:
        """Judge the path on floats. Gives the steps that symbolic runs have yet to take."""
        stop, unseen = _doubt(path), set[Step]()
        for point, floats in self._explorer.inside(path.point, region):
            tally, unseen = self._on_floats(scene, floats)
            is_alike = not tally.finding and bool(tally.cases) == (path.result == HOLDS)
            if not stop and ((is_alike and not unseen) or not may_round(point, region)):
                if is_alike:
                    return unseen
                stop = differs("")
            if is_vast(point):
                break
        if stop:
            self._record(Stop(_NEAR_OVERFLOW) if is_vast(path.point) else stop)
        return set() if stop else unseen

    def _on_floats(self, scene: Scene, floats: Floats) -> tuple[Tally, set[Step]]:
        tally, trail = Tally(), self._explorer.trail
        if not (trial := scene.trial(OfferTrial, floats.__getitem__)):
            return tally, set()
        with contextlib.suppress(Exception):  # the symbolic run may not have needed it
            trial.tolerance  # noqa: B018
        with trail:
            tally = judge(self._goal, trial)
        self._keep(tally.finding)
        # At a path's edge, rounding takes the built-in properties on to their tolerances.
        unseen = set(trail.steps) - self._explorer.steps
        return tally, {step for step in unseen if not trail.place_of(step).startswith(_BUILT_IN)}

    def _record(self, stop: Stop) -> None:
        """There is no proof, but other paths may yet refute the claim."""
        # A built-in property turns amounts into text only to tell of a breach.
        is_story = TEXT in str(stop) and str(stop).startswith(_BUILT_IN)
        self._attempt.stop = self._attempt.stop or (_UNCONFIRMED if is_story else str(stop))
        self._doubts += 1
        if self._doubts > _DOUBTS_PASSED:
            raise Settled

    def _try_awkward_floats(self) -> None:
        """What holds of real numbers may fail by rounding: in cents, or at huge amounts."""
        rng = random.Random(self._plan.seed)
        count = _AWKWARD_IF_ROUNDED if self._explorer.solver.floors else _AWKWARD
        for number in range(count if self._starts else 0):
            profile, point = rng.choice(self._starts)
            size = _SIZES[number % len(_SIZES)]
            # Equal amounts stay equal, and their order is kept.
            levels = sorted(set(point.values.values()))
            drawn = sorted(round(size * rng.random(), 2) for _ in levels)
            amounts = {each: drawn[levels.index(value)] for each, value in point.values.items()}
            with contextlib.suppress(ValueError):
                self._search(profile.market(amounts.__getitem__), _RUNS_IF_AWKWARD)

    def _search(self, market: Any, runs: int) -> None:
        case = Case(market, self._plan.seed)
        trial = self._plan.trial(self._atlas.runner, self._goal, case, Allowance(runs))
        self._keep(judge(self._goal, trial).finding)

    def _keep(self, finding: Finding | None) -> None:
        """End the attempt if the finding recurs when it is replayed like any witness."""
        if finding and (remark := _remoteness(finding)):
            self._attempt.stop = self._attempt.stop or remark
        elif finding and (self._plan.listed or finding.case.market.searchable()):
            attempt, runner = self._attempt, self._atlas.runner
            attempt.finding = finding  # if time runs out here, the check tells that it was seen
            if finding.violation:
                attempt.recurrence = recur(self._plan, self._goal, finding, runner)
            left = runner.deadline - time.monotonic()
            attempt.finding = confirm(self._plan, self._goal, finding, left)
        if self._attempt.finding:
            raise Settled
