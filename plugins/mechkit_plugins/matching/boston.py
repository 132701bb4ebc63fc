"""The Boston mechanism, also called immediate acceptance."""

from __future__ import annotations

import attrs

from mechkit import Chance, Claim, Mechanism, Outcome
from mechkit_plugins.matching import claims as shared
from mechkit_plugins.matching.market import Matching
from mechkit_plugins.matching.orders import strict_ranks


@attrs.frozen
class Boston(Mechanism[Matching]):
    """In round k those without a place apply to their k-th choice, and acceptances are final.

    A round is spent even on a place that is full. Ties go to whoever the market lists first.
    """

    source = shared.SCHOOL_CHOICE
    effort = 0.5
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

    def run(self, market: Matching, chance: Chance) -> Outcome:
        priorities = strict_ranks(market.places, market.applicants)
        wishes = strict_ranks(market.applicants, market.places)
        untried = {name: iter(order) for name, order in wishes.items()}
        seats = {place.id: place.capacity for place in market.places}
        assignment: dict[str, str] = {}
        while untried:
            queues: dict[str, list[str]] = {}
            for name in list(untried):
                choice = next(untried[name], None)
                if choice is None:
                    del untried[name]
                elif name in priorities[choice]:
                    queues.setdefault(choice, []).append(name)
            for place, queue in queues.items():
                for name in sorted(queue, key=priorities[place].__getitem__)[: seats[place]]:
                    assignment[name] = place
                    seats[place] -= 1
                    del untried[name]
        return market.outcome(assignment)
