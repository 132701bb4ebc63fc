"""No agent gains by lying, whatever the others report."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs

from mechkit import (
    Agent,
    InputError,
    Lottery,
    Market,
    Outcome,
    OutOfScope,
    Property,
    Trial,
    Violation,
    phrase,
    unstructure,
    validators,
)
from mechkit_properties.rosters import agent_members
from mechkit_properties.standings import TOO_CLOSE
from mechkit_properties.stories import contrast

_ROUNDING = 1e-12


def _field_names(names: Any) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


@attrs.frozen
class Truthful(Property):
    """No agent gains in expectation by a false report.

    `public` names the fields of an agent's type that can be verified, and so are not lied about.
    `among` names the field of the market that holds those who may lie, if not all agents may.
    Where an agent has several yardsticks, the `strong` form forbids a rise in any one, and the
    `weak` form only a rise with no fall: a lottery that stochastically dominates the truth's.
    """

    public: tuple[str, ...] = attrs.field(default=(), converter=_field_names)
    among: str = ""
    form: str = attrs.field(default="strong", validator=validators.one_of("strong", "weak"))

    caveat = "can be manipulated, so figures that take its reports as true may flatter it"
    liars = "one"
    # It holds wherever no lie that it asks for raises a mean yardstick, so a grid can be screened.
    _is_unilateral = True

    def applies_to(self, market_type: type[Market]) -> bool:
        return market_type.has_reports

    def violations(self, trial: Trial) -> Iterator[Violation]:
        truthful = trial.lottery()
        for agent in side_of(trial.market, self.among, trial.agents()):
            allowed = self._keeps_public(trial.market, agent) if self.public else None
            lies = trial.deviations(agent, allowed, distinct=True)
            yield from self._gains(trial, agent, truthful, lies)
        if not trial.tried:
            raise OutOfScope("no agent has a deviation to try")

    def advice(self, witness: Any) -> str:
        has_money = any(outcome.payments for _, outcome in (*witness.before, *witness.after))
        if self != Truthful() or not has_money:
            return ""
        return "`mechkit repair` looks for payments that make this allocation truthful."

    def _keeps_public(self, market: Market, agent: Agent) -> Callable[[Agent], bool]:
        own = [name for name in self.public if hasattr(agent, name)]
        for name in (name for name in self.public if name not in own):
            # A field may belong to another side of the market, even one that is empty here.
            is_present = any(hasattr(other, name) for other in market.agents)
            if not (is_present or name in agent_members(type(market))):
                fields = {key for each in market.agents for key in attrs.fields_dict(type(each))}
                raise InputError.unknown("field", name, fields)
        return lambda report: all(getattr(report, name) == getattr(agent, name) for name in own)

    def _gains(
        self, trial: Trial, agent: Agent, truthful: Lottery, lies: Iterator[tuple[Agent, Lottery]]
    ) -> Iterator[Violation]:
        scores = []
        for name, score in agent.yardsticks(trial.market).items():
            scores.append((name, score, truthful.expect(score)))
        for report, lying in lies:
            for name, score, honest in scores:
                # Most lies lose, and most mechanisms have one branch, so that case is kept short.
                if trial.observing and len(branches := lying.branches) == 1:
                    if score(branches[0].outcome) <= honest:
                        continue
                elif lying.exact and lying.expect(score) <= honest:
                    continue
                if edge := trial.advantage(score, lying, truthful):
                    if self.form == "weak" and not _dominates(trial, scores, lying):
                        break
                    is_random = len(truthful.branches) > 1 or len(lying.branches) > 1
                    label = f"expected {name}" if is_random and name == "utility" else name
                    before, after = contrast(agent.id, score, truthful, lying)
                    story = [
                        describe_lie(agent, report),
                        f"Truthful: {before}; {label} {phrase(edge.before)}.",
                        f"Lying: {after}; {label} {phrase(edge.after)}.",
                        f"Gain: {phrase(edge.gain)}{edge.remark and ', ' + edge.remark}.",
                    ]
                    yield Violation("\n".join(story), edge.gain, agent.id, report, truthful, lying)


@attrs.frozen
class UniversallyTruthful(Truthful):
    """No agent gains by a false report even if it knows the random numbers in advance."""

    caveat = ""

    def _gains(
        self, trial: Trial, agent: Agent, truthful: Lottery, lies: Iterator[tuple[Agent, Lottery]]
    ) -> Iterator[Violation]:
        yardsticks = agent.yardsticks(trial.market).items()
        for report, lying in lies:
            for (_, before, _), (_, after, _) in trial.same_draws(truthful, lying):
                for name, score in yardsticks:
                    was, now = score(before), score(after)
                    if trial.exceeds(now, was, lying.market):
                        if self.form == "weak" and not _none_falls(
                            trial, [(other(before), other(after)) for _, other in yardsticks]
                        ):
                            break
                        honest, lied = contrast(agent.id, score, before, after)
                        story = [
                            describe_lie(agent, report),
                            *_fixed_draw(truthful, lying, before),
                            f"Truthful: {honest}; {name} {phrase(was)}.",
                            f"Lying: {lied}; {name} {phrase(now)}.",
                            f"Gain: {phrase(now - was)}.",
                        ]
                        yield Violation(
                            "\n".join(story), now - was, agent.id, report, before, after
                        )


def _dominates(trial: Trial, scores: Sequence[Any], lying: Lottery) -> bool:
    """Whether the lie lowers no yardstick. Samples cannot show that of a second yardstick."""
    if len(scores) == 1:
        return True
    is_exact = trial.lottery().exact and lying.exact
    return is_exact and _none_falls(trial, [(was, lying.expect(score)) for _, score, was in scores])


def _none_falls(trial: Trial, changes: Sequence[tuple[float, float]]) -> bool:
    # Only the last digits: a real loss that passed for indifference would refute a sound claim.
    if all(now >= was or math.isclose(now, was, rel_tol=_ROUNDING) for was, now in changes):
        return True
    if not any(trial.exceeds(was, now) for was, now in changes):
        trial.mark_partial(TOO_CLOSE)
    return False


def _fixed_draw(truthful: Lottery, lying: Lottery, outcome: Outcome) -> list[str]:
    if len(truthful.branches) == len(lying.branches) == 1:
        return []
    details = "" if outcome.details is None else f", with {phrase(unstructure(outcome.details))}"
    return [f"Chance falls the same way in both runs{details}."]


def side_of(market: Market, among: str, agents: Sequence[Any]) -> Sequence[Any]:
    """Those of the agents who are in the market's field `among`, or all if none is named."""
    if not among:
        return agents
    fields = {name: getattr(market, name) for name in attrs.fields_dict(type(market))}
    sides = {name: group for name, group in fields.items() if _holds_agents(group)}
    if among not in sides:
        raise InputError.unknown("side", among, sides)
    ids = {agent.id for agent in sides[among]}
    return [agent for agent in agents if agent.id in ids]


def _holds_agents(group: Any) -> bool:
    is_list = isinstance(group, Sequence) and not isinstance(group, str)
    return is_list and all(isinstance(member, Agent) for member in group)


def describe_lie(agent: Agent, report: Agent) -> str:
    """`a reports value 3 instead of 5.`"""
    truth, lie = unstructure(agent), unstructure(report)
    changes = [
        f"{key} {_told(lie.get(key))} instead of {_told(truth.get(key))}"
        for key in {**truth, **lie}
        if truth.get(key) != lie.get(key)
    ]
    return f"{agent.id} reports {', and '.join(changes)}."


def _told(value: Any) -> str:
    if isinstance(value, dict | list):
        return f"({phrase(value)})"
    return "none" if value is None else phrase(value)
