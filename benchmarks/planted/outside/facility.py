"""Facilities on a road (Procaccia and Tennenholtz, Approximate Mechanism Design without Money)."""

import statistics

import attrs
from hypothesis import strategies as st

import mechkit
from mechkit import Outcome, validators
from mechkit_properties import Approximation, GroupTruthful
from planted.outside.entries import broken, legal, sound


@attrs.frozen
class Resident(mechkit.Agent):
    home: float = attrs.field(validator=validators.probability)

    private_amounts = ("home",)

    def valuation(self, outcome, market):
        return -min(abs(self.home - site) for site in outcome.details)


@attrs.frozen
class Road(mechkit.Market):
    agents: tuple[Resident, ...] = attrs.field(validator=validators.unique_ids)

    kind = "road"
    optimised_metrics = minimised_metrics = ("longest_trip",)

    def infeasibilities(self, outcome):
        if not all(0 <= site <= 1 for site in outcome.details):
            yield "a site is off the road"

    def metrics(self, outcome):
        return {"longest_trip": max(-agent.valuation(outcome, self) for agent in self.agents)}

    def optimum(self, metric):
        return (homes(self)[-1] - homes(self)[0]) / 2

    @classmethod
    def of(cls, homes):
        return cls(tuple(map(Resident, mechkit.short_ids(len(homes)), homes)))

    @classmethod
    def strategy(cls, size):
        return st.lists(st.floats(0, 1), min_size=size, max_size=size).map(cls.of)


@legal(Road)
def on_the_road(truth, lie, market):
    return 0 <= lie.home <= 1


def homes(market):
    return sorted(agent.home for agent in market.agents)


def built(*sites):
    return Outcome(details=sites)


@sound("truthful", GroupTruthful("weak"), Approximation("longest_trip", 2))
@mechkit.mechanism(Road)
def left_median(market):
    return built(statistics.median_low(homes(market)))


@sound("truthful")
@mechkit.mechanism(Road)
def both_ends(market):
    return built(homes(market)[0], homes(market)[-1])


@sound("truthful", Approximation("longest_trip", 1.5))
@mechkit.mechanism(Road)
def left_right_middle(market, chance):
    left, right = homes(market)[0], homes(market)[-1]
    return built(chance.choice([left, right, (left + right) / 2], [1, 1, 2]))


@broken("truthful", "textbook", Road.of([0.25, 0.75]))
@mechkit.mechanism(Road)
def averaged_median(market):
    return built(statistics.median(homes(market)))


@broken("truthful", "tie", Road.of([0.0, 0.0, 0.5, 1.0]))
@mechkit.mechanism(Road)
def median_of_addresses(market):
    return built(statistics.median_low(set(homes(market))))


@broken("truthful", "relation", Road.of([0.5, 0.502, 0.508]))
@mechkit.mechanism(Road)
def centre_of_a_village(market):
    """Three or more who all live close together get the midpoint."""
    spots = homes(market)
    if len(spots) > 2 and spots[-1] - spots[0] < 0.01:
        return built((spots[0] + spots[-1]) / 2)
    return built(statistics.median_low(spots))


@broken("truthful", "relation", Road.of([0.1, 0.15, 0.2, 0.9]))
@mechkit.mechanism(Road)
def ends_without_an_outlier(market):
    """A last resident who is far from all the others is left out."""
    spots = homes(market)
    if len(spots) > 3 and spots[-1] - spots[-2] > 5 * (spots[-2] - spots[0]):
        spots.pop()
    return built(spots[0], spots[-1])


@broken(Approximation("longest_trip", 1.5), "textbook", Road.of([0.0, 1.0]))
@mechkit.mechanism(Road)
def left_right_middle_evenly(market, chance):
    left, right = homes(market)[0], homes(market)[-1]
    return built(chance.choice([left, right, (left + right) / 2]))
