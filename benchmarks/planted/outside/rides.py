"""Riders and drivers in zones. A driver can hide a zone, and a rider can claim less patience."""

import attrs

import mechkit
from mechkit import Outcome
from planted.outside.entries import broken, legal, sound


@attrs.frozen
class Rider(mechkit.Agent):
    value: float = mechkit.private(mechkit.amount())
    patience: int = mechkit.private(mechkit.whole(0, 20), lie="less")
    zone: str = mechkit.public(mechkit.choice("zones"))

    def valuation(self, outcome, market):
        return self.value if outcome.allocation.get(self.id) else 0.0


@attrs.frozen
class Driver(mechkit.Agent):
    cost: float = mechkit.private(mechkit.amount())
    serves: frozenset[str] = mechkit.private(mechkit.subset("zones"), lie="subset")
    minutes: int = mechkit.public(mechkit.whole(0, 20))

    def valuation(self, outcome, market):
        return -self.cost if outcome.allocation.get(self.id) else 0.0


@attrs.frozen
class Rides(mechkit.Market):
    zones: tuple[str, ...] = mechkit.public(mechkit.names(1, 3))
    fare: float = mechkit.public(mechkit.amount())
    riders: tuple[Rider, ...]
    drivers: tuple[Driver, ...]

    @classmethod
    def of(cls, riders, drivers):
        """At a fare of 5. A rider is a patience and a zone; a driver its zones and minutes."""
        return cls(
            ("N", "S"),
            5.0,
            tuple(Rider(f"r{n}", 9.0, *rest) for n, rest in enumerate(riders, 1)),
            tuple(Driver(f"d{n}", 1.0, set(z), m) for n, (z, m) in enumerate(drivers, 1)),
        )


@legal(Rides)
def less_and_fewer(truth, lie, market):
    if isinstance(truth, Rider):
        return lie.zone == truth.zone and 0 <= lie.patience <= truth.patience and lie.value >= 0
    return lie.minutes == truth.minutes and set(lie.serves) <= set(truth.serves) and lie.cost >= 0


def dispatched(market, riders=None, drivers=None, fare=None):
    """Each willing rider in turn takes the first willing driver who can come in time."""
    free = [driver for driver in drivers or market.drivers if driver.cost <= market.fare]
    partners, payments = {}, {}
    for rider in riders or market.riders:
        able = [d for d in free if rider.zone in d.serves and d.minutes <= rider.patience]
        if able and rider.value >= market.fare:
            free.remove(driver := able[0])
            partners |= {rider.id: driver.id, driver.id: rider.id}
            paid = fare(rider, able) if fare else market.fare
            payments |= {rider.id: paid, driver.id: -paid}
    return Outcome(partners, payments)


@sound("truthful", "individually_rational", "budget_balanced")
@mechkit.mechanism(Rides)
def in_order(market):
    return dispatched(market)


@sound("truthful", "individually_rational")
@mechkit.mechanism(Rides)
def flexible_drivers_first(market):
    """Truthful only because no driver can claim a zone that it does not serve."""
    return dispatched(market, drivers=sorted(market.drivers, key=lambda d: -len(d.serves)))


@broken("truthful", "structure", Rides.of([(9, "N")], [("N", 1), ("NS", 1)]))
@mechkit.mechanism(Rides)
def specialists_first(market):
    latest_first = market.drivers[::-1]
    drivers = sorted(latest_first, key=lambda driver: len(driver.serves))
    return dispatched(market, drivers=drivers)


@broken("truthful", "sort key", Rides.of([(5, "N"), (9, "N")], [("N", 1)]))
@mechkit.mechanism(Rides)
def hurried_riders_first(market):
    return dispatched(market, riders=sorted(market.riders, key=lambda rider: rider.patience))


@broken("truthful", "relation", Rides.of([(12, "N")], [("N", 11)]))
@mechkit.mechanism(Rides)
def discount_at_the_last_minute(market):
    """A wait of over ten minutes that uses up all of a rider's patience earns a tenth off."""

    def fare(rider, able):
        return market.fare * (0.9 if 10 < able[0].minutes == rider.patience else 1)

    return dispatched(market, fare=fare)


@broken("individually_rational", "structure", Rides.of([(9, "N")] * 3, [("N", 1)] * 3))
@mechkit.mechanism(Rides)
def surge_for_the_last_driver(market):
    """With three or more riders in a zone, its last driver costs double."""

    def fare(rider, able):
        is_busy = sum(other.zone == rider.zone for other in market.riders) > 2
        return market.fare * (2 if is_busy and len(able) == 1 else 1)

    return dispatched(market, fare=fare)
