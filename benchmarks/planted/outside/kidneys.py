"""Hospitals that can hide pairs (Ashlagi, Fischer, Kash and Procaccia, Mix and Match).

A pair is known by its tissue group, from 1 to 5, and can swap with a pair of a neighbouring group.
"""

import attrs

import mechkit
from mechkit import Outcome
from planted.outside.entries import broken, legal, sound


@attrs.frozen
class Hospital(mechkit.Agent):
    pairs: frozenset[int] = mechkit.private(mechkit.subset(range(1, 6)), lie="subset")

    def valuation(self, outcome, market):
        """It swaps at home among those whom the exchange leaves."""
        matched = outcome.allocation.get(self.id, ())
        return len(matched) + len(swapped([(g, self.id) for g in self.pairs if g not in matched]))


@attrs.frozen
class Kidneys(mechkit.Market):
    hospitals: tuple[Hospital, ...]

    @classmethod
    def of(cls, *groups):
        return cls(tuple(map(Hospital, mechkit.short_ids(len(groups)), groups)))


@legal(Kidneys)
def only_hiding(truth, lie, market):
    return all(group in truth.pairs for group in lie.pairs)


def swapped(pairs):
    """The pairs in a largest set of swaps. Lower groups, and then earlier pairs, go first."""
    waiting, done = [], []
    for pair in sorted(pairs, key=lambda pair: pair[0]):
        if partner := next((other for other in waiting if other[0] == pair[0] - 1), None):
            waiting.remove(partner)
            done += [partner, pair]
        else:
            waiting.append(pair)
    return done


def pairs_of(*hospitals):
    return [(group, hospital.id) for hospital in hospitals for group in sorted(hospital.pairs)]


def at_home(market):
    return [pair for hospital in market.hospitals for pair in swapped(pairs_of(hospital))]


def matching(market, pairs):
    return Outcome({h.id: tuple(g for g, at in pairs if at == h.id) for h in market.hospitals})


@sound("truthful", "participation")
@mechkit.mechanism(Kidneys)
def no_exchange(market):
    return matching(market, at_home(market))


@broken("truthful", "textbook", Kidneys.of({2, 3, 4}, {1, 4}))
@mechkit.mechanism(Kidneys)
def largest_matching(market):
    return matching(market, swapped(pairs_of(*reversed(market.hospitals))))


@broken("truthful", "structure", Kidneys.of({2, 3, 4}, {1}))
@mechkit.mechanism(Kidneys)
def home_first(market):
    done = at_home(market)
    return matching(market, done + swapped([p for p in pairs_of(*market.agents) if p not in done]))


@broken("truthful", "structure", Kidneys.of({1, 4}, {2}, {5}))
@mechkit.mechanism(Kidneys)
def pool_for_small_hospitals(market):
    """Three or more hospitals with one pair each swap among themselves."""
    small = [hospital for hospital in market.hospitals if len(hospital.pairs) == 1]
    return matching(market, at_home(market) + (swapped(pairs_of(*small)) if small[2:] else []))
