"""One unit of work on a given market: some lies of some agents, here or in a worker."""

from __future__ import annotations

import functools
import math
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs

from mechkit.checking.goals import Goal
from mechkit.checking.judging import Tally, judge, settle
from mechkit.checking.keeping import Sightings
from mechkit.checking.plan import Plan
from mechkit.checking.trials.lies import Allowance, SearchTrial
from mechkit.checking.trials.trial import Case
from mechkit.execution.runner import OutOfTime, Runner
from mechkit.model.agent import Agent
from mechkit.model.lottery import Lottery
from mechkit.model.market import Market
from mechkit.model.property import Violation
from mechkit.model.trial import Allowed

_MOST_VIOLATIONS = 20_000
_FEWEST_RUNS_WITH_PROBES = 17


@attrs.frozen
class Subject:
    """What all the shards of one claim share. It reaches each worker as bytes, read once."""

    plan: Plan
    goal: Goal
    case: Case


@attrs.frozen
class Shard:
    """`runs` lies for each agent in `ids`, or else just the `lies` given for it.

    With no `ids`, the property chooses among all agents. With no `runs` or `lies` either, it is
    only asked whose lies it wants.
    """

    ids: tuple[str, ...] | None = None
    runs: int = 0
    lies: Mapping[str, Sequence[Agent]] = attrs.field(factory=dict)


@attrs.frozen
class Window:
    """No run starts after `seconds`, and one under way is broken off after `cutoff`.

    Both count from `opened` on the wall clock, so that time spent in a queue counts. A worker
    whose clock may differ is sent None, and counts from its own start.
    """

    seconds: float
    cutoff: float
    opened: float | None


@attrs.define
class Yield:
    """What a shard found, without the markets that the sender has already."""

    tally: Tally
    found: list[Violation]
    """The largest for each agent."""
    asked: list[str]
    covered: set[str]
    suspect: Market | None
    finished: bool
    """Whether a larger allowance would try nothing more."""
    joint: bool = False
    """The property combines lies or alters the market, so its agents cannot be shared out."""
    stop: type[BaseException] | None = None


class _Joint(BaseException):
    """Ends the question of whose lies a property wants."""


class _ShardTrial(SearchTrial):
    def __init__(self, subject: Subject, runner: Runner, shard: Shard) -> None:
        case = subject.case
        branches = len(case.known[None].branches)  # type: ignore[union-attr]
        runs = shard.runs * branches * len(case.market.agents)
        allowance = Allowance(runs, shard.runs >= _FEWEST_RUNS_WITH_PROBES, False, 2)
        super().__init__(runner, case, subject.goal.claim.when, subject.plan.standing, allowance)
        self._shard, self._ids = shard, frozenset(shard.ids or ())
        self._asking = shard == Shard()
        self.asked: dict[str, None] = {}
        self.covered: set[str] = set()

    def agents(self) -> Sequence[Any]:
        if self._shard.ids is not None:
            return [agent for agent in self.market.agents if agent.id in self._ids]
        agents: Sequence[Any] = self.market.agents if self._asking else super().agents()
        self.cut_short |= len(agents) < len(self.market.agents)
        return agents

    def attempt(self, market: Market) -> Lottery | None:
        if self._asking:
            raise _Joint
        return super().attempt(market)

    def reports(self, agent: Any) -> Sequence[Any]:
        if self._asking:
            raise _Joint
        self.covered.add(agent.id)
        return super().reports(agent)

    @property
    def spent(self) -> bool:
        if self._asking:
            raise _Joint
        return not self._shard.lies and super().spent

    def deviations(
        self, agent: Any, allowed: Allowed = None, distinct: bool = False
    ) -> Iterator[tuple[Any, Lottery]]:
        self.asked[agent.id] = None
        if self._asking or (self._shard.ids is not None and agent.id not in self._ids):
            return iter(())
        return self._noted(agent, super().deviations(agent, allowed, distinct))

    def _noted(self, agent: Agent, lies: Iterator[Any]) -> Iterator[Any]:
        for lie in lies:
            self.covered.add(agent.id)
            yield lie
        if not self._shard.lies:
            self.covered.add(agent.id)

    def _choose(self, agent: Agent, allowed: Allowed) -> list[Agent]:
        if not self._shard.lies:
            return super()._choose(agent, allowed)
        return [lie for lie in self._shard.lies[agent.id] if self._admitted(agent, lie, allowed)]


def try_shard(sent: Subject | bytes, shard: Shard, window: Window, first: bool = False) -> Yield:
    """Judge the shard. What was found before time ran out, or before Ctrl-C, is kept.

    A violation is recomputed at once if it would be the claim's `first`.
    """
    subject = _opened(sent) if isinstance(sent, bytes) else sent
    waited = 0.0 if window.opened is None else max(0.0, time.time() - window.opened)
    runner = subject.plan.runner(window.seconds - waited)
    runner.cutoff += window.cutoff - window.seconds
    trial, tally = _ShardTrial(subject, runner, shard), Tally()
    found = Sightings(subject.plan, subject.goal, trial, first)
    stop = None
    try:
        with runner.watched():
            tally = judge(subject.goal, trial, _MOST_VIOLATIONS, found)
    except (OutOfTime, KeyboardInterrupt, _Joint) as reason:
        stop, tally.cases = type(reason), min(trial.tried, 1)
        settle(trial, found, tally)
    tally.recurrence = found.recurrence
    if not (tally.finding and tally.finding.error):
        tally.finding = None
    if tally.worst and tally.worst.market is trial.market:
        tally.worst = attrs.evolve(tally.worst, market=None)  # type: ignore[arg-type]
    thorough = trial._allowance.probes or not trial.tried or shard == Shard()
    whole = not (stop or trial.cut_short or tally.doubt) and len(found) < _MOST_VIOLATIONS
    return Yield(
        tally=tally,
        found=_largest(found),
        asked=list(trial.asked),
        covered=trial.covered,
        suspect=trial._suspect,
        finished=whole and thorough and not shard.lies,
        joint=stop is _Joint,
        stop=None if stop is _Joint else stop,
    )


@functools.lru_cache(1)
def _opened(parcel: bytes) -> Subject:
    from mechkit.execution.parcels import unpacked

    subject: Subject = unpacked(parcel)
    return subject


def size_of(violation: Violation) -> float:
    return -math.inf if violation.gain is None else violation.gain


def _largest(found: Sequence[Violation]) -> list[Violation]:
    """Outcomes are left out: they hold whole markets, and a witness's are recomputed anyway."""
    best: dict[str | None, Violation] = {}
    for violation in found:
        if size_of(violation) > size_of(best.setdefault(violation.agent, violation)):
            best[violation.agent] = violation
    return [attrs.evolve(violation, before=None, after=None) for violation in best.values()]
