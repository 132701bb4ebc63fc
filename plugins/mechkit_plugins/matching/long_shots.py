"""The lies that are likeliest to pay in a matching, read off the truthful outcome."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import attrs

from mechkit import Outcome
from mechkit_plugins.matching.people import Applicant

if TYPE_CHECKING:
    from mechkit_plugins.matching.market import Matching


def promotions(market: Matching, outcome: Outcome) -> Iterator[Applicant]:
    """Put first a better place that has a free seat, or that seats someone with a weaker claim.

    A claim is weaker if the place ranks it lower, or if it was not a sole first choice.
    """
    places = {place.id: place for place in market.places}
    order = {applicant.id: position for position, applicant in enumerate(market.applicants)}

    def claim(name: str, place: str) -> tuple[int, int]:
        return places[place].ranks.get(name, 0), order[name]

    firm: dict[str, list[tuple[int, int]]] = {name: [] for name in places}
    for applicant in market.applicants:
        if applicant.ranking and outcome.allocation.get(applicant.id) == applicant.ranking[0]:
            firm[applicant.ranking[0]].append(claim(applicant.id, applicant.ranking[0]))
    weakest = {name: max(claims, default=(0, 0)) for name, claims in firm.items()}
    for applicant in market.applicants:
        name, got = applicant.id, applicant.rank(outcome.allocation.get(applicant.id))
        for place, rank in applicant.ranks.items():
            if rank >= got:
                break
            has_room = len(firm[place]) < places[place].capacity
            is_open = market.accepts(place, name) and place != applicant.ranking[0]
            if is_open and (has_room or claim(name, place) < weakest[place]):
                rest = [other for other in applicant.ranks if other != place]
                yield attrs.evolve(applicant, ranking=(place, *rest))
