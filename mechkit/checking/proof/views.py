"""Reading a summary from within a property's run."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from mechkit.checking.proof import terms
from mechkit.checking.proof.amounts import Amount, number, term_of
from mechkit.checking.proof.exploring import Explorer
from mechkit.checking.proof.paths import Path, current, decide, running
from mechkit.checking.proof.shapes import Profile
from mechkit.checking.proof.stops import Stop
from mechkit.checking.proof.summaries import Summary, failure
from mechkit.checking.proof.terms import Literal, Node, Point
from mechkit.execution.runner import Runner
from mechkit.model.claim import Condition
from mechkit.model.lottery import Branch, Lottery
from mechkit.model.market import Market
from mechkit.model.outcome import Outcome


class _Region(NamedTuple):
    test: Literal
    marks: Any
    branches: Sequence[Branch]


class View:
    """A summary in the variables of another profile of the same templates."""

    def __init__(self, summary: Summary, profile: Profile) -> None:
        names = dict(zip(summary.profile.variables, profile.variables, strict=True))
        renaming = terms.Renaming(names)
        self.common = list(map(renaming.literal, summary.common))
        self.regions: list[_Region] = []
        self.points: list[Point] = []
        play = functools.partial(summary.play, profile, Amount)
        for test, point, result in summary.regions:
            self.points.append(Point({names[each]: value for each, value in point.values.items()}))
            if profile.liars:
                path = summary.explorer.run(play, self.points[-1])
                if failure(path) or not (result := path.result):
                    raise Stop("two runs on one path differ; keep no state between runs")
            self.regions.append(_Region(renaming.literal(test), result[0][0], result[1]))
        self._is_uniform = len({region.marks for region in self.regions}) == 1
        covered = terms.joined("any", (region.test for region in self.regions))
        self._within = self.common if summary.is_total else [*self.common, covered]

    def lottery(self, market: Market, marks: Any, merges: bool) -> Lottery | None:
        """The lottery on the current path, if this view is of the market with that fingerprint."""
        if not all(map(current().point.holds, self._within)) or not (region := self.here()):
            return None
        if region.marks != marks or not all(map(decide, self._within)):
            return None
        if merges and self._is_uniform and len(self.regions) > 1:
            return _Merged(market, self)
        return Lottery(market, self.branches())

    def here(self) -> _Region | None:
        point = current().point
        return next((region for region in self.regions if point.holds(region.test)), None)

    def branches(self) -> Sequence[Branch]:
        """Fork on the region."""
        region = self.here()
        if not (region and decide(region.test)):
            raise Stop("the solver's point lies outside its path")
        return region.branches


class _Merged(Lottery):
    """The lottery of every region at once. It forks on the region only when its branches are read.

    A mean score is one term, so a single question to the solver covers all pairs of outcomes.
    """

    def __init__(self, market: Market, view: View) -> None:
        self.market, self.exact, self._view = market, True, view

    @property
    def branches(self) -> Sequence[Branch]:  # type: ignore[override]
        return self._view.branches()

    def expect(self, score: Callable[[Outcome], float]) -> Any:
        mean = self._merged_mean(score)
        return super().expect(score) if mean is None else mean

    def _merged_mean(self, score: Callable[[Outcome], float]) -> Any:
        """None if the score fails in some region. What it compares in any, the path forks on."""
        path = current()
        aside = running.path = Path(path.point, {})
        where: dict[Node | None, list[Literal]] = {}
        try:
            for region in self._view.regions:
                mean = Lottery(self.market, region.branches).expect(score)
                where.setdefault(term_of(mean), []).append(region.test)
        except (Exception, Stop):
            where[None] = []
        finally:
            running.path = path
        # Even after a failure, since what it compared may stay cached in the market.
        for formula, value in aside.decided.items():
            decide((formula, value))
        if aside.stop or None in where:
            return None
        path.told = path.told or aside.told
        *others, (total, _) = sorted(where.items(), key=lambda item: len(item[1]))
        for term, tests in others:
            total = terms.either(terms.joined("any", tests), term, total)  # type: ignore[arg-type]
        return number(total)  # type: ignore[arg-type]


class Atlas:
    """The summaries and views of one task, which its claims share."""

    def __init__(self, explorer: Explorer, runner: Runner, unsigned: bool) -> None:
        self.explorer, self.runner, self._unsigned = explorer, runner, unsigned
        self.scales: dict[Any, list[tuple[list[Literal], Any]]] = {}
        self._summaries: dict[Any, Summary | Stop] = {}
        self._views: dict[Any, View] = {}

    def signs(self, variables: Sequence[Node]) -> list[Literal]:
        """What is assumed of amounts besides what validators say."""
        zero = terms.constant(0)
        return [terms.compare(">=", each, zero) for each in variables if self._unsigned]

    def summary(self, profile: Profile, condition: Condition | None) -> Summary:
        if (key := (id(profile.build), profile.templates, id(condition))) not in self._summaries:
            own = Profile(profile.build, profile.templates)
            summary = Summary(self.explorer, self.runner, own, condition)
            try:
                summary.explore(self.signs(own.variables))
                self._summaries[key] = summary
            except Stop as stop:
                self._summaries[key] = stop
        if isinstance(found := self._summaries[key], Stop):
            raise found
        return found

    def view(self, profile: Profile, condition: Condition | None) -> View:
        summary = self.summary(profile, condition)
        if (key := (summary, profile.liars)) not in self._views:
            self._views[key] = View(summary, profile)
        return self._views[key]
