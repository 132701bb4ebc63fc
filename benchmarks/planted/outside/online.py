"""One slot a day for bidders who come and go (Hajiaghayi, Kleinberg, Mahdian and Parkes, Online
Auctions with Re-usable Goods). Nobody can arrive early or stay late.
"""

import attrs
from hypothesis import strategies as st

import mechkit
from mechkit import Outcome, strategies, validators
from planted.outside.entries import broken, legal, sound

DAYS = 6


@attrs.frozen
class Visitor(mechkit.Agent):
    value: float = attrs.field(validator=validators.non_negative)
    arrival: int = attrs.field(validator=validators.whole(1))
    departure: int = attrs.field(validator=attrs.validators.le(DAYS))

    private_amounts = ("value",)

    def __attrs_post_init__(self):
        if self.departure < self.arrival:
            raise ValueError("departure is before arrival")

    @property
    def stay(self):
        return range(self.arrival, self.departure + 1)

    def valuation(self, outcome, market):
        return self.value if outcome.allocation.get(self.id) in self.stay else 0.0

    def deviations(self, market):
        stays = [(first, last) for first in self.stay for last in self.stay if first <= last]
        return [r for stay in stays if (r := Visitor(self.id, self.value, *stay)) != self]

    def can_report(self, report):
        return report.arrival >= self.arrival and report.departure <= self.departure


@attrs.frozen
class Slots(mechkit.Market):
    agents: tuple[Visitor, ...] = attrs.field(validator=validators.unique_ids)

    kind = "slots"

    def infeasibilities(self, outcome):
        if len(set(outcome.allocation.values())) < len(outcome.allocation):
            yield "a day is sold twice"

    @classmethod
    def of(cls, values, stays):
        rows = zip(mechkit.short_ids(len(values)), values, stays, strict=True)
        return cls(tuple(Visitor(name, float(value), *sorted(stay)) for name, value, stay in rows))

    @classmethod
    def strategy(cls, size):
        day = st.integers(1, DAYS)
        stays = st.lists(st.tuples(day, day), min_size=size, max_size=size)
        return st.builds(cls.of, strategies.amount_lists(size), stays)


@legal(Slots)
def within_the_stay(truth, lie, market):
    return truth.arrival <= lie.arrival <= lie.departure <= truth.departure and lie.value >= 0


def greedy(visitors, key=lambda visitor, day: visitor.value):
    """Each day's winner: the best of those who are present and have not won."""
    winners, waiting = {}, list(visitors)
    for day in range(1, DAYS + 1):
        if present := [visitor for visitor in waiting if day in visitor.stay]:
            winners[day] = max(present, key=lambda visitor: key(visitor, day))
            waiting.remove(winners[day])
    return winners


def critical(market, winner, days):
    """The least bid that wins on one of the days."""
    rivals = greedy([visitor for visitor in market.agents if visitor is not winner])
    return min(rivals[day].value if day in rivals else 0.0 for day in days)


def sold(winners, price):
    return Outcome(
        {winner.id: day for day, winner in winners.items()},
        {winner.id: price(winner, day) for day, winner in winners.items()},
    )


@sound("truthful", "individually_rational", "no_deficit")
@mechkit.mechanism(Slots)
def greedy_at_critical_bids(market):
    return sold(greedy(market.agents), lambda winner, day: critical(market, winner, winner.stay))


@sound("truthful", "individually_rational")
@mechkit.mechanism(Slots)
def first_come_at_a_price(market):
    """Truthful only because nobody can claim to have come earlier."""
    willing = [visitor for visitor in market.agents if visitor.value >= 2]
    return sold(greedy(willing, lambda visitor, day: -visitor.arrival), lambda winner, day: 2.0)


@broken("truthful", "textbook", Slots.of([5, 3], [(1, 2), (1, 1)]))
@mechkit.mechanism(Slots)
def second_price_each_day(market):
    return sold(greedy(market.agents), lambda winner, day: critical(market, winner, [day]))


@broken("truthful", "structure", Slots.of([9, 3, 3, 3], [(1, 4), (1, 1), (2, 2), (3, 3)]))
@mechkit.mechanism(Slots)
def looks_three_days_ahead(market):
    def price(winner, day):
        return critical(market, winner, [each for each in winner.stay if each < day + 3])

    return sold(greedy(market.agents), price)


@broken("truthful", "off by one", Slots.of([5, 3], [(1, 2), (1, 1)]))
@mechkit.mechanism(Slots)
def forgets_the_last_day(market):
    def price(winner, day):
        return critical(market, winner, range(day, max(day + 1, winner.departure)))

    return sold(greedy(market.agents), price)


@broken("truthful", "structure", Slots.of([5] * 3, [(1, 2)] * 3))
@mechkit.mechanism(Slots)
def leavers_first_at_a_price(market):
    willing = [visitor for visitor in market.agents if visitor.value >= 2]
    winners = greedy(willing, lambda visitor, day: -visitor.departure)
    return sold(winners, lambda winner, day: 2.0)


@broken("individually_rational", "relation", Slots.of([10, 10.5], [(1, 1), (1, 2)]))
@mechkit.mechanism(Slots)
def nudges_those_who_leave(market):
    winners = greedy(market.agents, lambda v, day: v.value * (1.1 if day == v.departure else 1))
    return sold(winners, lambda winner, day: critical(market, winner, winner.stay))
