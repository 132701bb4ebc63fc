"""Prices for queries over users."""

import itertools
import math

import attrs

from mechkit_plugins.audience import (
    Audience,
    Buyer,
    ExactAllocation,
    UniformPricing,
    User,
    allocate_exactly,
    allocate_greedily,
)
from planted.entries import broken, sound


def panel(users, buyers, prices=None):
    """A user is a string of one-letter queries, and a buyer is a query, a demand and a price."""
    return Audience(
        [User(f"u{n}", list(queries)) for n, queries in enumerate(users, 1)],
        [Buyer(f"b{n}", q, demand, float(top)) for n, (q, demand, top) in enumerate(buyers, 1)],
        prices,
    )


def members(market):
    found = {}
    for user in market.users:
        for query in user.queries:
            found.setdefault(query, set()).add(user.id)
    return dict(sorted(found.items()))


def repaired_prices(market, passes=None, least_share=0.0):
    """Each query starts at its best offer, and falls to the cost of its cheapest substitute."""
    users, top = members(market), max((b.max_price for b in market.buyers), default=0.0)
    prices = {
        query: max((b.max_price for b in market.buyers if b.query == query), default=top)
        for query in users
    }
    for _ in range(passes or len(users)):
        for wanted, other in itertools.permutations(users, 2):
            share = len(users[wanted] & users[other]) / len(users[other])
            if share > least_share:
                prices[wanted] = min(prices[wanted], prices[other] / share)
    return prices


def uniform_sales(market):
    """The revenue and outcome at each offer as the single price, from the highest down."""
    for price in sorted({buyer.max_price for buyer in market.buyers} or {0.0}, reverse=True):
        outcome = allocate_exactly(market, dict.fromkeys(members(market), price))
        yield sum(outcome.payments.values()), outcome


@broken("best_uniform", "early exit", panel(["x"] * 10, [("x", 1, 10), ("x", 1, 4), ("x", 8, 3)]))
@attrs.frozen
class StopsAtFirstPeak(UniformPricing):
    """Revenue is thought to have one peak in the price."""

    def run(self, market, chance):
        most, best = -1.0, None
        for revenue, outcome in uniform_sales(market):
            if revenue < most:
                break
            most, best = revenue, outcome
        return best


@broken("arbitrage_free", "stale variable", panel(["xy", "yz"], [("x", 1, 100), ("z", 1, 1)]))
@attrs.frozen
class OnePassOfRepairs(UniformPricing):
    """A price is compared with one that falls later in the pass."""

    def run(self, market, chance):
        return allocate_greedily(market, repaired_prices(market, passes=1))


@broken("arbitrage_free", "rounding", panel(["xy", "y"], [("x", 1, 9), ("y", 1, 1.004)]))
@attrs.frozen
class RepairedThenRounded(UniformPricing):
    """Rounding to cents undoes the repair."""

    def run(self, market, chance):
        prices = {query: round(price, 2) for query, price in repaired_prices(market).items()}
        return allocate_greedily(market, prices)


@broken("arbitrage_free", "many agents", panel(["xy"] + ["y"] * 6, [("x", 1, 100), ("y", 1, 1)]))
@attrs.frozen
class SmallOverlapsIgnored(UniformPricing):
    """An overlap of 15% or less is thought harmless."""

    def run(self, market, chance):
        return allocate_greedily(market, repaired_prices(market, least_share=0.15))


@broken(
    "best_allocation",
    "fast path",
    panel(["xy", "xz"], [("x", 1, 2), ("y", 1, 1)], {"x": 2.0, "y": 1.0, "z": 1.0}),
)
@attrs.frozen
class GreedyWhenUsersAbound(ExactAllocation):
    """With as many users as are demanded in all, greedy is thought to be exact."""

    def run(self, market, chance):
        simple = all(buyer.min_demand == 1 for buyer in market.buyers)
        if simple and sum(buyer.demand for buyer in market.buyers) <= len(market.users):
            return allocate_greedily(market, market.prices)
        return super().run(market, chance)


@sound("arbitrage_free", "individually_rational")
@attrs.frozen
class RepairedThroughLogarithms(UniformPricing):
    """Prices lie on the very edge of arbitrage, give or take a round trip through logarithms."""

    def run(self, market, chance):
        prices = {q: p and math.exp(math.log(p)) for q, p in repaired_prices(market).items()}
        return allocate_greedily(market, prices)


@sound("best_uniform", "arbitrage_free")
@attrs.frozen
class EveryOfferTried(UniformPricing):
    def run(self, market, chance):
        return max(uniform_sales(market), key=lambda sales: sales[0])[1]
