"""Deferred acceptance, with either side proposing."""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from typing import Any

import attrs

from mechkit import Chance, Claim, Mechanism, Outcome, validators
from mechkit_plugins._common.inheriting import narrowed
from mechkit_plugins.matching import projects
from mechkit_plugins.matching.claims import (
    NO_TIES,
    SINGLE_SEATS,
    TRUTHFUL,
    contested,
    group_truthful,
    several_seats,
    with_quotas,
)
from mechkit_plugins.matching.market import Matching
from mechkit_plugins.matching.orders import Orders, strict_orders, tie_rule
from mechkit_plugins.matching.rankings import LONG, is_strict
from mechkit_properties import Truthful

_SCANS_FOR_A_TABLE = 6


@attrs.frozen
class DeferredAcceptance(Mechanism[Matching]):
    """One side proposes down its lists, and the other holds its best offers so far.

    `proposing` is `applicants` or `places`. Ties go to whoever is `listed` first, or by `lottery`.
    The result is the proposers' best stable matching for the rankings so made strict, within any
    shared quotas. The time is linear in the lists' length, times the logarithm of a capacity.
    """

    proposing: str = attrs.field(
        default="applicants", validator=validators.one_of("applicants", "places")
    )
    ties: str = tie_rule()

    source = "Gale and Shapley, College Admissions and the Stability of Marriage (1962)"

    @property
    def effort(self) -> float:
        return 1 / 3 if self.ties == "listed" else 1 / 8

    @property
    def claims(self) -> tuple[str | Claim, ...]:
        return narrowed(type(self), self._claims(), with_quotas)

    def _claims(self) -> tuple[Claim, ...]:
        stable = Claim("stable", strategy=with_quotas)
        if self.proposing == "applicants":
            truthful = attrs.evolve(TRUTHFUL, name="truthful_for_applicants", strategy=with_quotas)
            return stable, truthful, attrs.evolve(group_truthful("weak"), strategy=with_quotas)
        return (
            stable,
            Claim(Truthful(among="places"), name="truthful_for_single_seats", when=SINGLE_SEATS),
            group_truthful("weak", "places", SINGLE_SEATS),
        )

    @property
    def known_failures(self) -> tuple[Claim, ...]:
        receivers = "places" if self.proposing == "applicants" else "applicants"
        manipulable = Claim(
            Truthful(among=receivers),
            strategy=contested,
            reason="By refusing an offer, the receiving side can bring on a better one.",
        )
        inefficient = Claim(
            "efficient",
            when=NO_TIES,
            strategy=contested,
            reason="Applicants may gain by a trade of seats that stability forbids.",
        )
        if self.proposing == "applicants":
            reason = "An applicant can withdraw a doomed proposal that only displaces others."
            strong = group_truthful("strong", when=NO_TIES)
            third = attrs.evolve(strong, strategy=contested, reason=reason)
        else:
            third = Claim(
                Truthful(among="places"),
                name="truthful_for_places",
                strategy=several_seats,
                reason="A place with several seats competes against itself.",
            )
        return manipulable, inefficient, third

    def run(self, market: Matching, chance: Chance) -> Outcome:
        if _is_long_and_one_to_one(market):
            sides: list[Any] = [market.applicants, market.places]
            if self.proposing == "applicants":
                return market.outcome({a: place for place, a in _marry(*sides).items()})
            return market.outcome(_marry(*reversed(sides)))
        wishes, priorities = strict_orders(market, chance, self.ties)
        if market.quotas:
            by_places = self.proposing == "places"
            propose = projects.places_propose if by_places else projects.applicants_propose
            return market.outcome(propose(market, wishes, priorities))
        seats = dict.fromkeys(wishes, 1) | {place.id: place.capacity for place in market.places}
        if self.proposing == "applicants":
            return market.outcome(dict(_propose(wishes, priorities, seats)))
        return market.outcome({a: place for place, a in _propose(priorities, wishes, seats)})


def _propose(proposers: Orders, receivers: Orders, seats: dict[str, int]) -> list[tuple[str, str]]:
    """Pairs of proposer and receiver. Each receiver keeps a heap with its worst offer on top."""
    untried = {name: iter(order) for name, order in proposers.items()}
    held: dict[str, list[tuple[int, str]]] = {name: [] for name in receivers}
    # One entry for each seat that a proposer has yet to fill.
    waiting = [n for n, order in proposers.items() for _ in range(min(seats[n], len(order)))]
    while waiting:
        proposer = waiting.pop()
        for receiver in untried[proposer]:
            rank, offers = receivers[receiver].get(proposer), held[receiver]
            if rank is None:
                continue
            if len(offers) < seats[receiver]:
                heapq.heappush(offers, (-rank, proposer))
                break
            if offers and rank < -offers[0][0]:
                waiting.append(heapq.heapreplace(offers, (-rank, proposer))[1])
                break
    return [(proposer, receiver) for receiver, offers in held.items() for _, proposer in offers]


def _is_long_and_one_to_one(market: Matching) -> bool:
    return (
        len(market.applicants[0].ranking) >= LONG
        and not market.quotas
        and all(place.capacity == 1 for place in market.places)
        and all(is_strict(place.ranking) for place in market.places)
        and all(is_strict(applicant.ranking) for applicant in market.applicants)
    )


def _marry(proposers: Sequence[Any], receivers: Sequence[Any]) -> dict[str, str]:
    """Each receiver's proposer, where all have one seat and a strict ranking.

    Few offers are made beside the lists' length, so it is quicker to look for a proposer above the
    one held than to make tables of ranks. A receiver who has been asked often gets its table.
    """
    untried = {each.id: iter(each.ranking) for each in proposers}
    by_id = {each.id: each for each in receivers}
    held = {each.id: len(each.ranking) for each in receivers}
    credit = {name: _SCANS_FOR_A_TABLE * length for name, length in held.items()}
    partners: dict[str, str] = {}
    waiting = list(untried)
    while waiting:
        proposer = waiting.pop()
        for name in untried[proposer]:
            credit[name] -= held[name]
            try:
                if credit[name] < 0:
                    position = by_id[name].ranks[proposer] - 1
                else:
                    position = by_id[name].ranking.index(proposer, 0, held[name])
            except (KeyError, ValueError):
                continue
            if position < held[name]:
                if name in partners:
                    waiting.append(partners[name])
                partners[name], held[name] = proposer, position
                break
    return partners
