"""Matching rules for shared quotas, and rules that return a matrix of probabilities."""

from functools import partial

import attrs

import mechkit
from mechkit import Claim, Condition
from mechkit_plugins.matching import Applicant, Matching, Place, ProbabilisticSerial, Quota
from planted.entries import broken, sound

WITH_QUOTAS = partial(Matching.strategy, quotas=True)
STABLE = Claim("stable", strategy=WITH_QUOTAS)
NO_TIES = Condition(
    "applicants' rankings without ties",
    lambda market: all(len(a.ranking) == len(a.ranks) for a in market.applicants),
)


def projects(wishes, shared=0, ranking=None, seats=1):
    """Places x, y and z, of which the first two share `shared` seats if that is not 0."""
    applicants = [Applicant(name, list(order)) for name, order in wishes.items()]
    quotas = [Quota("q", ["x", "y"], shared, ranking and list(ranking))] if shared else []
    return Matching(applicants, [Place(name, None, seats) for name in "xyz"], quotas)


@sound(STABLE)
@attrs.frozen
class OneOfferAtATime(mechkit.Mechanism[Matching]):
    """After each offer, a place that overflows drops its worst applicant, and then its quota."""

    def limits(self, place, quota):
        own = [([place.id], place.capacity)]
        return own + ([(quota.places, quota.capacity)] if quota else [])

    def loser(self, judge, names, held, place):
        return max(names, key=lambda name: (judge.ranks.get(name, 0), name))

    def run(self, market, chance):
        places = {place.id: place for place in market.places}
        untried = {
            a.id: [name for name in a.ranks if market.accepts(name, a.id)]
            for a in market.applicants
        }
        held = {}
        while waiting := [name for name in untried if untried[name] and name not in held]:
            choice = held[waiting[0]] = untried[waiting[0]].pop(0)
            quota = market.quota_of.get(choice)
            for members, seats in self.limits(places[choice], quota):
                names = [name for name in held if held[name] in members]
                if len(names) > seats:
                    del held[self.loser(quota or places[choice], names, held, choice)]
        return market.outcome(held)


@broken(STABLE, "stale variable", projects({"a": "x", "b": "y"}, 1, "ba"))
@attrs.frozen
class LoserFromTheSamePlace(OneOfferAtATime):
    """A quota that overflows looks for its worst applicant only where the offer was made."""

    def loser(self, judge, names, held, place):
        return super().loser(judge, [name for name in names if held[name] == place], held, place)


@broken(STABLE, "off by one", projects({"a": "x", "b": "x", "c": "y"}, 3, "abc", seats=2))
@attrs.frozen
class QuotaSplitEvenly(OneOfferAtATime):
    """Each place is given an equal part of its quota, rounded down."""

    def limits(self, place, quota):
        part = max(1, quota.capacity // len(quota.places)) if quota else place.capacity
        return [([place.id], part), *super().limits(place, quota)]


@broken(Claim("feasible", strategy=WITH_QUOTAS), "fast path", projects({"a": "x", "b": "y"}, 1))
@attrs.frozen
class SmallPlacesSkipTheQuota(OneOfferAtATime):
    """A place no larger than its quota is thought unable to overfill it."""

    def limits(self, place, quota):
        return super().limits(place, quota if quota and quota.capacity < place.capacity else None)


@broken("feasible", "rounding", projects(dict.fromkeys("abcdef", "x")))
@attrs.frozen
class ChancesToFourDecimals(ProbabilisticSerial):
    """Probabilities are rounded for a report, and then used."""

    def run(self, market, chance):
        eaten = super().run(market, chance).allocation
        rows = {a.id: eaten.get(a.id, {}) for a in market.applicants}
        return market.outcome({n: {p: round(c, 4) for p, c in r.items()} for n, r in rows.items()})


@broken(
    Claim("ordinally_efficient", when=NO_TIES), "early exit", projects(dict.fromkeys("abc", "xyz"))
)
@attrs.frozen
class TwoCoursesOnly(ProbabilisticSerial):
    """Nobody goes on to a third place."""

    def run(self, market, chance):
        shorter = [Applicant(a.id, a.ranking[:2]) for a in market.applicants]
        return super().run(attrs.evolve(market, applicants=shorter), chance)
