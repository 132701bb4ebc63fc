"""The statements of chapter 2 that no general property covers."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import attrs

from mechkit import (
    Outcome,
    OutcomeProperty,
    OutOfScope,
    Violation,
    phrase,
    validators,
)
from mechkit_plugins._common.properties import KindProperty
from mechkit_plugins.targeting.market import Rounds, Targeting
from mechkit_plugins.targeting.people import ADVERTISER
from mechkit_plugins.targeting.traits import clash


@attrs.frozen
class _OfTargeting(KindProperty, OutcomeProperty):
    market_type = Targeting


def _rounds(outcome: Outcome) -> tuple[tuple[str, float], ...]:
    if not isinstance(outcome.details, Rounds):
        raise OutOfScope("the outcome's details do not record its rounds")
    return outcome.details.rounds


@attrs.frozen
class FewRounds(_OfTargeting):
    """There are no more rounds than wanted users."""

    def faults(self, market: Any, outcome: Outcome, tolerance: float) -> Iterator[Violation]:
        taken = len(_rounds(outcome))
        if taken > market.wanted:
            story = f"Rounds: {taken:,}. Wanted users: {market.wanted:,}."
            yield Violation(story, taken - market.wanted)


@attrs.frozen
class ClosesTheGap(_OfTargeting):
    """A round that spends a share of the budget closes that share of the gap to the optimum.

    The gap is the one that the `last` round left, or the most that `all` earlier ones may leave.
    """

    after: str = attrs.field(default="last", validator=validators.one_of("last", "all"))

    def faults(self, market: Any, outcome: Outcome, tolerance: float) -> Iterator[Violation]:
        rounds, best, before = _rounds(outcome), market.optimum("reach"), 0.0
        reaches = zip(rounds, market.reach_so_far(rounds), strict=True)
        for number, ((name, count), reach) in enumerate(reaches, 1):
            cost = count * market.table.named[name].price
            due = before + (best - before) * cost / (market.budget or 1.0)
            if due - reach > tolerance:
                story = (
                    f"Round {number} spends {phrase(cost)} on {name}, for a reach of"
                    f" {phrase(reach)}.\nWith an optimum of {phrase(best)}, {phrase(due)} is due."
                )
                yield Violation(story, due - reach)
            before = reach if self.after == "last" else due


@attrs.frozen
class NoWorseThanDirect(_OfTargeting):
    """Reach is at least what buying the target itself would give."""

    def faults(self, market: Any, outcome: Outcome, tolerance: float) -> Iterator[Violation]:
        if market.direct is None:
            raise OutOfScope("the target has no price")
        price = market.direct.price
        direct = float(min(market.wanted, market.budget / price if price else math.inf))
        reach = market.metrics(outcome)["reach"]
        if direct - reach > tolerance:
            story = (
                f"The outcome: {outcome.describe()}.\nIt reaches {phrase(reach)} wanted users,"
                f" and buying the target itself reaches {phrase(direct)}."
            )
            yield Violation(story, direct - reach)


@attrs.frozen
class DisjointSubsets(_OfTargeting):
    """The segments bought hold only wanted users, and no user twice."""

    def faults(self, market: Any, outcome: Outcome, tolerance: float) -> Iterator[Violation]:
        bought = outcome.allocation.get(ADVERTISER) or {}
        offers, users = [market.table.named[name] for name in bought if bought[name]], market.users
        for place, offer in enumerate(offers):
            inside = market.target <= offer.traits or market.wanted_in(offer) == offer.size
            if not inside:
                yield Violation(f"It buys {offer.name}, which is not within the target.")
            for other in offers[:place]:
                apart = clash(offer.traits, other.traits)
                if not apart and (not users or users.members(offer.traits | other.traits)):
                    yield Violation(f"It buys {other.name} and {offer.name}, which overlap.")
