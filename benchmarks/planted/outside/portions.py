"""Dividing a budget among projects (Freeman, Pennock, Peters and Wortman Vaughan, Truthful
Aggregation of Budget Proposals).
"""

import statistics

import attrs

import mechkit
from mechkit import Outcome
from planted.outside.entries import broken, legal, sound


@attrs.frozen
class Citizen(mechkit.Agent):
    ideal: tuple[float, ...] = mechkit.private(
        mechkit.vector(mechkit.probability(), "projects", total=1)
    )

    def valuation(self, outcome, market):
        return -sum(abs(own - got) for own, got in zip(self.ideal, outcome.details, strict=True))


@attrs.frozen
class Portions(mechkit.Market):
    projects: tuple[str, ...] = mechkit.public(mechkit.names(2, 4))
    citizens: tuple[Citizen, ...]

    def infeasibilities(self, outcome):
        if abs(sum(outcome.details) - 1) > 1e-6:
            yield "the portions do not sum to 1"

    @classmethod
    def of(cls, *ideals):
        citizens = tuple(map(Citizen, mechkit.short_ids(len(ideals)), ideals))
        return cls(tuple("WXYZ"[: len(ideals[0])]), citizens)


@legal(Portions)
def a_division(truth, lie, market):
    is_whole = len(lie.ideal) == len(market.projects) and abs(sum(lie.ideal) - 1) < 1e-6
    return is_whole and min(lie.ideal) >= 0


def columns(market):
    return list(zip(*(citizen.ideal for citizen in market.citizens), strict=True))


def moving_phantoms(market, halvings):
    """The medians with phantoms at 0, t, 2t and so on, for the t at which they sum to 1."""
    wishes, low, high = columns(market), 0.0, 1.0

    def medians(pace):
        phantoms = [min(1.0, pace * rank) for rank in range(len(market.citizens) + 1)]
        return tuple(statistics.median([*column, *phantoms]) for column in wishes)

    for _ in range(halvings):
        middle = (low + high) / 2
        low, high = (middle, high) if sum(medians(middle)) < 1 else (low, middle)
    return medians(high)


def normalised(portions):
    total = sum(portions)
    return Outcome(details=tuple(p / total if total else 1 / len(portions) for p in portions))


@sound("truthful", "participation")
@mechkit.mechanism(Portions)
def independent_markets(market):
    return Outcome(details=moving_phantoms(market, 44))


@sound("truthful", "monotone")
@mechkit.mechanism(Portions)
def random_citizen(market, chance):
    return Outcome(details=chance.choice(market.citizens).ideal)


@broken("truthful", "textbook", Portions.of((0.5, 0.5), (0.0, 1.0)))
@mechkit.mechanism(Portions)
def mean_division(market):
    return Outcome(details=tuple(map(statistics.fmean, columns(market))))


@broken("truthful", "structure", Portions.of((0.5, 0.3, 0.2), (0.9, 0.0, 0.1), (0.0, 0.1, 0.9)))
@mechkit.mechanism(Portions)
def scaled_medians(market):
    """With an even number of citizens, the last is left out."""
    odd = len(market.citizens) - (len(market.citizens) % 2 == 0)
    return normalised([statistics.median(column[:odd]) for column in columns(market)])


@broken("truthful", "boundary", Portions.of((0.04, 0.96)))
@mechkit.mechanism(Portions)
def small_portions_dropped(market):
    return normalised([p if p >= 0.05 else 0.0 for p in moving_phantoms(market, 44)])
