"""Matching without money: college admissions, school choice and house allocation."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

import attrs

import mechkit
from mechkit import Domain, FrozenMap, InputError, Outcome, Table, validators
from mechkit_plugins._common.fields import as_tuple, duplicate_id
from mechkit_plugins.matching import (
    assignments,
    exact,
    generation,
    long_shots,
    preflib,
    results,
    tabular,
)
from mechkit_plugins.matching.people import Applicant, Place
from mechkit_plugins.matching.quotas import Quota, quotas_by_place
from mechkit_plugins.matching.rankings import renamed, require_known

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


@attrs.frozen
class Matching(mechkit.Market):
    """Applicants who rank places, and places with seats that may rank applicants.

    An allocation maps an applicant's id to a place's. A place that has a ranking is an agent
    too, and its share is the tuple of its applicants; `outcome` fills that in. In a matrix of
    probabilities, each share is a mapping from the other side's ids. `quota_of` gives the quota
    of each place that is in one of `quotas`.
    """

    applicants: tuple[Applicant, ...] = attrs.field(converter=as_tuple)
    places: tuple[Place, ...] = attrs.field(converter=as_tuple)
    quotas: tuple[Quota, ...] = attrs.field(
        default=(), converter=as_tuple, validator=validators.unique_ids
    )
    quota_of: Mapping[str, Quota] = attrs.field(init=False, eq=False, repr=False)
    _places: Mapping[str, Place] = attrs.field(init=False, eq=False, repr=False)

    kind = "matching"
    objective = "placed"
    optimised_metrics = ("placed", "first_choices")
    additive_metrics = ("placed", "first_choices", "rank_sum")
    assumption = "Rankings are taken as true."
    shares_are_chances = True
    effort = 0.375
    domain_defaults = "agents=1..2,places=2,capacity=1,sides=1..2,ties=0,quota=0"
    layout: ClassVar = tabular.LAYOUT
    suffixes = (".soc", ".soi", ".toc", ".toi", ".cat")

    def __attrs_post_init__(self) -> None:
        if not self.applicants:
            raise InputError("a matching market needs at least one applicant")
        people = {applicant.id for applicant in self.applicants}
        places = {place.id: place for place in self.places}
        if len(people.union(places)) < len(self.applicants) + len(self.places):
            ids = [each.id for each in (*self.applicants, *self.places)]
            raise duplicate_id(ids, "among applicants and places")
        require_known(self.applicants, "place", set(places))
        require_known((*self.places, *self.quotas), "applicant", people)
        shared = quotas_by_place(self.quotas, self.places) if self.quotas else ()
        object.__setattr__(self, "quota_of", FrozenMap(shared))
        object.__setattr__(self, "_places", places)

    @property
    def agents(self) -> Sequence[Applicant | Place]:
        return (*self.applicants, *[place for place in self.places if place.ranking is not None])

    def amounts(self) -> tuple[()]:
        return ()

    def accepts(self, place: str, applicant: str) -> bool:
        """Whether the place, and its quota if it has one, would take the applicant."""
        quota = self.quota_of.get(place)
        return self._places[place].accepts(applicant) and (not quota or quota.accepts(applicant))

    def outcome(self, assignment: Mapping[str, Any] | Iterable[Iterable[float]]) -> Outcome:
        """The outcome that gives each applicant of a mapping a place, or a probability of each.

        A matrix may also be given as rows, in the order of `applicants` and of `places`.
        """
        return assignments.outcome_of(self, assignment)

    def infeasibilities(self, outcome: Outcome) -> Iterator[str]:
        """Seats are limited, a pair must accept each other, and no money changes hands."""
        return assignments.infeasibilities(self, outcome)

    def blocking_pairs(self, outcome: Outcome, tolerance: float) -> Iterator[tuple[str, str, str]]:
        return exact.blocking_pairs(self, assignments.sure_places(self, outcome, "stable"))

    def improvements(self, outcome: Outcome) -> Iterator[str]:
        """A Pareto improvement for the applicants. Places' rankings only say whom they accept."""
        is_matrix = assignments.is_matrix(outcome.allocation)
        if is_matrix and not any(self.ordinal_improvements([(1.0, outcome)])):
            return iter(())  # then every draw is efficient, however the matrix is drawn from
        given = assignments.sure_places(self, outcome, "efficient")
        chances = {a.id: assignments.odds(given.get(a.id)) for a in self.applicants}
        return exact.improvements(self, chances, by_chance=False)

    def ordinal_improvements(self, branches: Iterable[tuple[float, Outcome]]) -> Iterator[str]:
        """A trade of probabilities whose result stochastically dominates the lottery."""
        return exact.improvements(self, assignments.mean_chances(self, branches), by_chance=True)

    def replace(self, *reports: mechkit.Agent) -> Self:
        """One applicant's report leaves the rest valid, which is slow to check again."""
        if type(self) is not Matching or len(reports) != 1 or type(reports[0]) is not Applicant:
            return super().replace(*reports)
        report, changed = reports[0], copy.copy(self)
        require_known([report], "place", set(self._places))
        applicants = [report if each.id == report.id else each for each in self.applicants]
        object.__setattr__(changed, "applicants", tuple(applicants))
        return changed

    def likely_lies(self, outcome: Outcome) -> Iterator[Applicant]:
        if not assignments.is_matrix(outcome.allocation):
            yield from long_shots.promotions(self, outcome)

    def peers(self) -> list[Sequence[Applicant]]:
        return [self.applicants]

    def exchanged(self, first: str, second: str) -> Self:
        """This market with two applicants' ids and positions traded, in places' rankings too."""
        other = {first: second, second: first}
        own = {applicant.id: applicant for applicant in self.applicants}
        applicants = [attrs.evolve(own[other[n]], id=n) if n in other else own[n] for n in own]
        places, quotas = (renamed(rankers, other) for rankers in (self.places, self.quotas))
        return attrs.evolve(self, applicants=applicants, places=places, quotas=quotas)

    def without(self, agent_id: str) -> Self:
        """This market with an applicant or a place gone, from every ranking and quota too."""
        applicants, places = (
            renamed([each for each in side if each.id != agent_id], {agent_id: None})
            for side in (self.applicants, self.places)
        )
        quotas = [
            attrs.evolve(quota, places=[name for name in quota.places if name != agent_id])
            for quota in renamed(self.quotas, {agent_id: None})
        ]
        return attrs.evolve(self, applicants=applicants, places=places, quotas=quotas)

    def metrics(self, outcome: Outcome) -> dict[str, float]:
        """For a matrix of probabilities, the means."""
        ranks = [
            (applicant.rank(place), chance)
            for applicant in self.applicants
            for place, chance in assignments.odds(outcome.allocation.get(applicant.id)).items()
        ]
        return {
            "placed": math.fsum(chance for _, chance in ranks),
            "first_choices": math.fsum(chance for rank, chance in ranks if rank == 1),
            "rank_sum": math.fsum(rank * chance for rank, chance in ranks),
        }

    def result_rows(self, outcome: Outcome) -> Iterator[dict[str, Any]]:
        return results.rows(self, outcome)

    def result_summary(self, outcome: Outcome) -> str:
        return results.summary(self, outcome)

    def optimum(self, metric: str) -> float:
        """The most applicants who can be placed, or placed at a first choice, stably or not."""
        if metric not in self.optimised_metrics:
            return super().optimum(metric)
        return exact.most_placed(self, 1 if metric == "first_choices" else len(self.places))

    def to_fields(self) -> dict[str, Any]:
        return {key: item for key, item in super().to_fields().items() if key != "quotas" or item}

    @classmethod
    def from_tables(cls, tables: Mapping[str, Table], settings: Mapping[str, Any]) -> Self:
        return cls.from_fields(tabular.fields_of(tables, settings))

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
    def strategy(cls, size: int, quotas: bool = False) -> SearchStrategy[Self]:
        """With `quotas`, some of the markets have places that share seats."""
        return generation.markets(cls, size, quotas=quotas)

    @classmethod
    def domain(cls, ranges: Mapping[str, Sequence[Any]]) -> Domain:
        """`agents` applicants with any lists. Places rank too if `sides` is 2; `ties` is 0 or 1.

        Unless `quota` is 0, the first two places share that many seats, under any one ranking.
        """
        return generation.domain(cls, ranges)

    @classmethod
    def sample(
        cls,
        seed: int,
        agents: int = 200,
        places: int = 20,
        capacity: int = 10,
        length: int = 5,
        quota: float = 0.0,
    ) -> Self:
        """Applicants list `length` places, some more popular than others. Priorities are random.

        Unless `quota` is 0, places are in pairs that may fill only that share of their seats.
        """
        return cls(*generation.sample(seed, agents, places, capacity, length, quota))
