"""The best allocation, and the four parts of Proposition 3.14, as properties."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction

import attrs

from mechkit import Trial, Violation, phrase
from mechkit_plugins._common.properties import KindProperty
from mechkit_plugins.audience import exact
from mechkit_plugins.audience.market import Audience
from mechkit_plugins.audience.prices import Prices
from mechkit_properties import ArbitrageFree

Bound = float | Callable[[Audience], float]


@attrs.frozen
class _OfAudience(KindProperty):
    market_type = Audience


def _shortfall(
    trial: Trial, got: float, best: float, bound: Bound, facts: str
) -> Iterator[Violation]:
    """Let the search climb the ratio of two revenues, and yield a breach if it passes the bound."""
    factor = bound(trial.market) if callable(bound) else bound
    ratio = best / got if got else 1e9 if best > trial.tolerance else 1.0
    story = f"{facts}: a factor of {ratio:.6g} against a bound of {factor:.6g}"
    details = {"achieved": got, "optimum": best, "ratio": ratio, "bound": factor}
    trial.observe(min(ratio / factor, 1e9), story, **details)
    if trial.exceeds(best / factor, got):
        told = f"{story[0].upper()}{story[1:]}."
        yield Violation(told, best / factor - got, before=trial.lottery(), details=details)


@attrs.frozen
class BestAllocation(_OfAudience):
    """No allocation at the same prices earns over `bound` times as much."""

    bound: Bound = 1.0

    def violations(self, trial: Trial) -> Iterator[Violation]:
        for _, outcome, _ in trial.lottery().branches:
            prices, got = outcome.details.prices, trial.market.metrics(outcome)["revenue"]
            best = exact.best_revenue_at(trial.market, prices)
            facts = (
                f"at prices {phrase(prices)}: {outcome.describe()}.\nThat earns {phrase(got)},"
                f" and the best allocation earns {phrase(best)}"
            )
            yield from _shortfall(trial, got, best, self.bound, facts)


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
class ArbitrageFreeThroughout(_OfAudience):
    """Part (a): the prices are arbitrage-free after every iteration."""

    def violations(self, trial: Trial) -> Iterator[Violation]:
        for number, prices in _iterations(trial):
            posted = trial.market.outcome({}, prices)
            for fault in ArbitrageFree().faults(trial.market, posted, trial.tolerance):
                yield attrs.evolve(fault, story=f"After iteration {number}:\n{fault.story}")


@attrs.frozen
class EarnsThroughout(_OfAudience):
    """Part (b): after every iteration, R(P) is within `bound` of the arbitrage-free optimum.

    With `uniform`, the rival is the best uniform price instead.
    """

    bound: Bound = 1.0
    uniform: bool = False

    def violations(self, trial: Trial) -> Iterator[Violation]:
        market, rival = trial.market, "uniform" if self.uniform else "arbitrage-free"
        best = exact.best_uniform_revenue(market) if self.uniform else market.optimum("revenue")
        for number, prices in _iterations(trial):
            got = exact.best_revenue_at(market, prices)
            facts = (
                f"after iteration {number} the prices are {phrase(prices)}.\nThe best allocation"
                f" at them earns {phrase(got)}, and the best {rival} prices earn {phrase(best)}"
            )
            yield from _shortfall(trial, got, best, self.bound, facts)


@attrs.frozen
class LeavesUniform(_OfAudience):
    """Part (c): if there is more than one iteration, the prices differ after each."""

    def violations(self, trial: Trial) -> Iterator[Violation]:
        for history in _histories(trial):
            for number, prices in enumerate(history if len(history) > 1 else (), 1):
                if len(set(prices.values())) == 1:
                    story = f"After iteration {number} of {len(history)}, the prices are uniform"
                    yield Violation(f"{story}: {phrase(prices)}.", before=trial.lottery())


@attrs.frozen
class LocallyOptimal(_OfAudience):
    """Part (d): no change to one price raises R(P) and keeps the prices arbitrage-free."""

    def violations(self, trial: Trial) -> Iterator[Violation]:
        market = trial.market
        for _, outcome, _ in trial.lottery().branches:
            prices = outcome.details.prices
            got = exact.best_revenue_at(market, prices)
            for query, price in _single_changes(market, prices):
                trial.count()
                better = exact.best_revenue_at(market, {**prices, query: price})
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
