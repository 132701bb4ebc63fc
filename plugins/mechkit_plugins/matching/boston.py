"""The Boston mechanism, also called immediate acceptance."""

from __future__ import annotations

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
        waiting = [(name, iter(order)) for name, order in wishes.items()]
        seats = {place.id: place.capacity for place in market.places}
        assignment: dict[str, str] = {}
        while waiting:
            queues: dict[str, list[str]] = {}
            trying = []
            for entry in waiting:
                name, untried = entry
                if name not in assignment and (choice := next(untried, None)) is not None:
                    trying.append(entry)
                    if seats[choice] and name in priorities[choice]:
                        queues.setdefault(choice, []).append(name)
            for place, queue in queues.items():
                if len(queue) > seats[place]:
                    queue = sorted(queue, key=priorities[place].__getitem__)[: seats[place]]
                assignment.update(dict.fromkeys(queue, place))
                seats[place] -= len(queue)
            waiting = trying
        return market.outcome(assignment)
