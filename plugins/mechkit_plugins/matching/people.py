"""Applicants, places, and the rankings that they report."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, Self

import attrs

import mechkit
from mechkit import FrozenMap, InputError, Outcome, validators

Ranking = tuple[Any, ...]
"""Ids from best to worst. A tuple within it holds ids that are tied."""

_FEW_OPTIONS = 4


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


def _optional_ranking(entries: Iterable[Any] | None) -> Ranking | None:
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


def _derived_ranks() -> Any:
    return attrs.Factory(_ranks, takes_self=True)


@attrs.frozen
class Applicant(mechkit.Agent):
    """Wants one place. `ranking` runs from best to worst, and any place left out is unacceptable.

    `ranks` gives each listed place its rank from 1. Tied places share one.
    """

    ranking: Ranking = attrs.field(converter=as_ranking)
    ranks: Mapping[str, int] = attrs.field(
        default=_derived_ranks(), init=False, eq=False, repr=False
    )

    def rank(self, place: str | None) -> int:
        """Having no place ranks after all that are listed, and before any that is not."""
        if place is None:
            return len(self.ranking) + 1
        return self.ranks.get(place, len(self.ranking) + 2)

    def valuation(self, outcome: Outcome, market: Any) -> float:
        """How many ranks better than having no place. Only the order of these means anything."""
        return float(self.rank(None) - self.rank(outcome.allocation.get(self.id)))

    def yardsticks(self, market: Any) -> dict[str, Callable[[Outcome], float]]:
        last = len(self.ranking) + 1
        names = [*(f"chance of {_top(k)}" for k in range(1, last)), "chance of no unlisted place"]
        return {name: partial(self._within, rank) for rank, name in enumerate(names, 1)}

    def _within(self, rank: int, outcome: Outcome) -> float:
        return 1.0 if self.rank(outcome.allocation.get(self.id)) <= rank else 0.0

    def deviations(self, market: Any) -> Iterator[Self]:
        options = [place.id for place in market.places]
        return (type(self)(self.id, lie) for lie in _other_rankings(self.ranks, options))


@attrs.frozen
class Place(mechkit.Agent):
    """Has `capacity` seats, and takes only applicants in its `ranking`.

    With no ranking it takes anyone, is indifferent among them and reports nothing.
    """

    ranking: Ranking | None = attrs.field(default=None, converter=_optional_ranking)
    capacity: int = attrs.field(default=1, validator=validators.whole(0))
    ranks: Mapping[str, int] = attrs.field(
        default=_derived_ranks(), init=False, eq=False, repr=False
    )

    def accepts(self, applicant: str) -> bool:
        return self.ranking is None or applicant in self.ranks

    def valuation(self, outcome: Outcome, market: Any) -> float:
        """One of the additive utilities that agree with the ranking."""
        empty = len(self.ranking or ()) + 1
        return float(sum(empty - self.ranks.get(name, empty + 1) for name in self._seated(outcome)))

    def yardsticks(self, market: Any) -> dict[str, Callable[[Outcome], float]]:
        """A rise in any of these is a gain under some additive utility that fits the ranking."""
        ranks = range(1, len(self.ranking or ()) + 1)
        scores: dict[str, Callable[[Outcome], float]] = {
            f"seats filled by {_top(rank)}": partial(self._within, rank) for rank in ranks
        }
        return scores | {"seats with no unlisted applicant": self._unspoilt}

    def _seated(self, outcome: Outcome) -> Sequence[str]:
        return outcome.allocation.get(self.id) or ()

    def _within(self, rank: int, outcome: Outcome) -> float:
        return float(sum(self.ranks.get(name, rank + 1) <= rank for name in self._seated(outcome)))

    def _unspoilt(self, outcome: Outcome) -> float:
        return float(self.capacity - sum(not self.accepts(n) for n in self._seated(outcome)))

    def deviations(self, market: Any) -> Iterator[Self]:
        options = [applicant.id for applicant in market.applicants]
        most = min(self.capacity, len(options))
        fewer = (type(self)(self.id, self.ranking, seats) for seats in range(most - 1, 0, -1))
        yield from itertools.islice(fewer, 2)
        for lie in _other_rankings(self.ranks, options):
            yield type(self)(self.id, lie, self.capacity)
        yield from fewer

    def can_report(self, report: Self) -> bool:
        """A place may hide seats, but not invent them."""
        return report.capacity <= self.capacity and report.ranking is not None


def _top(count: int) -> str:
    return "a first choice" if count == 1 else f"one of its top {count} choices"


def _other_rankings(ranks: Mapping[str, int], options: Sequence[str]) -> Iterator[Ranking]:
    """Promotions, truncations, omissions and swaps; then, with few options, every strict list."""
    order = tuple(ranks)

    def edits() -> Iterator[Ranking]:
        for index, name in enumerate(order):
            rest = order[:index] + order[index + 1 :]
            yield from ((name, *rest), order[:index], rest, (name,))
            yield (*order[:index], *order[index + 1 : index + 2], name, *order[index + 2 :])
        for name in options:
            if name not in ranks:
                yield from ((name, *order), (*order, name))
        yield (order,) if order[1:] else order
        if len(options) <= _FEW_OPTIONS:
            for length in range(1, len(options) + 1):
                yield from itertools.permutations(options, length)

    seen = set()
    for ranking in edits():
        if ranking not in seen:
            seen.add(ranking)
            yield ranking
