"""What the thesis's prices are measured against: the exact optimum, and no constraint at all."""

from __future__ import annotations

from collections.abc import Sequence

import attrs

from mechkit import Chance, Claim, Mechanism, Outcome, validators
from mechkit_plugins.audience import allocation, programme
from mechkit_plugins.audience.claims import NO_MINIMUMS, RATIONAL, SHADING
from mechkit_plugins.audience.market import Audience
from mechkit_plugins.audience.people import Buyer
from mechkit_plugins.audience.properties import BestAllocation
from mechkit_plugins.audience.uniform import best_uniform_prices
from mechkit_properties import Approximation


@attrs.frozen
class OptimalPricing(Mechanism[Audience]):
    """The arbitrage-free prices and allocation of most revenue, by MILP, to one part in a million.

    It takes minimum demands and capacities. If it cannot prove the optimum within `time_limit`
    seconds, it raises `LimitError`.
    """

    time_limit: float = attrs.field(default=60.0, validator=validators.positive)

    @property
    def effort(self) -> float:
        return 0.1

    @property
    def claims(self) -> Sequence[Claim]:
        optimal = Approximation("revenue", 1 + programme.ACCURACY)
        return [Claim("arbitrage_free"), RATIONAL, Claim(optimal)]

    @property
    def known_failures(self) -> Sequence[Claim]:
        return [SHADING]

    def run(self, market: Audience, chance: Chance) -> Outcome:
        prices, counts = programme.best_pricing(market, self.time_limit)
        return market.outcome(allocation.exact_sales(market, prices, counts).allocation(), prices)


@attrs.frozen
class PerQueryPricing(Mechanism[Audience]):
    """Each query at the price that would earn most if it were the only one, with exact allocation.

    A query that nobody wants costs as much as the dearest that somebody does.
    """

    requires = NO_MINIMUMS

    @property
    def claims(self) -> Sequence[Claim]:
        return [RATIONAL, Claim(BestAllocation())]

    @property
    def known_failures(self) -> Sequence[Claim]:
        reason = "Each price ignores the other queries, which may hold the same users for less."
        return [Claim("arbitrage_free", reason=reason), SHADING]

    def run(self, market: Audience, chance: Chance) -> Outcome:
        groups: dict[str, list[Buyer]] = {}
        for buyer in market.buyers:
            groups.setdefault(buyer.query, []).append(buyer)
        own = {query: _monopoly_price(market, group) for query, group in groups.items()}
        prices = dict.fromkeys(market.users.queries, max(own.values(), default=0.0)) | own
        return allocation.allocate_exactly(market, prices)


def _monopoly_price(market: Audience, buyers: Sequence[Buyer]) -> float:
    alone = attrs.evolve(market, buyers=buyers, prices=None)
    return best_uniform_prices(alone)[buyers[0].query]
