"""Algorithm 3.2: from the best uniform price, move one price at a time while revenue rises."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import attrs

from mechkit import Chance, Claim, Erratum, Mechanism, Outcome, validators
from mechkit_plugins._common.citations import XIA
from mechkit_plugins._common.fields import LARGEST_AMOUNT
from mechkit_plugins.audience import allocation, generation, overlap, witnesses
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
_LINE_6 = ("greedy", "exact", "mixed", "running")


def improve(market: Audience, revenue: Revenue, accept: str = "greedy") -> list[Prices]:
    """The prices after each iteration. Queries take turns in the order of their names.

    Line 5 picks a price by `revenue`. `accept` is as for `FastNonuniformPricing`.
    """
    prices = dict(best_uniform_prices(market))
    offers: dict[str, list[float]] = {}
    for buyer in market.buyers:
        offers.setdefault(buyer.query, []).append(buyer.max_price)
    earned = (revenue if accept == "greedy" else allocation.exact_revenue)(market, prices)
    history = list[Prices]()
    while True:
        before = earned
        for place, query in enumerate(market.users.queries):
            if query not in offers:
                continue
            low, high = overlap.interval(market.users.shares, [*prices.values()], place)
            candidates, bar = _candidates(low, high, offers[query]), earned
            if accept == "exact":
                # Line 5 keeps the current price only if that is itself a candidate.
                bar = revenue(market, prices) if prices[query] in candidates else -1.0
            options = candidates - {prices[query]}
            if move := _best_move(market, revenue, prices, query, options, bar):
                price, reached = move
                if accept in ("exact", "mixed"):
                    reached = allocation.exact_revenue(market, {**prices, query: price})
                if reached > earned * _ROUNDING:
                    prices[query], earned = price, reached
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


def _parts(source: str, uniform: str = "") -> dict[str, Claim]:
    """What Proposition 3.14 says of Algorithm 3.2, and Theorem 3.17 of the fast variant."""
    return {
        "a": Claim(
            ArbitrageFreeThroughout(),
            source=f"{source}(a)",
            statement="The prices are arbitrage-free after every iteration.",
        ),
        "b": Claim(
            EarnsThroughout(log_bound),
            source=f"{source}(b), with the constant of Theorem 3.6",
            statement="After every iteration, R(P) is within a factor of 1 + ln n of the"
            " arbitrage-free optimum.",
        ),
        "uniform": Claim(
            EarnsThroughout(uniform=True),
            name="beats_uniform",
            source=uniform or f"{source}(b), as proved",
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


def _fails(claim: Claim, close: bool = True, **told: Any) -> Erratum:
    """A failure in the model of section 3.2, sought where a greedy choice of users matters."""
    strategy = functools.partial(generation.contested, Audience, close=close)
    return Erratum.of(claim, when=SOLD_ONCE, strategy=strategy, **told)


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

    It makes line 5 greedy, and leaves open how line 6 decides to `accept` a price. `greedy`
    compares two greedy revenues, `exact` two exact ones, and `mixed` the new greedy revenue with
    the old exact one. `running` compares it with the best so far, from the exact uniform revenue.
    """

    accept: str = attrs.field(default="greedy", validator=validators.one_of(*_LINE_6))

    source = f"{XIA}, Algorithm 3.2 with Algorithm 3.3"
    requires = NO_MINIMUMS

    @property
    def effort(self) -> float:
        return 0.75

    @property
    def claims(self) -> Sequence[Claim]:
        parts = _parts("Theorem 3.17", "Section 3.3.2, in prose")
        half = "The allocation earns at least half of the best one at its prices."
        return [
            Claim("arbitrage_free", source="Proposition 3.10", statement="No query undercuts."),
            RATIONAL,
            Claim(BestAllocation(2), source="Lemma 3.16", statement=half),
            parts["a"],
            *([] if self.accept == "greedy" else [parts["b"], parts["uniform"], parts["c"]]),
            Claim(
                Approximation("revenue", lambda market: 2 * log_bound(market)),
                source="Theorem 3.17(b)",
                statement="Revenue is within a factor of 2(1 + ln n) of the optimum.",
            ),
        ]

    @property
    def known_failures(self) -> Sequence[Claim]:
        parts = _parts("Theorem 3.17", "Section 3.3.2, in prose")
        stops = _fails(
            parts["d"],
            reason="The search stops where the greedy allocation gains nothing, though R(P) would.",
            markets=witnesses.stops_short,
            readings=tuple(FastNonuniformPricing(a).spec for a in _LINE_6 if a != self.accept),
            matters="Little: the revenue guarantee stands, and the exact search has part (d).",
        )
        if self.accept != "greedy":
            return [stops, SHADING]
        read: dict[str, Any] = {
            "finding": "reading",
            "matters": "Little: it holds under each other reading of line 6, such as accept=exact.",
        }
        constant = "The theorem claims only the order of growth, which holds. This constant fails."
        misled = "The prose says so, but a move that raises greedy revenue can lower R(P)."
        returns = "The greedy allocation can earn more at another uniform price than at the best."
        return [
            _fails(parts["b"], close=False, reason=constant, **read),
            _fails(parts["uniform"], reason=misled, **read),
            _fails(parts["c"], reason=returns, **read),
            stops,
            SHADING,
        ]

    def run(self, market: Audience, chance: Chance) -> Outcome:
        history = improve(market, allocation.greedy_revenue, self.accept)
        sold = allocation.allocate_greedily(market, history[-1]).allocation
        return market.outcome(sold, history[-1], history)
