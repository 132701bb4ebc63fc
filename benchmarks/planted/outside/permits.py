"""Identical units for bidders with falling marginal values (Vickrey, Counterspeculation, Auctions,
and Competitive Sealed Tenders).
"""

import attrs

import mechkit
from mechkit import Outcome
from planted.outside.entries import broken, legal, sound


@attrs.frozen
class Firm(mechkit.Agent):
    values: tuple[float, ...] = mechkit.private(
        mechkit.vector(mechkit.amount(), "units", order="falling")
    )

    def valuation(self, outcome, market):
        return sum(self.values[: outcome.allocation.get(self.id, 0)])


@attrs.frozen
class Permits(mechkit.Market):
    units: int = mechkit.public(mechkit.whole(1, 4))
    firms: tuple[Firm, ...]

    def infeasibilities(self, outcome):
        if sum(outcome.allocation.values()) > self.units:
            yield "too many units are sold"

    def peers(self):
        return [self.firms]

    def pooled(self, shares):
        return sum(shares)

    @classmethod
    def of(cls, *values):
        return cls(len(values[0]), tuple(map(Firm, mechkit.short_ids(len(values)), values)))


@legal(Permits)
def falling_values(truth, lie, market):
    is_falling = list(lie.values) == sorted(lie.values, reverse=True)
    return is_falling and len(lie.values) == market.units and lie.values[-1] >= 0


def cleared(market, charge):
    """The highest bids win. `charge` takes a firm, its number of units and the losing bids."""
    bids = [(value, firm) for firm in market.firms for value in firm.values]
    bids.sort(key=lambda bid: -bid[0])
    winners, losing = [firm for _, firm in bids[: market.units]], bids[market.units :]
    won = {firm: winners.count(firm) for firm in winners}
    payments = {firm.id: charge(firm, count, losing) for firm, count in won.items()}
    return Outcome({firm.id: count for firm, count in won.items()}, payments)


def displaced(firm, count, losing):
    return [value for value, other in losing if other is not firm][:count]


@sound("truthful", "individually_rational", "monotone", "participation")
@mechkit.mechanism(Permits)
def vickrey(market):
    return cleared(market, lambda *facts: sum(displaced(*facts)))


@sound("shill_proof", "individually_rational", "monotone")
@mechkit.mechanism(Permits)
def pay_as_bid(market):
    return cleared(market, lambda firm, count, _: sum(firm.values[:count]))


@broken("truthful", "textbook", Permits.of((9.0, 4.0), (5.0, 0.0)))
@mechkit.mechanism(Permits)
def uniform_price(market):
    return cleared(market, lambda _, count, losing: count * losing[0][0] if losing else 0.0)


@broken("truthful", "structure", Permits.of((9.0, 8.0, 1.0), (2.0, 2.0, 2.0)))
@mechkit.mechanism(Permits)
def third_unit_free(market):
    """The list of displaced bids is cut at two."""
    return cleared(market, lambda *facts: sum(displaced(*facts)[:2]))


@broken("truthful", "tie", Permits.of((9.0, 2.0), (3.0, 3.0)))
@mechkit.mechanism(Permits)
def equal_bids_displaced_once(market):
    return cleared(market, lambda *facts: sum(set(displaced(*facts))))


@broken("false_name_proof", "textbook", Permits.of((9.0, 9.0), (5.0, 1.0)))
@mechkit.mechanism(Permits)
def one_each_at_a_price(market):
    """Units cost 6 each, in order of arrival, but a firm may take only one."""
    served = [firm.id for firm in market.firms if firm.values[0] >= 6][: market.units]
    return Outcome(dict.fromkeys(served, 1), dict.fromkeys(served, 6.0))
