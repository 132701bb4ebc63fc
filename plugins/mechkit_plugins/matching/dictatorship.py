"""Applicants choose in turn."""

from __future__ import annotations

from collections.abc import Iterable

import attrs

from mechkit import Chance, Claim, Mechanism, Outcome
from mechkit_plugins.matching import claims as shared
from mechkit_plugins.matching.market import Matching
from mechkit_plugins.matching.orders import strict_ranks
from mechkit_plugins.matching.people import Applicant
from mechkit_properties import EnvyFree


def _choose_in_turn(market: Matching, order: Iterable[Applicant]) -> Outcome:
    wishes = strict_ranks(market.applicants, market.places)
    seats = {place.id: place.capacity for place in market.places}
    room, quota_of = {quota.id: quota.capacity for quota in market.quotas}, market.quota_of
    assignment = {}
    for applicant in order:
        for choice in wishes[applicant.id]:
            if seats[choice] and market.accepts(choice, applicant.id):
                if quota := quota_of.get(choice):
                    if not room[quota.id]:
                        continue
                    room[quota.id] -= 1
                assignment[applicant.id] = choice
                seats[choice] -= 1
                break
    return market.outcome(assignment)


@attrs.frozen
class SerialDictatorship(Mechanism[Matching]):
    """In the order listed, each applicant takes its best place that has a seat and accepts it.

    Among tied places it takes the one that the market lists first.
    """

    effort = 1 / 3
    claims = shared.under_quotas(
        shared.TRUTHFUL,
        shared.group_truthful("strong", when=shared.NO_TIES),
        shared.EFFICIENT,
    )
    known_failures = (
        Claim("anonymous", reason="Those listed first choose first."),
        Claim("envy_free", reason="A late applicant may want an earlier one's place."),
        Claim("stable", reason="Places' priorities are ignored."),
        shared.EFFICIENT_WITH_TIES,
    )

    def run(self, market: Matching, chance: Chance) -> Outcome:
        return _choose_in_turn(market, market.applicants)


@attrs.frozen
class RandomSerialDictatorship(Mechanism[Matching]):
    """Serial dictatorship in a uniformly random order, also called random priority."""

    effort = 1 / 8
    claims = shared.under_quotas(
        shared.TRUTHFUL,
        Claim("anonymous"),
        shared.EFFICIENT,
        Claim(
            EnvyFree("weak"),
            name="envy_free_weak",
            when=shared.STRICT_ONE_SIDED,
            statement="No other applicant's lottery stochastically dominates one's own.",
        ),
    )
    known_failures = (
        Claim(
            "envy_free",
            name="envy_free_strong",
            when=shared.STRICT_ONE_SIDED,
            reason="One's own lottery need not stochastically dominate another's.",
        ),
        Claim(
            "ordinally_efficient",
            when=shared.STRICT_ONE_SIDED,
            strategy=shared.houses,
            reason="Applicants can all gain by trading probabilities before the order is drawn.",
        ),
        shared.EFFICIENT_WITH_TIES,
    )

    def run(self, market: Matching, chance: Chance) -> Outcome:
        return _choose_in_turn(market, chance.shuffle(market.applicants))
