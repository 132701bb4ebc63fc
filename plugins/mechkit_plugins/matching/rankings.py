"""Rankings with ties, and the ranks that they give."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from mechkit import FrozenMap, InputError

Ranking = tuple[Any, ...]
"""Ids from best to worst. A tuple within it holds ids that are tied."""


def as_ranking(entries: Iterable[Any]) -> Ranking:
    """The plainest spelling: ties are sorted, a tie of one is an id, and one of none is dropped."""
    if isinstance(entries, str | set | Mapping) or not isinstance(entries, Iterable):
        raise InputError(f"a ranking must be a list of ids, not {entries!r:.60}")
    listed = tuple(entries)
    if set(map(type, listed)) <= {str}:
        return listed
    tiers = [tuple(e) if isinstance(e, list | tuple) else (e,) for e in listed]
    for name in itertools.chain.from_iterable(tiers):
        if not isinstance(name, str):
            raise InputError(f"a ranking holds ids in quotes, or lists of them, not {name!r:.60}")
    return tuple(tuple(sorted(tier)) if tier[1:] else tier[0] for tier in tiers if tier)


def optional_ranking(entries: Iterable[Any] | None) -> Ranking | None:
    return None if entries is None else as_ranking(entries)


def _ranks(owner: Any) -> Mapping[str, int]:
    ranking = owner.ranking or ()
    ranks: Mapping[str, int] = FrozenMap(zip(ranking, itertools.count(1)))
    names = ranking
    if tuple in map(type, ranking):
        tiers = [entry if isinstance(entry, tuple) else (entry,) for entry in ranking]
        names = [name for tier in tiers for name in tier]
        ranks = FrozenMap({name: rank for rank, tier in enumerate(tiers, 1) for name in tier})
    if len(ranks) < len(names):
        raise InputError(f"{owner.id} ranks {Counter(names).most_common(1)[0][0]!r} twice")
    return ranks


def derived_ranks() -> Any:
    """The default of a field that maps each id in its owner's `ranking` to a rank from 1."""
    return attrs.Factory(_ranks, takes_self=True)


def renamed(rankers: Iterable[Any], names: Mapping[str, str | None]) -> list[Any]:
    """The rankers with some ids in their rankings changed, or dropped where the new one is None."""

    def retold(ranking: Ranking) -> list[list[str]]:
        tiers = (entry if isinstance(entry, tuple) else (entry,) for entry in ranking)
        return [[new for name in tier if (new := names.get(name, name))] for tier in tiers]

    return [
        attrs.evolve(each, ranking=retold(each.ranking))
        if names.keys() & each.ranks.keys()
        else each
        for each in rankers
    ]
