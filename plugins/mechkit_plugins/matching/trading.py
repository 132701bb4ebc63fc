"""Top trading cycles, for places with several seats."""

from __future__ import annotations

import attrs

from mechkit import Chance, Claim, Mechanism, Outcome
from mechkit_plugins.matching import claims as shared
from mechkit_plugins.matching.market import Matching
from mechkit_plugins.matching.orders import refuse_quotas, strict_orders, tie_rule


@attrs.frozen
class TopTradingCycles(Mechanism[Matching]):
    """Applicants point to their best open place, places to their best applicant, and cycles trade.

    If each place has one seat and ranks its owner first, this is Gale's rule for a housing
    market. Ties go to whoever is `listed` first, or by `lottery`. The time is linear in the lists'
    length.
    """

    ties: str = tie_rule()

    source = shared.SCHOOL_CHOICE
    claims = (
        shared.TRUTHFUL,
        shared.group_truthful("strong", when=shared.NO_TIES),
        shared.EFFICIENT,
    )
    known_failures = (
        Claim(
            "stable",
            strategy=shared.contested,
            reason="A seat can be traded to an applicant of low priority.",
        ),
        shared.EFFICIENT_WITH_TIES,
    )

    @property
    def effort(self) -> float:
        return 1 / 3 if self.ties == "listed" else 1 / 8

    def run(self, market: Matching, chance: Chance) -> Outcome:
        refuse_quotas(self, market)
        wishes, priorities = strict_orders(market, chance, self.ties)
        seats = {place.id: place.capacity for place in market.places}
        wanted = {a: [p for p in order if a in priorities[p]][::-1] for a, order in wishes.items()}
        queues = {place: iter(order) for place, order in priorities.items()}
        heads: dict[str, str] = {}
        assignment: dict[str, str] = {}

        def head(place: str) -> str:
            # Someone whom the place accepts is pointing at it, so its queue cannot run out.
            while heads.get(place) not in wanted:
                heads[place] = next(queues[place])
            return heads[place]

        for start in wishes:
            # The applicants on the walk from `start`, in order.
            path = {start: None} if start in wanted else {}
            while path:
                name = next(reversed(path))
                choices = wanted[name]
                while choices and not seats[choices[-1]]:
                    choices.pop()
                if not choices:
                    path.popitem()
                    del wanted[name]
                elif (following := head(choices[-1])) not in path:
                    path[following] = None
                else:
                    while following in path:
                        trader, _ = path.popitem()
                        assignment[trader] = wanted.pop(trader)[-1]
                        seats[assignment[trader]] -= 1
        return market.outcome(assignment)
