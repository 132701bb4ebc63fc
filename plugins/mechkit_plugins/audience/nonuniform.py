"""Algorithm 3.2: from the best uniform price, move one price at a time while revenue rises."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Sequence

import attrs

from mechkit import Chance, Claim, Mechanism, Outcome
from mechkit_plugins._common.citations import XIA
from mechkit_plugins._common.fields import LARGEST_AMOUNT
from mechkit_plugins.audience import allocation, generation, overlap
from mechkit_plugins.audience.claims import NO_MINIMUMS, RATIONAL, SHADING, SOLD_ONCE, log_bound
from mechkit_plugins.audience.market import Audience
from mechkit_plugins.audience.prices import Prices
from mechkit_plugins.audience.properties import (
    ArbitrageFreeThroughout,
    BestAllocation,
    EarnsThroughout,
    LeavesUniform,
    LocallyOptimal,
)
from mechkit_plugins.audience.uniform import best_uniform_prices
from mechkit_properties import Approximation

Revenue = Callable[[Audience, Prices], float]

# Prices and revenues within this factor of each other differ only by rounding.
_ROUNDING = 1 + 1e-12


def improve(market: Audience, revenue: Revenue) -> list[Prices]:
    """The prices after each iteration. Queries take turns in the order of their names."""
    prices = dict(best_uniform_prices(market))
    offers: dict[str, list[float]] = {}
    for buyer in market.buyers:
        offers.setdefault(buyer.query, []).append(buyer.max_price)
    earned, history = revenue(market, prices), list[Prices]()
    while True:
        before = earned
        for place, query in enumerate(market.users.queries):
            if query not in offers:
                continue
            low, high = overlap.interval(market.users.shares, [*prices.values()], place)
            options = _candidates(low, high, offers[query]) - {prices[query]}
            if move := _best_move(market, revenue, prices, query, options, earned):
                prices[query], earned = move
        history.append(dict(prices))
        if earned == before:
            return history


def _candidates(low: float, high: float, offers: Sequence[float]) -> set[float]:
    """C_i of Corollary 3.11. An end that is a maximum price but for rounding becomes that price."""
    inside = {offer for offer in offers if low / _ROUNDING <= offer <= high * _ROUNDING}
    ends = [end for end in (low, high) if end <= LARGEST_AMOUNT]
    return inside | {e for e in ends if not any(math.isclose(e, c, rel_tol=1e-12) for c in inside)}


def _best_move(
    market: Audience,
    revenue: Revenue,
    prices: Prices,
    query: str,
    options: Iterable[float],
    earned: float,
) -> tuple[float, float] | None:
    """The option of most revenue, the highest among equals, with that revenue if it is a rise."""
    lists = {price: {**prices, query: price} for price in options}
    hopes = {price: allocation.revenue_ceiling(market, each) for price, each in lists.items()}
    rises, best = [], earned
    for price in sorted(hopes, key=hopes.__getitem__, reverse=True):
        # An option whose ceiling is too low cannot be chosen, so it need not be allocated.
        if hopes[price] <= earned * _ROUNDING or hopes[price] * _ROUNDING**2 < best:
            break
        if (got := revenue(market, lists[price])) > earned * _ROUNDING:
            rises.append((price, got))
            best = max(best, got)
    return max((rise for rise in rises if rise[1] * _ROUNDING >= best), default=None)


def _parts(source: str) -> dict[str, Claim]:
    """What Proposition 3.14 says of Algorithm 3.2, and Theorem 3.17 of the fast variant."""
    return {
        "a": Claim(
            ArbitrageFreeThroughout(),
            source=f"{source}(a)",
            statement="The prices are arbitrage-free after every iteration.",
        ),
        "b": Claim(
            EarnsThroughout(log_bound),
            source=f"{source}(b)",
            statement="After every iteration, R(P) is within a factor of 1 + ln n of the"
            " arbitrage-free optimum.",
        ),
        "uniform": Claim(
            EarnsThroughout(uniform=True),
            name="beats_uniform",
            source=f"{source}(b), as proved",
            statement="After every iteration, R(P) is at least that of the best uniform price.",
        ),
        "c": Claim(
            LeavesUniform(),
            source=f"{source}(c)",
            statement="If there are several iterations, none ends at a uniform price.",
        ),
        "d": Claim(
            LocallyOptimal(),
            source=f"{source}(d)",
            statement="No arbitrage-free change to one final price raises R(P).",
        ),
    }


def _fails(claim: Claim, reason: str, close: bool = True) -> Claim:
    """A failure in the model of section 3.2, sought where a greedy choice of users matters."""
    strategy = functools.partial(generation.contested, Audience, close=close)
    return attrs.evolve(claim, when=SOLD_ONCE, strategy=strategy, reason=reason)


@attrs.frozen
class NonuniformPricing(Mechanism[Audience]):
    """Arbitrage-free prices by local search from the best uniform one, with exact allocation."""

    source = f"{XIA}, Algorithm 3.2"
    requires = NO_MINIMUMS

    @property
    def effort(self) -> float:
        return 0.6

    @property
    def claims(self) -> Sequence[Claim]:
        best = "The allocation is the best one at its prices."
        return [
            Claim("arbitrage_free", source="Proposition 3.10", statement="No query undercuts."),
            RATIONAL,
            Claim(BestAllocation(), source="Lemma 3.12", statement=best),
            *_parts("Proposition 3.14").values(),
        ]

    @property
    def known_failures(self) -> Sequence[Claim]:
        return [SHADING]

    def run(self, market: Audience, chance: Chance) -> Outcome:
        history = improve(market, allocation.exact_revenue)
        sales = allocation.exact_sales(market, history[-1])
        return market.outcome(sales.allocation(), history[-1], history)


@attrs.frozen
class FastNonuniformPricing(Mechanism[Audience]):
    """The local search of `nonuniform_pricing`, with the greedy allocation in place of the exact.

    Buyers take the users with the fewest queries first. The thesis calls this Algorithm 2.1.
    """

    source = f"{XIA}, Algorithm 3.2 with Algorithm 3.3"
    requires = NO_MINIMUMS

    @property
    def effort(self) -> float:
        return 0.75

    @property
    def claims(self) -> Sequence[Claim]:
        parts = _parts("Theorem 3.17")
        half = "The allocation earns at least half of the best one at its prices."
        return [
            Claim("arbitrage_free", source="Proposition 3.10", statement="No query undercuts."),
            RATIONAL,
            Claim(BestAllocation(2), source="Lemma 3.16", statement=half),
            parts["a"],
            Claim(
                Approximation("revenue", lambda market: 2 * log_bound(market)),
                source="Theorem 3.17(b)",
                statement="Revenue is within a factor of 2(1 + ln n) of the optimum.",
            ),
        ]

    @property
    def known_failures(self) -> Sequence[Claim]:
        parts = _parts("Theorem 3.17")
        misled = "A move that raises the greedy allocation's revenue can lower R(P)."
        constant = "The order of growth holds, but not with Algorithm 3.2's constant."
        returns = "The greedy allocation can earn more at another uniform price than at the best."
        stops = "The search stops where the greedy allocation gains nothing, though R(P) would."
        return [
            attrs.evolve(_fails(parts["b"], constant, close=False), finding="reading"),
            _fails(parts["uniform"], misled),
            _fails(parts["c"], returns),
            _fails(parts["d"], stops),
            SHADING,
        ]

    def run(self, market: Audience, chance: Chance) -> Outcome:
        history = improve(market, allocation.greedy_revenue)
        sold = allocation.allocate_greedily(market, history[-1]).allocation
        return market.outcome(sold, history[-1], history)
