"""The strict orders on which the mechanisms run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs

from mechkit import Chance, OutOfScope, validators
from mechkit_plugins.matching.people import Applicant, Place
from mechkit_plugins.matching.quotas import Quota
from mechkit_plugins.matching.rankings import is_strict

if TYPE_CHECKING:
    from mechkit_plugins.matching.market import Matching

Orders = Mapping[str, Mapping[str, int]]
_Rankers = Sequence[Applicant] | Sequence[Place] | Sequence[Quota]


def tie_rule() -> Any:
    """The parameter that says who wins a tie: whoever is `listed` first, or a `lottery`."""
    return attrs.field(default="listed", validator=validators.one_of("listed", "lottery"))


def strict_orders(market: Matching, chance: Chance, ties: str = "listed") -> tuple[Orders, Orders]:
    """The applicants' wishes and the places' priorities, as `strict_ranks` gives them.

    One lottery orders the applicants for all places, and another the places for all applicants.
    The numbers of places that share a quota are on one scale.
    """
    applicants: Sequence[Applicant] = market.applicants
    places: Sequence[Place] = market.places
    if ties == "lottery":
        # Both calls are always made, so that each keeps its random number whatever is reported.
        is_tied = _has_ties(places) or _has_ties(market.quotas)
        applicants = chance.shuffle(applicants if is_tied else ()) or applicants
        places = chance.shuffle(places if _has_ties(applicants) else ()) or places
    priorities = strict_ranks(places, applicants)
    if market.quotas:
        shared = strict_ranks(market.quotas, applicants)
        for place in places:
            if quota := market.quota_of.get(place.id):
                order = shared[quota.id]
                if place.ranking is not None:
                    both = sorted((order[name], name) for name in place.ranks if name in order)
                    order = {name: number for number, name in both}
                priorities[place.id] = order
    return strict_ranks(applicants, places), priorities


def _has_ties(rankers: _Rankers) -> bool:
    return not all(is_strict(each.ranking) for each in rankers)


def strict_ranks(
    rankers: _Rankers, ranked: Sequence[Applicant | Place]
) -> dict[str, Mapping[str, int]]:
    """For each ranker, those it accepts from best to worst, mapped to numbers that rise.

    A tie goes to whoever comes first in `ranked`.
    """
    listed = {each.id: position for position, each in enumerate(ranked)}
    orders: dict[str, Mapping[str, int]] = {}
    for ranker in rankers:
        if ranker.ranking is None:
            orders[ranker.id] = listed
        elif is_strict(ranker.ranking):
            orders[ranker.id] = ranker.ranks
        else:
            keyed = sorted((rank, listed[name], name) for name, rank in ranker.ranks.items())
            orders[ranker.id] = {name: position for position, (_, _, name) in enumerate(keyed)}
    return orders


def refuse_quotas(rule: Any, market: Matching) -> None:
    """For a mechanism that knows only each place's own seats."""
    if market.quotas:
        cure = "deferred_acceptance and serial_dictatorship do"
        raise OutOfScope(f"{rule.name} does not take quotas that places share; {cure}")
