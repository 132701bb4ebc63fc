"""Applicants, places, and the rankings that they report."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, Self

import attrs

import mechkit
from mechkit import Outcome, validators
from mechkit_plugins.matching.rankings import (
    Ranker,
    Ranking,
    as_ranking,
    no_repeats,
    optional_ranking,
)

_FEW_OPTIONS = 4


@attrs.frozen
class Applicant(mechkit.Agent, Ranker):
    """Wants one place. `ranking` runs from best to worst, and any place left out is unacceptable.

    `ranks` gives each listed place its rank from 1. Tied places share one.
    """

    ranking: Ranking = attrs.field(converter=as_ranking, validator=no_repeats)

    def rank(self, place: str | None) -> int:
        """Having no place ranks after all that are listed, and before any that is not."""
        if place is None:
            return len(self.ranking) + 1
        return self.ranks.get(place, len(self.ranking) + 2)

    def valuation(self, outcome: Outcome, market: Any) -> float:
        """How many ranks better than having no place. Only the order of these means anything."""
        given, unplaced = outcome.allocation.get(self.id), self.rank(None)
        if given is None or isinstance(given, str):
            return float(unplaced - self.rank(given))
        return math.fsum(chance * (unplaced - self.rank(place)) for place, chance in given.items())

    def yardsticks(self, market: Any) -> dict[str, Callable[[Outcome], float]]:
        last = len(self.ranking) + 1
        names = [*(f"chance of {_top(k)}" for k in range(1, last)), "chance of no unlisted place"]
        return {name: partial(self._within, rank) for rank, name in enumerate(names, 1)}

    def _within(self, rank: int, outcome: Outcome) -> float:
        given = outcome.allocation.get(self.id)
        if given is None or isinstance(given, str):
            return 1.0 if self.rank(given) <= rank else 0.0
        if rank >= self.rank(None):
            return 1 - math.fsum(p for place, p in given.items() if place not in self.ranks)
        return math.fsum(chance for place, chance in given.items() if self.rank(place) <= rank)

    def deviations(self, market: Any) -> Iterator[Self]:
        options = [place.id for place in market.places]
        return (type(self)(self.id, lie) for lie in _other_rankings(self.ranks, options))


@attrs.frozen
class Place(mechkit.Agent, Ranker):
    """Has `capacity` seats, and takes only applicants in its `ranking`.

    With no ranking it takes anyone, is indifferent among them and reports nothing.
    """

    ranking: Ranking | None = attrs.field(
        default=None, converter=optional_ranking, validator=no_repeats
    )
    capacity: int = attrs.field(default=1, validator=validators.whole(0))

    def accepts(self, applicant: str) -> bool:
        return self.ranking is None or applicant in self.ranks

    def valuation(self, outcome: Outcome, market: Any) -> float:
        """One of the additive utilities that agree with the ranking."""
        empty = len(self.ranking or ()) + 1
        return self._total(outcome, lambda name: empty - self.ranks.get(name, empty + 1))

    def yardsticks(self, market: Any) -> dict[str, Callable[[Outcome], float]]:
        """A rise in any of these is a gain under some additive utility that fits the ranking."""
        ranks = range(1, len(self.ranking or ()) + 1)
        scores: dict[str, Callable[[Outcome], float]] = {
            f"seats filled by {_top(rank)}": partial(self._within, rank) for rank in ranks
        }
        return scores | {"seats with no unlisted applicant": self._unspoilt}

    def _total(self, outcome: Outcome, score: Callable[[str], int]) -> float:
        """The sum of the scores of its applicants, or what a matrix makes it on average."""
        seated = outcome.allocation.get(self.id) or ()
        if type(seated) is not tuple and isinstance(seated, Mapping):
            return math.fsum(chance * score(name) for name, chance in seated.items())
        return float(sum(map(score, seated)))

    def _within(self, rank: int, outcome: Outcome) -> float:
        return self._total(outcome, lambda name: self.ranks.get(name, rank + 1) <= rank)

    def _unspoilt(self, outcome: Outcome) -> float:
        return self.capacity - self._total(outcome, lambda name: not self.accepts(name))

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
