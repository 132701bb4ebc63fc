"""Matching without money: college admissions, school choice and house allocation."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

import attrs

import mechkit
from mechkit import Domain, InputError, Outcome, Table, phrase
from mechkit_plugins._common.fields import as_tuple, duplicate_id
from mechkit_plugins.matching import exact, generation, preflib, tabular
from mechkit_plugins.matching.people import Applicant, Place, Ranking

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


@attrs.frozen
class Matching(mechkit.Market):
    """Applicants who rank places, and places with seats that may rank applicants.

    An allocation maps an applicant's id to a place's. A place that has a ranking is an agent
    too, and its share is the tuple of its applicants; `outcome` fills that in.
    """

    applicants: tuple[Applicant, ...] = attrs.field(converter=as_tuple)
    places: tuple[Place, ...] = attrs.field(converter=as_tuple)

    kind = "matching"
    objective = "placed"
    optimised_metrics = ("placed", "first_choices")
    additive_metrics = ("placed", "first_choices", "rank_sum")
    assumption = "Rankings are taken as true."
    effort = 0.375
    domain_defaults = "agents=1..2,places=2,capacity=1,sides=1..2,ties=0"
    layout: ClassVar = tabular.LAYOUT
    suffixes = (".soc", ".soi", ".toc", ".toi")

    def __attrs_post_init__(self) -> None:
        if not self.applicants:
            raise InputError("a matching market needs at least one applicant")
        people = {applicant.id for applicant in self.applicants}
        places = {place.id for place in self.places}
        if len(people | places) < len(self.applicants) + len(self.places):
            ids = [each.id for each in (*self.applicants, *self.places)]
            raise duplicate_id(ids, "among applicants and places")
        _require_known(self.applicants, "place", places)
        _require_known(self.places, "applicant", people)

    @property
    def agents(self) -> Sequence[Applicant | Place]:
        return (*self.applicants, *[place for place in self.places if place.ranking is not None])

    def amounts(self) -> tuple[()]:
        return ()

    def outcome(self, assignment: Mapping[str, str]) -> Outcome:
        """The outcome in which each applicant of the mapping has the place that it gives."""
        placed = {a.id: assignment[a.id] for a in self.applicants if a.id in assignment}
        seated: dict[str, list[str]] = {p.id: [] for p in self.places if p.ranking is not None}
        for name, place in placed.items():
            if place in seated:
                seated[place].append(name)
        rosters = {place: tuple(names) for place, names in seated.items() if names}
        # Stray ids are kept, so that they are reported and not lost.
        return Outcome({**placed, **assignment, **rosters})

    def infeasibilities(self, outcome: Outcome) -> Iterator[str]:
        """Seats are limited, a pair must accept each other, and no money changes hands."""
        allocation, places = outcome.allocation, {place.id: place for place in self.places}
        seated: dict[str, list[str]] = {}
        for applicant in self.applicants:
            name, given = applicant.id, allocation.get(applicant.id)
            if given is None:
                continue
            if not isinstance(given, str) or given not in places:
                yield f"{name} is given {given!r}, which is not a place"
                continue
            seated.setdefault(given, []).append(name)
            if given not in applicant.ranks:
                yield f"{name} is given {given}, which it does not list"
            if not places[given].accepts(name):
                yield f"{given} is given {name}, whom it does not list"
        for place in self.places:
            names, roster = seated.get(place.id, []), allocation.get(place.id) or ()
            if len(names) > place.capacity:
                yield f"{place.id} has a capacity of {place.capacity} but takes {phrase(names)}"
            if place.ranking is not None and not _same_ids(roster, names):
                yield f"{place.id} must be given its applicants; use market.outcome(assignment)"
        if any(outcome.payments.values()):
            yield "there are payments, but this market has no money"

    def blocking_pairs(self, outcome: Outcome, tolerance: float) -> Iterator[tuple[str, str, str]]:
        return exact.blocking_pairs(self, outcome)

    def improvements(self, outcome: Outcome) -> Iterator[str]:
        """A Pareto improvement for the applicants. Places' rankings only say whom they accept."""
        return exact.improvements(self, outcome)

    def peers(self) -> list[Sequence[Applicant]]:
        return [self.applicants]

    def exchanged(self, first: str, second: str) -> Self:
        """This market with two applicants' ids and positions traded, in places' rankings too."""
        other = {first: second, second: first}

        def renamed(ranking: Ranking) -> Ranking:
            return tuple(renamed(e) if isinstance(e, tuple) else other.get(e, e) for e in ranking)

        return self.replace(
            *(Applicant(other[a.id], a.ranking) for a in self.applicants if a.id in other),
            *(attrs.evolve(p, ranking=renamed(p.ranking)) for p in self.places if p.ranking),
        )

    def metrics(self, outcome: Outcome) -> dict[str, float]:
        given = [(a, outcome.allocation.get(a.id)) for a in self.applicants]
        ranks = [applicant.rank(place) for applicant, place in given if place is not None]
        return {"placed": len(ranks), "first_choices": ranks.count(1), "rank_sum": sum(ranks)}

    def optimum(self, metric: str) -> float:
        """The most applicants who can be placed, or placed at a first choice, stably or not."""
        if metric not in self.optimised_metrics:
            return super().optimum(metric)
        return exact.most_placed(self, 1 if metric == "first_choices" else len(self.places))

    @classmethod
    def from_tables(cls, tables: Mapping[str, Table], settings: Mapping[str, Any]) -> Self:
        return cls.from_fields({**settings, **tabular.fields_of(tables)})

    def to_tables(self) -> dict[str, list[dict[str, Any]]]:
        return tabular.rows_of(self)

    @classmethod
    def from_text(cls, text: str, suffix: str) -> Self:
        """A PrefLib file: each voter applies, and each alternative is a place with one seat."""
        return cls(*preflib.parse(text, suffix))

    @classmethod
    def example(cls) -> Self:
        applicants = [
            Applicant("a", ["south", "north"]),
            Applicant("b", ["north", "south"]),
            Applicant("c", ["north", "south"]),
            Applicant("d", ["south"]),
        ]
        return cls(applicants, [Place("north", list("acb")), Place("south", list("bdac"), 2)])

    @classmethod
    def strategy(cls, size: int) -> SearchStrategy[Self]:
        return generation.markets(cls, size)

    @classmethod
    def domain(cls, ranges: Mapping[str, Sequence[Any]]) -> Domain:
        """`agents` applicants with any lists. Places rank too if `sides` is 2; `ties` is 0 or 1."""
        return generation.domain(cls, ranges)

    @classmethod
    def sample(
        cls, seed: int, agents: int = 200, places: int = 20, capacity: int = 10, length: int = 5
    ) -> Self:
        """Applicants list `length` places, some more popular than others. Priorities are random."""
        return cls(*generation.sample(seed, agents, places, capacity, length))


def _require_known(rankers: Iterable[Applicant | Place], what: str, known: set[str]) -> None:
    for ranker in rankers:
        if not known.issuperset(ranker.ranks):
            stranger = next(name for name in ranker.ranks if name not in known)
            raise InputError(f"{ranker.id} ranks an {InputError.unknown(what, stranger, known)}")


def _same_ids(roster: Any, names: list[str]) -> bool:
    if isinstance(roster, str) or not isinstance(roster, Collection):
        return False
    return list(roster) == names or sorted(roster, key=str) == sorted(names)
