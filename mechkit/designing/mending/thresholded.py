"""A rule's allocation with threshold payments, as a mechanism: `repaired:M`."""

from __future__ import annotations

from functools import partial
from typing import Any, ClassVar

from mechkit.designing import claims as names
from mechkit.designing.kinds import unpaid
from mechkit.designing.mending import charging
from mechkit.designing.mending.coupling import Recorder
from mechkit.model.chance import Chance
from mechkit.model.claim import Claim, Condition
from mechkit.model.lottery import Branch
from mechkit.model.mechanism import Mechanism
from mechkit.model.outcome import Outcome
from mechkit.specs import get_mechanism


class Thresholded(Mechanism[Any]):
    """Made by `thresholded`, as a class of its own with no parameters."""

    rule: ClassVar[Mechanism[Any]]
    sells: ClassVar[bool]
    latest: ClassVar[list[Any]]
    """The last market with its payments, which all its branches of chance share."""
    _names_itself = True

    @property
    def claims(self) -> list[Claim]:
        told = "markets in which nobody keeps its share at any price"
        bounded = (
            Condition(told, partial(charging.has_thresholds, self.rule)) if self.sells else None
        )
        return [Claim(name, when=bounded) for name in (names.TRUTHFUL, names.RATIONAL)]

    @property
    def requires(self) -> Condition:
        own = self.rule.requires

        def holds(market: Any) -> bool:
            return has_one_amount(market) and (own is None or own.holds(market))

        told = "at most one private amount for each agent" + (
            f", and {own.description}" if own else ""
        )
        return Condition(told, holds, own.strategy if own else None)

    @property
    def effort(self) -> float:
        return self.rule.effort / 4

    def run(self, market: Any, chance: Chance) -> Outcome:
        recorder = Recorder(chance)
        outcome = self.rule.run(market, recorder)
        if not isinstance(outcome, Outcome):
            return outcome
        with charging.searching():
            charged = self._charged(market, Branch(1.0, unpaid(outcome), recorder.calls))
        payments = {**outcome.payments, **charged}
        paid = {name: p for name, p in payments.items() if name in outcome.allocation or p}
        return Outcome(outcome.allocation, paid, outcome.details)

    def _charged(self, market: Any, drawn: Branch) -> charging.Payments:
        latest = self.latest[:]
        if not (latest and latest[0] is market):
            self.latest[:] = latest = [market, charging.in_every_draw(self.rule, market, drawn)]
        found = (payments for draw, payments in latest[1] if draw == drawn.draw)
        payments = next(found, None)
        return charging.in_one_draw(self.rule, market, drawn) if payments is None else payments


def has_one_amount(market: Any) -> bool:
    return all(len(list(agent.dials())) <= 1 for agent in market.agents)


def allocator(rule: Mechanism[Any]) -> Mechanism[Any]:
    """The rule under any repairs, all of which charge the same thresholds."""
    return allocator(rule.rule) if isinstance(rule, Thresholded) else rule


def thresholded(rule: Mechanism[Any], name: str) -> Thresholded:
    body = {
        "__doc__": f"Allocates as {rule.spec} does, and charges threshold payments.",
        "name": name,
        "market_type": rule.market_type,
        "rule": rule,
        "sells": not charging.has_only_buyers(rule),
        "latest": [],
    }
    made: Thresholded = type("Repaired", (Thresholded,), body)()
    return made


def load(spec: str, rule: str) -> Thresholded:
    """The mechanism of `repaired:M`."""
    return thresholded(get_mechanism(rule), spec)
