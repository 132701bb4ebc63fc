"""Rankings with ties, and the ranks that they give."""

from __future__ import annotations

import contextlib
import itertools
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import attrs

from mechkit import FrozenMap, InputError

Ranking = tuple[Any, ...]
"""Ids from best to worst. A tuple within it holds ids that are tied."""

LONG = 64
"""From this length, a pass over a ranking costs more than the work of avoiding it."""


class _Tied(tuple[Any, ...]):
    """A ranking with a tie in it. Its type saves a pass over each ranking that has none."""

    __slots__ = ()


class _Recent:
    """The last long strict ranking, and its ids.

    Complete lists are all orders of the same ids. One pass shows that, and with it that a list
    is all text, repeats nothing, and names nobody whom the one before did not.
    """

    def __init__(self) -> None:
        self.last: tuple[Ranking, frozenset[str]] = ((), frozenset())

    def shared_ids(self, listed: Ranking) -> frozenset[str] | None:
        ranking, ids = self.last
        with contextlib.suppress(TypeError):  # a tie given as a list
            if listed is ranking or (len(listed) == len(ids) and not ids.difference(listed)):
                self.last = listed, ids
                return ids
        return None


_RECENT = _Recent()


def as_ranking(entries: Iterable[Any]) -> Ranking:
    """The plainest spelling: ties are sorted, a tie of one is an id, and one of none is dropped."""
    if type(entries) not in (list, tuple) and (
        isinstance(entries, str | set | Mapping) or not isinstance(entries, Iterable)
    ):
        raise InputError(f"a ranking must be a list of ids, not {entries!r:.60}")
    listed = tuple(entries)
    if len(listed) >= LONG and _RECENT.shared_ids(listed):
        return listed
    try:
        "".join(listed)  # the quickest test that all are text
    except TypeError:
        return _of_tiers(listed)
    return listed


def _of_tiers(listed: tuple[Any, ...]) -> Ranking:
    tiers = [tuple(e) if isinstance(e, list | tuple) else (e,) for e in listed]
    for name in itertools.chain.from_iterable(tiers):
        if not isinstance(name, str):
            raise InputError(f"a ranking holds ids in quotes, or lists of them, not {name!r:.60}")
    ranking = [tuple(sorted(tier)) if tier[1:] else tier[0] for tier in tiers if tier]
    return _Tied(ranking) if tuple in map(type, ranking) else tuple(ranking)


def optional_ranking(entries: Iterable[Any] | None) -> Ranking | None:
    return None if entries is None else as_ranking(entries)


def is_strict(ranking: Ranking | None) -> bool:
    """Whether it is a ranking without ties."""
    return type(ranking) is tuple


def names_in(ranking: Ranking | None) -> Sequence[str]:
    """The ids of a ranking in order, with its ties undone."""
    if type(ranking) is not _Tied:
        return ranking or ()
    return [name for tier in _tiers(ranking) for name in tier]


def _tiers(ranking: Ranking) -> list[tuple[str, ...]]:
    return [entry if isinstance(entry, tuple) else (entry,) for entry in ranking]


def no_repeats(owner: Any, _: Any, ranking: Ranking | None) -> None:
    """A validator for a ranking."""
    names = names_in(ranking)
    is_long = len(names) >= LONG and is_strict(ranking)
    if is_long and (shared := _RECENT.shared_ids(ranking or ())):
        object.__setattr__(owner, "_shared_ids", shared)
    elif len(ids := frozenset(names)) < len(names):
        raise InputError(f"{owner.id} ranks {Counter(names).most_common(1)[0][0]!r} twice")
    elif is_long:
        _RECENT.last = ranking or (), ids


def require_known(rankers: Iterable[Any], what: str, known: set[str]) -> None:
    """Refuse a ranking that names someone who is not in the market."""
    passed = None
    for ranker in rankers:
        if passed is not None and ranker._shared_ids is passed:
            continue
        if not known.issuperset(names_in(ranker.ranking)):
            stranger = next(name for name in ranker.ranks if name not in known)
            raise InputError(f"{ranker.id} ranks an {InputError.unknown(what, stranger, known)}")
        passed = ranker._shared_ids


class Ranker:
    """Has a `ranking`. Its `ranks` wait until they are needed, as they cost more than a run."""

    ranking: Ranking | None
    _shared_ids: frozenset[str] | None = None

    @cached_property
    def ranks(self) -> Mapping[str, int]:
        """Each listed id, from best to worst, with its rank from 1. Tied ids share one."""
        if type(self.ranking) is not _Tied:
            return FrozenMap(zip(self.ranking or (), itertools.count(1)))
        tiers = enumerate(_tiers(self.ranking), 1)
        return FrozenMap({name: rank for rank, tier in tiers for name in tier})


def renamed(rankers: Iterable[Any], names: Mapping[str, str | None]) -> list[Any]:
    """The rankers with some ids in their rankings changed, or dropped where the new one is None."""

    def retold(ranking: Ranking) -> list[list[str]]:
        return [
            [new for name in tier if (new := names.get(name, name))] for tier in _tiers(ranking)
        ]

    return [
        attrs.evolve(each, ranking=retold(each.ranking))
        if names.keys() & each.ranks.keys()
        else each
        for each in rankers
    ]
