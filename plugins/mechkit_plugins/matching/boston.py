"""The Boston mechanism, also called immediate acceptance."""

from __future__ import annotations

from collections import defaultdict

import attrs

from mechkit import Chance, Claim, Mechanism, Outcome
from mechkit_plugins.matching import claims as shared
from mechkit_plugins.matching.market import Matching
from mechkit_plugins.matching.orders import refuse_quotas, strict_orders, tie_rule


@attrs.frozen
class Boston(Mechanism[Matching]):
    """In round k those without a place apply to their k-th choice, and acceptances are final.

    A round is spent even on a place that is full. `ties` go to whoever is `listed` first, or
    are broken by a `lottery`.
    """

    ties: str = tie_rule()

    source = shared.SCHOOL_CHOICE
    claims = (shared.EFFICIENT,)
    known_failures = (
        attrs.evolve(
            shared.TRUTHFUL,
            strategy=shared.contested,
            reason="A round spent on a long shot can lose the next choice.",
        ),
        Claim("stable", strategy=shared.contested, reason="Applying early outweighs priority."),
        shared.EFFICIENT_WITH_TIES,
    )

    @property
    def effort(self) -> float:
        return 1 / 2 if self.ties == "listed" else 1 / 8

    def run(self, market: Matching, chance: Chance) -> Outcome:
        refuse_quotas(self, market)
        wishes, priorities = strict_orders(market, chance, self.ties)
        # A strict ranking is its own order, and a copy for each of thousands is slow.
        orders = {
            each.id: each.ranking if wishes[each.id] is each.ranks else tuple(wishes[each.id])
            for each in market.applicants
        }
        seats = {place.id: place.capacity for place in market.places}
        assignment: dict[str, str] = {}
        waiting, turn = [name for name, order in orders.items() if order], 0
        while waiting:
            queues: dict[str, list[str]] = defaultdict(list)
            for name in waiting:
                if seats[choice := orders[name][turn]]:
                    queues[choice].append(name)
            for place, queue in queues.items():
                ranks = priorities[place]
                admitted = [name for name in queue if name in ranks]
                if len(admitted) > seats[place]:
                    admitted = sorted(admitted, key=ranks.__getitem__)[: seats[place]]
                assignment.update(dict.fromkeys(admitted, place))
                seats[place] -= len(admitted)
            turn += 1
            waiting = [n for n in waiting if n not in assignment and turn < len(orders[n])]
        return market.outcome(assignment)
