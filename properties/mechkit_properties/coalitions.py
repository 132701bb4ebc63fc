"""Deviations made of several reports: by a group of agents, or by one under several names."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs

from mechkit import (
    Agent,
    Lottery,
    Market,
    Outcome,
    OutOfScope,
    Property,
    Trial,
    Violation,
    validators,
)
from mechkit_properties.incentives import describe_lie, side_of
from mechkit_properties.joint import Reports, attempt, could_be, explore, identity
from mechkit_properties.protocols import HasJoined, HasPooled
from mechkit_properties.rosters import joined, unused_ids
from mechkit_properties.standings import TOO_CLOSE, Rise, Standing
from mechkit_properties.stories import contrast
from mechkit_properties.telling import in_words

_GROUP_SIZES = (1, 1, 2, 2, 2, 3, 4)
_NAME_COUNTS = (1, 2, 2, 2, 2, 3)


@attrs.frozen
class GroupTruthful(Property):
    """No group gains by false reports. Some of its members may tell the truth.

    The `form` says what a gain is. Under `strong`, one member gains and none loses. Under `weak`,
    every member gains. Under `side_payments`, the sum of the members' utilities rises. `among`
    names the side of the market from which groups form.
    """

    form: str = attrs.field(
        default="strong", validator=validators.one_of("strong", "weak", "side_payments")
    )
    among: str = ""

    liars = "group"

    def applies_to(self, market_type: type[Market]) -> bool:
        return market_type.has_reports

    def violations(self, trial: Trial) -> Iterator[Violation]:
        agents = side_of(trial.market, self.among, trial.market.agents)
        standings = {agent.id: Standing(trial, agent) for agent in agents}
        judge = _shared_gain if self.form == "side_payments" else self._own_gains
        for reports in _joint_reports(trial, agents):
            lying = attempt(trial, trial.market.replace, reports)
            if lying and (found := judge(trial, standings, [r.id for r in reports], lying)):
                gain, gainer, lines = found
                lies = [describe_lie(standings[report.id].agent, report) for report in reports]
                story = "\n".join([*lies, *lines])
                yield Violation(story, gain, gainer, reports, trial.lottery(), lying)
        if not trial.tried:
            raise OutOfScope("no group has a deviation to try")

    def _own_gains(
        self, trial: Trial, standings: dict[str, Standing], liars: list[str], lying: Lottery
    ) -> tuple[float, str, list[str]] | None:
        group: dict[str, Rise | None] = {}
        for name in liars:
            group[name] = standings[name].rise(lying)
            if not group[name] and (self.form == "weak" or not standings[name].nearly_holds(lying)):
                return None
        rises = {name: rise for name, rise in group.items() if rise}
        for name, standing in standings.items():
            if not rises and name not in group and (rise := standing.rise(lying)):
                group[name] = rises[name] = rise
        if not rises:
            return None
        if not all(rise or standings[name].holds(lying) for name, rise in group.items()):
            trial.mark_partial(TOO_CLOSE)
            return None
        lines = [
            f"{_change(standings[name], trial.lottery(), lying)}: {rise or 'no loss'}."
            for name, rise in group.items()
        ]
        gainer = max(rises, key=lambda name: rises[name].gain)
        return rises[gainer].gain, gainer, lines


def _shared_gain(
    trial: Trial, standings: dict[str, Standing], liars: list[str], lying: Lottery
) -> tuple[float, str, list[str]] | None:
    """The best group for given lies: the liars, and everyone else whom the lies help."""
    if any(list(standing.scores) != ["utility"] for standing in standings.values()):
        raise OutOfScope("side payments need agents who measure outcomes in money")
    group = liars + [n for n, each in standings.items() if n not in liars and each.rise(lying)]

    def total(outcome: Outcome) -> float:
        return math.fsum(standings[name].agent.utility(outcome, trial.market) for name in group)

    edge = trial.advantage(total, lying, trial.lottery())
    if not edge:
        return None
    rise = Rise("their total utility", edge.before, edge.after, edge.remark)
    lines = [f"{_change(standings[name], trial.lottery(), lying)}." for name in group]
    return rise.gain, liars[0], [*lines, f"They can share the gain: {rise}."]


def _change(standing: Standing, truthful: Lottery, lying: Lottery) -> str:
    name = standing.agent.id
    before, after = contrast(name, standing.overall, truthful, lying)
    return f"For {name}: truthful, {before}; with the lies, {after}"


def _joint_reports(trial: Trial, agents: Sequence[Any]) -> Iterator[Reports]:
    """False reports by any set of the agents, one each."""
    if trial.focus and isinstance(trial.focus.report, tuple):
        truths, stored = {agent.id: agent for agent in agents}, trial.focus.report
        ids = {r.id for r in stored if isinstance(r, Agent) and r.id in truths}
        if len(ids) == len(stored) and all(trial.permits(truths[r.id], r) for r in stored):
            yield stored
        return

    def draw() -> Reports:
        size = min(trial.random.choice(_GROUP_SIZES), len(agents))
        options = [trial.reports(agents[i]) for i in trial.random.sample(range(len(agents)), size)]
        chosen = [trial.random.choice(reports) for reports in options if reports]
        return tuple(sorted(chosen, key=lambda report: report.id))

    def every() -> Iterator[Reports]:
        options = []
        for agent in sorted(agents, key=lambda agent: agent.id):
            if reports := trial.reports(agent):
                options.append(reports)
                yield from zip(reports)
        for size in range(2, len(options) + 1):
            for group in itertools.combinations(options, size):
                yield from itertools.product(*group)

    yield from explore(trial, draw, every())


@attrs.frozen
class FalseNameProof(Property):
    """No agent gains by reporting under one or more names, and paying for all of them.

    The market defines `pooled(shares)`, the share that several shares make together. Up to three
    names are tried, so the claim is never verified.
    """

    needs = (HasPooled,)
    uses = (HasJoined,)

    def violations(self, trial: Trial) -> Iterator[Violation]:
        market, truthful = trial.market, trial.lottery()
        trial.mark_partial("an agent can take any number of names, and at most three were tried")
        standings = {agent.id: Standing(trial, agent) for agent in market.agents}

        def entered(own: Agent, *aliases: Agent) -> Any:
            return joined(market.replace(own), aliases)

        for reports in _identities(trial):
            lying = attempt(trial, entered, reports)
            if not lying:
                continue
            name, names = reports[0].id, [report.id for report in reports]
            if rise := standings[name].rise(lying, _pooling(market, names)):
                story = [
                    f"{name} takes part as {' and as '.join(map(identity, reports))}.",
                    f"Truthful: {_seen_by([name], truthful)}.",
                    f"Lying: {_seen_by(names, lying)}.",
                    f"For {name}, {rise}.",
                ]
                yield Violation("\n".join(story), rise.gain, name, reports, truthful, lying)
        if not trial.tried:
            raise OutOfScope("no agent has a deviation to try")


def _seen_by(names: Sequence[str], lottery: Lottery) -> str:
    outcomes = [branch.outcome for branch in lottery.branches]
    is_shared = all(not each.allocation and each.details is not None for each in outcomes)
    return in_words(lottery) if is_shared else "; ".join(map(lottery.describe, names))


def _pooling(market: Any, names: Sequence[str]) -> Callable[[Outcome], Outcome]:
    """Gives the first name all that the names get and pay."""

    def pooled(outcome: Outcome) -> Outcome:
        allocation, payments = dict(outcome.allocation), dict(outcome.payments)
        shares = [share for name in names if (share := allocation.pop(name, None)) is not None]
        if shares:
            allocation[names[0]] = market.pooled(shares)
        payments[names[0]] = math.fsum([payments.pop(name, 0.0) for name in names])
        return attrs.evolve(outcome, allocation=allocation, payments=payments)

    return pooled


def _identities(trial: Trial) -> Iterator[Reports]:
    """One agent's reports: the first under its own id, the others under unused ones."""
    agents, taken = trial.market.agents, trial.market.agent_ids()
    if trial.focus and isinstance(trial.focus.report, tuple):
        stored = trial.focus.report
        if stored and all(isinstance(report, Agent) for report in stored):
            for agent in (agent for agent in agents if agent.id == stored[0].id):
                is_new = len({r.id for r in stored[1:]} - set(taken)) == len(stored) - 1
                if is_new and all(could_be(trial, agent, report) for report in stored):
                    yield stored
        return

    def draw() -> Reports:
        agent = trial.random.choice(agents)
        count = trial.random.choice(_NAME_COUNTS)
        return tuple(trial.random.choices([agent, *trial.reports(agent)], k=count))

    def every() -> Iterator[Reports]:
        for count, agent in itertools.product((1, 2), agents):
            yield from itertools.product([agent, *trial.reports(agent)], repeat=count)

    for own, *others in explore(trial, draw, every()) if agents else ():
        if not others and any(own is agent for agent in agents):
            continue  # the truth under one name is no deviation
        unused = unused_ids(trial.market, (own.id + "'" * marks for marks in itertools.count(1)))
        yield own, *(attrs.evolve(report, id=next(unused)) for report in others)
