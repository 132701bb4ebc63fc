"""Probabilistic serial, in which applicants eat their best places at one speed."""

from __future__ import annotations

import attrs

from mechkit import Chance, Claim, Mechanism, Outcome
from mechkit_plugins.matching import claims as shared
from mechkit_plugins.matching.market import Matching
from mechkit_plugins.matching.orders import strict_orders
from mechkit_properties import Truthful

# Places that run out this close together do so at once, so that rounding leaves no crumbs.
_AT_ONCE = 1e-12


@attrs.frozen
class ProbabilisticSerial(Mechanism[Matching]):
    """For one unit of time each applicant eats its best place that has seats left and accepts it.

    What it has eaten is its probability of each place, and the outcome is that matrix. A shared
    quota closes all its places when it runs out. Of tied places, the first listed is eaten first.
    """

    source = "Bogomolnaia and Moulin, A New Solution to the Random Assignment Problem (2001)"
    effort = 1 / 4
    claims = (
        Claim(
            Truthful(among="applicants", form="weak"),
            name="truthful_weak",
            when=shared.NO_TIES,
            statement="No lie gives an applicant a lottery that stochastically dominates.",
        ),
        Claim("ordinally_efficient", when=shared.NO_TIES, strategy=shared.strict_with_quotas),
        Claim("envy_free", when=shared.STRICT_ONE_SIDED),
        Claim("anonymous", strategy=shared.with_quotas),
    )
    known_failures = (
        Claim(
            Truthful(among="applicants"),
            when=shared.NO_TIES,
            reason="Eating a contested second choice early can raise the chance of the top two.",
        ),
    )

    def run(self, market: Matching, chance: Chance) -> Outcome:
        wishes, priorities = strict_orders(market, chance)
        untried = {name: iter(order) for name, order in wishes.items()}
        stocks = [([place.id], place.capacity) for place in market.places]
        stocks += [(list(quota.places), quota.capacity) for quota in market.quotas]
        left = [float(min(seats, len(wishes) + 1)) for _, seats in stocks]
        closed = {place for places, seats in stocks if not seats for place in places}
        eaters: dict[str, list[tuple[str, float]]] = {place.id: [] for place in market.places}
        eaten: dict[str, dict[str, float]] = {name: {} for name in wishes}
        hungry, now = list(wishes), 0.0
        while now < 1:
            for name in hungry:
                for place in untried[name]:
                    if place not in closed and name in priorities[place]:
                        eaters[place].append((name, now))
                        break
            rates = [sum(len(eaters[place]) for place in places) for places, _ in stocks]
            lasts = {index: left[index] / rate for index, rate in enumerate(rates) if rate}
            step = min(lasts.values(), default=1.0)
            now = 1.0 if now + step > 1 - _AT_ONCE else now + step
            hungry = []
            for index, time in lasts.items():
                left[index] -= rates[index] * step
                for place in stocks[index][0] if now == 1 or time <= step + _AT_ONCE else ():
                    closed.add(place)
                    for name, since in eaters[place]:
                        eaten[name][place] = now - since
                        hungry.append(name)
                    eaters[place] = []
        return market.outcome(eaten)
