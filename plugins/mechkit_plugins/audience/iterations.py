"""The four parts of Proposition 3.14, as properties of the prices after each iteration."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

import attrs

from mechkit import Trial, Violation, phrase
from mechkit_plugins.audience import oracle
from mechkit_plugins.audience.claims import AudienceProperty, Bound, shortfall
from mechkit_plugins.audience.market import Audience
from mechkit_plugins.audience.prices import Prices
from mechkit_properties import ArbitrageFree


def _histories(trial: Trial) -> Iterator[tuple[Prices, ...]]:
    for _, outcome, _ in trial.lottery().branches:
        yield outcome.details.history or (outcome.details.prices,)


def _iterations(trial: Trial) -> Iterator[tuple[int, Prices]]:
    """Each iteration that changed the prices, and the first, by number."""
    for history in _histories(trial):
        for done, prices in enumerate(history):
            if not done or prices != history[done - 1]:
                yield done + 1, prices


@attrs.frozen
class ArbitrageFreeThroughout(AudienceProperty):
    """Part (a): the prices are arbitrage-free after every iteration."""

    def violations(self, trial: Trial) -> Iterator[Violation]:
        for number, prices in _iterations(trial):
            posted = trial.market.outcome({}, prices)
            for fault in ArbitrageFree().faults(trial.market, posted, trial.tolerance):
                yield attrs.evolve(fault, story=f"After iteration {number}:\n{fault.story}")


@attrs.frozen
class EarnsThroughout(AudienceProperty):
    """Part (b): after every iteration, R(P) is within `bound` of the arbitrage-free optimum.

    With `uniform`, the rival is the best uniform price instead.
    """

    bound: Bound = 1.0
    uniform: bool = False

    def violations(self, trial: Trial) -> Iterator[Violation]:
        market, rival = trial.market, "uniform" if self.uniform else "arbitrage-free"
        best = oracle.best_uniform_revenue(market) if self.uniform else market.optimum("revenue")
        for number, prices in _iterations(trial):
            got = oracle.best_revenue_at(market, prices)
            facts = (
                f"after iteration {number} the prices are {phrase(prices)}.\nThe best allocation"
                f" at them earns {phrase(got)}, and the best {rival} prices earn {phrase(best)}"
            )
            yield from shortfall(trial, got, best, self.bound, facts)


@attrs.frozen
class LeavesUniform(AudienceProperty):
    """Part (c): if there is more than one iteration, the prices differ after each."""

    def violations(self, trial: Trial) -> Iterator[Violation]:
        for history in _histories(trial):
            for number, prices in enumerate(history if len(history) > 1 else (), 1):
                if len(set(prices.values())) == 1:
                    story = f"After iteration {number} of {len(history)}, the prices are uniform"
                    yield Violation(f"{story}: {phrase(prices)}.", before=trial.lottery())


@attrs.frozen
class LocallyOptimal(AudienceProperty):
    """Part (d): no change to one price raises R(P) and keeps the prices arbitrage-free."""

    def violations(self, trial: Trial) -> Iterator[Violation]:
        market = trial.market
        for _, outcome, _ in trial.lottery().branches:
            prices = outcome.details.prices
            got = oracle.best_revenue_at(market, prices)
            for query, price in _single_changes(market, prices):
                trial.count()
                better = oracle.best_revenue_at(market, {**prices, query: price})
                if trial.exceeds(better, got):
                    story = (
                        f"At its prices, {phrase(prices)}, the best allocation earns"
                        f" {phrase(got)}.\nPricing {query} at {phrase(price)} opens no arbitrage,"
                        f" and earns {phrase(better)}."
                    )
                    details = {"query": query, "price": price}
                    yield Violation(story, better - got, before=outcome, details=details)


def _single_changes(market: Audience, prices: Prices) -> Iterator[tuple[str, float]]:
    """R(P) rises with a price until a buyer drops out, so only the tops of those runs matter."""
    members, sizes = market.users.members, market.users.sizes
    for query in dict.fromkeys(buyer.query for buyer in market.buyers):
        floors, ceilings = [Fraction(0)], []
        for other, users in members.items():
            if other != query and (both := (users & members[query]).bit_count()):
                floors.append(Fraction(prices[other]) * both / sizes[query])
                ceilings.append(Fraction(prices[other]) * sizes[other] / both)
        own = [Fraction(buyer.max_price) for buyer in market.buyers if buyer.query == query]
        for price in sorted({min([top, *ceilings]) for top in own}):
            if price >= max(floors) and float(price) != prices[query]:
                yield query, float(price)
