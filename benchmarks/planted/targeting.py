"""The best use of a budget, from a list of segments that was pruned wrongly."""

import attrs

from mechkit_plugins.targeting import DirectTargeting, OptimalTargeting, Segment, Targeting, User
from planted.entries import broken, sound


def towns(budget, prices):
    """One wanted user in each town, and a segment for each town."""
    users = [User(f"u{n}", {"job": "nurse", "town": str(n)}) for n in range(len(prices))]
    segments = [Segment(f"town={n}", float(price)) for n, price in enumerate(prices)]
    return Targeting("job=nurse", float(budget), segments, users)


@attrs.frozen
class Pruned(OptimalTargeting):
    def shortlist(self, market):
        raise NotImplementedError

    def run(self, market, chance):
        kept = self.shortlist(market)
        return (
            super().run(attrs.evolve(market, segments=kept), chance) if kept else market.outcome({})
        )


@broken("approximation", "many agents", towns(100, range(1, 10)))
@attrs.frozen
class EightCheapestSegments(Pruned):
    """Only the eight cheapest segments reach the solver."""

    def shortlist(self, market):
        return sorted(market.segments, key=lambda segment: segment.price)[:8]


@broken("approximation", "tie", towns(4, [2, 2]))
@attrs.frozen
class SegmentsKeyedByPrice(Pruned):
    """Of two segments at one price, a dictionary keeps the last."""

    def shortlist(self, market):
        return list({segment.price: segment for segment in market.segments}.values())


@broken("approximation", "empty case", towns(1, [0, 1]))
@attrs.frozen
class FreeTakenForUnpriced(Pruned):
    """A price of zero is mistaken for none."""

    def shortlist(self, market):
        return [segment for segment in market.segments if segment.price]


@broken("feasible", "rounding", towns(2, [3]))
@attrs.frozen
class PurchasesToSixPlaces(OptimalTargeting):
    """Rounding a purchase up passes the budget."""

    def run(self, market, chance):
        bought = super().run(market, chance).allocation["advertiser"]
        return market.outcome({name: round(count, 6) for name, count in bought.items()})


@sound("approximation")
@attrs.frozen
class DirectWhenCheapest(OptimalTargeting):
    """If no segment is cheaper than the target, buying the target is best."""

    def run(self, market, chance):
        if market.direct and all(market.direct.price <= s.price for s in market.segments):
            return DirectTargeting()(market)
        return super().run(market, chance)
