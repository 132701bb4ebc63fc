"""Choosing the lies to try on one market, and finding where an outcome changes."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import attrs

from mechkit.checking.bounds import Bounds
from mechkit.checking.trials.further_lies import joint, marks
from mechkit.checking.trials.legality import Reach
from mechkit.checking.trials.trial import Case, RunningTrial
from mechkit.execution.runner import Runner
from mechkit.model.agent import Agent
from mechkit.model.claim import Condition
from mechkit.model.lottery import Lottery
from mechkit.model.market import Market
from mechkit.model.property import OutcomeProperty
from mechkit.model.trial import Allowed
from mechkit.serial import unstructure

_FEW_AGENTS = 3
_AMOUNTS_NEAR = 200
_BISECTIONS = 18


@attrs.frozen
class Allowance:
    """How many runs a market may cost, and whether some go on bisecting for thresholds.

    Each agent gets the `fewest` reports even so. Outcomes are kept if the trial `remembers`.
    No report takes the market's amounts past the `bounds`.
    """

    runs: float
    probes: bool = False
    remembers: bool = True
    fewest: int = 6
    bounds: Bounds = attrs.field(factory=Bounds)


class SearchTrial(RunningTrial):
    """Offers each agent's own deviations and lies about its amounts, within an allowance."""

    def __init__(
        self,
        runner: Runner,
        case: Case,
        condition: Condition | None,
        standing: Sequence[OutcomeProperty],
        allowance: Allowance,
        hint: Any = None,
    ) -> None:
        super().__init__(runner, case, condition, standing)
        self._allowance = allowance
        self._hints = agents_in(hint)
        self._reports: dict[str, list[Agent]] = {}
        self._reaches: dict[str, Reach] = {}
        self.cut_short = False
        self.leads: list[Market] = []

    @property
    def spent(self) -> bool:
        self.cut_short |= self._work > self._allowance.runs
        return self._work > self._allowance.runs

    def attempt(self, market: Market) -> Lottery | None:
        return None if self._allowance.bounds.too_large(market) else super().attempt(market)

    def agents(self) -> Sequence[Any]:
        """In a large market only the hinted agents, or as many as the allowance can pay for."""
        agents, hinted = super().agents(), {hint.id for hint in self._hints}
        if hinted and len(agents) > _FEW_AGENTS:
            return [agent for agent in agents if agent.id in hinted]
        if hinted:
            return sorted(agents, key=lambda agent: agent.id not in hinted)
        cost = self._allowance.fewest * len(self.lottery().branches)
        affordable = max(_FEW_AGENTS, 2 * self._allowance.runs / cost)
        return agents if len(agents) <= affordable else self.random.sample(agents, int(affordable))

    def reports(self, agent: Any) -> Sequence[Any]:
        if agent.id not in self._reports:
            self._reports = self._reports if self._allowance.remembers else {}
            self._reports[agent.id] = self._choose(agent, None)
        return self._reports[agent.id]

    def permits(self, agent: Any, report: Any, listed: bool = False) -> bool:
        reach = self._reach(agent)
        return reach.permits_listed(report) if listed else reach.permits(report)

    def _reach(self, agent: Any) -> Reach:
        if agent.id not in self._reaches or self._reaches[agent.id].agent is not agent:
            self._reaches[agent.id] = Reach(agent, self.market)
        return self._reaches[agent.id]

    def deviations(
        self, agent: Any, allowed: Allowed = None, distinct: bool = False
    ) -> Iterator[tuple[Any, Lottery]]:
        for report in self._choose(agent, allowed):
            if lottery := self._reported(report):
                yield report, lottery
        if self._allowance.probes and (not self._allowance.remembers or agent is self._probed):
            for dial in agent.dials():
                yield from self._probe(agent, dial, allowed)

    @cached_property
    def _probed(self) -> Agent:
        probed: Agent = self.random.choice(self.market.agents)
        return probed

    @cached_property
    def _share(self) -> int:
        per_agent = self._allowance.runs / len(self.market.agents) / len(self.lottery().branches)
        return max(self._allowance.fewest, int(min(per_agent, 1e7)))

    @cached_property
    def _amounts(self) -> list[float]:
        """Amounts to report, the simplest first: those in the market, then between and near."""
        present = sorted({0.0, *filter(math.isfinite, map(float, self.market.amounts()))})
        if len(present) > max(_AMOUNTS_NEAR, self._share):
            present = sorted(self.random.sample(present, max(_AMOUNTS_NEAR, self._share)))
            self.cut_short = True
        nudge = 10.0 ** (math.floor(math.log10(self.market.scale())) - 4)
        between = [(low + high) / 2 for low, high in itertools.pairwise(present)]
        near = [round(amount + side * nudge, 15) for amount in present for side in (1, -1)]
        above = [present[-1] + 1, 2 * present[-1]]
        return list(dict.fromkeys([*present, *above, *self._case.amounts, *between, *near]))

    def _choose(self, agent: Agent, allowed: Allowed) -> list[Agent]:
        def admitted(report: Agent | None) -> bool:
            return self._admitted(agent, report, allowed)

        share = self._share
        own = list(itertools.islice(filter(admitted, agent.deviations(self.market)), 8 * share))
        dials, amounts = list(agent.dials()), self._amounts
        if dials and (bounded := marks(agent, self.market, self.random)):
            amounts = list(dict.fromkeys([*bounded, *filter(_fits(dials), amounts)]))
        turns = [(dial, amount) for dial in dials for amount in amounts]
        if len(own) + len(turns) > share:
            self.cut_short = True
            own = self._some(own, max(share - len(turns), (share + 1) // 2))
            turns = self._some(turns, share - len(own))
        turned = [_turn(dial, amount) for dial, amount in turns]
        # A hint was told on another market, where other lies may have been open.
        hinted = [h for h in self._hints if h.id == agent.id and self._reach(agent).produces(h)]
        single = [*own, *(report for report in turned if report and admitted(report))]
        if not (dials and (own or dials[1:]) and is_quick(self.market)):
            return [*filter(admitted, hinted), *single]
        double = joint(single, amounts, min(share, len(single)) // 2, self.random)
        legal = (lie for lie in double if admitted(lie) and self._reach(agent).permits(lie))
        return [*filter(admitted, hinted), *single, *legal]

    def _some(self, items: list[Any], count: int) -> list[Any]:
        if len(items) <= count:
            return items
        first = count // 4
        rest = sorted(self.random.sample(range(first, len(items)), count - first))
        return items[:first] + [items[index] for index in rest]

    @staticmethod
    def _admitted(agent: Agent, report: Agent | None, allowed: Allowed) -> bool:
        if report is None or report == agent or not agent.can_report(report):
            return False
        return allowed is None or allowed(report)

    def _probe(
        self, agent: Agent, dial: Callable[[float], Agent], allowed: Allowed
    ) -> Iterator[tuple[Agent, Lottery]]:
        """Bisect between reports that get the agent different shares: bugs live at the edges."""
        tried: list[tuple[Agent, Lottery]] = []

        def share_at(amount: float) -> Any:
            report = _turn(dial, amount)
            if report == agent:
                return _share_of(agent, self.lottery())
            if not (report and self._admitted(agent, report, allowed)):
                return None
            lottery = self._reported(report)
            tried.extend([(report, lottery)] if lottery else [])
            return _share_of(agent, lottery) if lottery else None

        ends = sorted(self._some(self._amounts, min(self._share, 12)))
        points = [(amount, share) for amount in ends if (share := share_at(amount)) is not None]
        edges = [(a, b) for a, b in itertools.pairwise(points) if a[1] != b[1]]
        steps = min(_BISECTIONS, 2 * self._share)
        for (low, low_share), (high, _) in self._some(edges, 2):
            for _ in range(steps):
                middle = (low + high) / 2
                low, high = (middle, high) if share_at(middle) == low_share else (low, middle)
            self.leads += self._markets_where(_turn(dial, amount) for amount in (low, high))
        yield from tried

    def _markets_where(self, truths: Iterable[Agent | None]) -> Iterator[Market]:
        for truth in filter(None, truths):
            try:
                yield self.market.replace(truth)
            except ValueError:
                continue

    def _reported(self, report: Agent) -> Lottery | None:
        # Claims under different conditions may not share outcomes: one may exclude the market.
        known = self._case.known
        try:
            if self._condition is None and report in known:
                return self._counted(known[report])
        except TypeError:
            return super()._reported(report)
        lottery = super()._reported(report)
        if self._allowance.remembers and self._condition is None and self._suspect is None:
            known[report] = lottery
        return lottery


def is_quick(market: Any) -> bool:
    """Whether a kind can afford the whole search. One that lowers its effort has its own aims."""
    return bool(market.effort >= 1)


def _fits(dials: Sequence[Callable[[float], Agent]]) -> Callable[[float], bool]:
    return lambda amount: any(_turn(dial, amount) for dial in dials)


def agents_in(report: Any) -> list[Agent]:
    parts = report if isinstance(report, tuple | list) else [report]
    return [part for part in parts if isinstance(part, Agent)]


def _turn(dial: Callable[[float], Agent], amount: float) -> Agent | None:
    try:
        return dial(amount)
    except ValueError:
        return None


def _share_of(agent: Agent, lottery: Lottery) -> list[Any]:
    return [unstructure(branch.outcome.allocation.get(agent.id)) for branch in lottery.branches]
