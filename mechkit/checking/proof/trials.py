"""One truthful market and one lie, put to a property on symbolic amounts or on floats."""

from __future__ import annotations

import random
import sys
from collections.abc import Collection, Iterator, Sequence
from typing import Any, TypeVar

from mechkit.checking.goals import Goal
from mechkit.checking.proof import terms
from mechkit.checking.proof.amounts import Amount
from mechkit.checking.proof.bytecode import loops_without_memory
from mechkit.checking.proof.fingerprints import fingerprint
from mechkit.checking.proof.paths import Path, current, decide, escape
from mechkit.checking.proof.shapes import Profile, Read
from mechkit.checking.proof.stops import Stop, role
from mechkit.checking.proof.summaries import walked
from mechkit.checking.proof.terms import Literal, Node, Point
from mechkit.checking.proof.views import Atlas, View
from mechkit.checking.trials.trial import Case, RunningTrial
from mechkit.errors import OutOfScope
from mechkit.execution.runner import Runner
from mechkit.model.claim import Condition
from mechkit.model.lottery import Lottery
from mechkit.model.market import Market
from mechkit.model.property import Violation
from mechkit.model.trial import Allowed

T = TypeVar("T", bound="OfferTrial")

HOLDS, BROKEN, SKIPPED = "holds", "broken", "skipped"


class OfferTrial(RunningTrial):
    """Offers the given reports and no others. Those of a group are the `focus`, as in a replay."""

    observing = False

    def __init__(
        self,
        runner: Runner,
        case: Case,
        condition: Condition | None,
        reports: tuple[Any, ...],
        liars: str,
    ) -> None:
        super().__init__(runner, case, condition)
        self._offered = reports
        self.focus = Violation("", report=reports) if liars == "group" else None
        self._liars = liars

    def agents(self) -> Sequence[Any]:
        liars = {report.id for report in self._offered} if self._liars else ()
        return [agent for agent in self.market.agents if agent.id in liars or not liars]

    def reports(self, agent: Any) -> Sequence[Any]:
        return [report for report in self._offered if report.id == agent.id]

    def observe(self, score: float, story: str, **details: Any) -> None:
        pass

    def lottery(self) -> Lottery:
        known = self._case.known
        lottery = known[None] = known.get(None) or self._lottery(self.market)
        return lottery

    def _play(self, market: Market) -> Lottery | None:
        try:
            return self._lottery(market)
        except OutOfScope:
            return None

    def _counted(self, lottery: Lottery | None) -> Lottery | None:
        self._tried += lottery is not None
        return lottery

    def _lottery(self, market: Market) -> Lottery:
        return walked(self._runner, market)


class SymbolicTrial(OfferTrial):
    """Takes lotteries from `views` where it can, and otherwise runs the mechanism on this path.

    It notes whether the property `asked` for lies, and whether it may weigh them `together`.
    """

    asked = together = _is_looping = False
    views: Sequence[View] = ()
    scales: dict[Any, list[tuple[list[Literal], Any]]]

    @property
    def random(self) -> random.Random:
        escape("the property draws its deviations at random")

    @property
    def tolerance(self) -> float:
        if self._tolerance is None:
            self._tolerance = self._remembered_tolerance()
        return self._tolerance

    def reports(self, agent: Any) -> Sequence[Any]:
        self.asked = True
        self.together |= not self._liars
        return super().reports(agent)

    def deviations(
        self, agent: Any, allowed: Allowed = None, distinct: bool = False
    ) -> Iterator[tuple[Any, Lottery]]:
        """One lie stands for all, if the property says or shows that it judges each by itself."""
        if self._liars:
            return super().deviations(agent, allowed, distinct)
        caller = sys._getframe(1)
        is_direct = role(caller.f_back or caller) == "own"  # no other code stands between
        self.asked = True
        self.together |= self._is_looping or not (is_direct and loops_without_memory(caller))
        return self._watched(caller, agent, allowed)

    def _watched(self, caller: Any, agent: Any, allowed: Allowed) -> Iterator[tuple[Any, Lottery]]:
        """The loop must also leave its function's other variables as it found them."""
        held = [item for item in caller.f_locals.values() if item is not self]
        shared = map(caller.f_globals.get, caller.f_code.co_names)
        held += [item for item in shared if isinstance(item, Collection | Iterator)]
        before, self._is_looping = fingerprint(held), True
        for report in super().reports(agent):
            if (allowed is None or allowed(report)) and (lottery := self._reported(report)):
                yield report, lottery
        self._is_looping = False
        self.together |= fingerprint(held) != before or any(isinstance(i, Iterator) for i in held)

    def _lottery(self, market: Market) -> Lottery:
        marks = fingerprint(market)
        found = (view.lottery(market, marks, bool(self._liars)) for view in self.views)
        return next(filter(None, found), None) or walked(self._runner, market)

    def _remembered_tolerance(self) -> Any:
        """The scale is one large term, which is worth keeping from path to path."""
        path: Path = current()
        known = self.scales.setdefault(fingerprint(self.market), [])
        for literals, tolerance in known:
            if all(map(decide, literals)):
                return tolerance
        earlier, path.decided = path.decided, {}
        try:
            tolerance = self.market.precision * self.market.scale()
            known += [] if path.stop else [(path.literals(), tolerance)]
        finally:
            path.decided = earlier | path.decided
        return tolerance


def liars_of(goal: Goal) -> str:
    """What the property declares, unless a subclass has since rewritten `violations`."""
    members = map(vars, type(goal.property).__mro__)
    nearest = next(each for each in members if "liars" in each or "violations" in each)
    liars = ("liars" in nearest and goal.property.liars) or ""
    if liars not in ("", "one", "group"):
        raise Stop(f'the property\'s `liars` must be "one" or "group", not {liars!r}')
    return liars


class Scene:
    """A truthful shape and perhaps a lie. It gathers what its symbolic trials note."""

    asked = together = False
    tolerance: Any = None
    """What stands for the market's tolerance, if anything does."""

    def __init__(
        self, atlas: Atlas, goal: Goal, seed: int, truth: Profile, lie: Profile | None
    ) -> None:
        self._atlas, self._goal, self._seed, self._truth, self._lie = atlas, goal, seed, truth, lie
        self._liars = liars_of(goal)
        self.views = [atlas.view(each, goal.claim.when) for each in (truth, lie) if each]

    def trial(self, kind: type[T], read: Read) -> T | None:
        """None where the market or the lie is not valid, or cannot be told."""
        truth, lie = self._truth, self._lie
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
        told = tuple(sorted(reports.values(), key=lambda report: report.id))
        case = Case(market, self._seed)
        return kind(self._atlas.runner, case, self._goal.claim.when, told, self._liars)

    def _alike(self) -> list[list[tuple[Node, Node]]]:
        """The true and the told amounts of each liar who changes nothing else."""
        truth, lie = self._truth, self._lie or self._truth
        seats = [seat for seat in lie.liars if lie.templates[seat] is truth.templates[seat]]
        return [list(zip(truth.own(seat), lie.own(seat), strict=True)) for seat in seats]

    def falsehoods(self) -> list[Literal]:
        """That no liar tells the truth. Otherwise a claim could be proved with no lie to test."""
        return [
            terms.joined("any", [(terms.compare("==", *pair)[0], False) for pair in pairs])
            for pairs in self._alike()
        ]

    def each_outcome(self, start: Point) -> Iterator[Point]:
        """A point for each outcome of the lie. A liar's truth is its lie where it can be."""
        if not (self._lie and self._liars):
            return
        pairs = [pair for pairs in self._alike() for pair in pairs]
        for point in self.views[-1].points:
            truths = {own: point.values[told] for own, told in pairs}
            yield Point({**start.values, **point.values, **truths})

    def judge(self) -> str:
        """The property's answer on the current path."""
        trial, condition = self.trial(SymbolicTrial, Amount), self._goal.claim.when
        if trial is None or (condition and not condition.holds(trial.market)):
            return SKIPPED
        trial.views, trial.scales, trial._tolerance = self.views, self._atlas.scales, self.tolerance
        try:
            self._atlas.runner.judging = trial
            if next(iter(self._goal.property.violations(trial)), None):
                return BROKEN
            answer = HOLDS
        except OutOfScope:
            answer = SKIPPED
        finally:
            self._atlas.runner.judging = None
            self.asked |= trial.asked
            self.together |= trial.together
        if trial._partial:
            raise Stop(trial._partial)
        return answer
