"""The strict orders on which the mechanisms run. A tie goes to whoever the market lists first."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from mechkit_plugins.matching.people import Applicant, Place


def strict_ranks(
    rankers: Sequence[Applicant] | Sequence[Place], ranked: Sequence[Applicant] | Sequence[Place]
) -> dict[str, Mapping[str, int]]:
    """For each ranker, those it accepts from best to worst, mapped to numbers that rise."""
    listed = {each.id: position for position, each in enumerate(ranked)}
    orders: dict[str, Mapping[str, int]] = {}
    for ranker in rankers:
        if ranker.ranking is None:
            orders[ranker.id] = listed
        elif len(ranker.ranking) == len(ranker.ranks):
            orders[ranker.id] = ranker.ranks
        else:
            keyed = sorted((rank, listed[name], name) for name, rank in ranker.ranks.items())
            orders[ranker.id] = {name: position for position, (_, _, name) in enumerate(keyed)}
    return orders
