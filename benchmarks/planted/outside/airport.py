"""Sharing a runway's cost (Moulin and Shenker, Strategyproof Sharing of Submodular Costs)."""

import attrs
from hypothesis import strategies as st

import mechkit
from mechkit import Outcome, strategies, validators
from planted.outside.entries import broken, legal, sound


@attrs.frozen
class Airline(mechkit.Agent):
    """`runway` is the public cost of the runway that its planes need."""

    value: float = attrs.field(validator=validators.non_negative)
    runway: float = attrs.field(validator=validators.positive)

    private_amounts = ("value",)

    def valuation(self, outcome, market):
        return self.value if outcome.allocation.get(self.id) else 0.0


@attrs.frozen
class Airport(mechkit.Market):
    agents: tuple[Airline, ...] = attrs.field(validator=validators.unique_ids)

    kind = "airport"

    def infeasibilities(self, outcome):
        return ()

    @classmethod
    def of(cls, values, runways):
        ids = mechkit.short_ids(len(values))
        return cls(tuple(map(Airline, ids, map(float, values), map(float, runways))))

    @classmethod
    def strategy(cls, size):
        runways = st.lists(st.integers(1, 30), min_size=size, max_size=size)
        return st.builds(cls.of, strategies.amount_lists(size), runways)


@legal(Airport)
def only_the_value(truth, lie, market):
    return lie.runway == truth.runway and lie.value >= 0


@attrs.frozen
class CostRecovered(mechkit.OutcomeProperty):
    def faults(self, market, outcome, tolerance):
        cost = max((a.runway for a in market.agents if outcome.allocation.get(a.id)), default=0)
        if (gap := abs(cost - sum(outcome.payments.values()))) > tolerance:
            yield mechkit.Violation(f"Payments miss the cost by {gap:g}.", gap)


def shapley(airlines):
    """Each stretch of the runway is shared equally by those who need it."""
    shares, share, length = {}, 0.0, 0.0
    for place, airline in enumerate(sorted(airlines, key=lambda each: each.runway)):
        share += (airline.runway - length) / (len(airlines) - place)
        shares[airline.id], length = share, airline.runway
    return shares


def moulin(market, split=shapley, accepts=lambda value, share: value >= share, rounds=1000):
    served = market.agents
    for _ in range(rounds):
        shares = split(served)
        staying = tuple(each for each in served if accepts(each.value, shares[each.id]))
        if staying == served:
            break
        served = staying
    return Outcome({airline.id: "served" for airline in served}, split(served))


@sound("truthful", "group_truthful", "individually_rational", CostRecovered())
@mechkit.mechanism(Airport)
def moulin_shapley(market):
    return moulin(market)


@sound("truthful", "individually_rational", CostRecovered())
@mechkit.mechanism(Airport)
def incremental(market):
    length, payments = 0.0, {}
    for airline in market.agents:
        if airline.value >= (extra := max(0.0, airline.runway - length)):
            payments[airline.id], length = extra, length + extra
    return Outcome(dict.fromkeys(payments, "served"), payments)


@broken("individually_rational", "structure", Airport.of([1, 3.5, 5, 11], [12] * 4))
@mechkit.mechanism(Airport)
def three_rounds_only(market):
    return moulin(market, rounds=3)


@broken("group_truthful", "boundary", Airport.of([1, 3], [2, 2]))
@mechkit.mechanism(Airport)
def drops_the_indifferent(market):
    return moulin(market, accepts=lambda value, share: value > share)


@broken("truthful", "relation", Airport.of([0.6, 5, 0], [1, 1, 10]))
@mechkit.mechanism(Airport)
def shares_by_length(market):
    def split(airlines):
        lengths = [airline.runway for airline in airlines]
        return {each.id: max(lengths) * each.runway / sum(lengths) for each in airlines}

    return moulin(market, split)


@broken(CostRecovered(), "tie", Airport.of([9, 9, 9], [2, 2, 5]))
@mechkit.mechanism(Airport)
def counts_lengths_for_airlines(market):
    def split(airlines):
        by_length = {airline.runway: airline for airline in airlines}
        shares = shapley(list(by_length.values()))
        return {airline.id: shares[by_length[airline.runway].id] for airline in airlines}

    return moulin(market, split)
