"""The conditions and guarantees that the theorems of chapter 3 share."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator

import attrs

from mechkit import Claim, Condition, Market, Property, Trial, Violation, phrase
from mechkit_plugins.audience import oracle, strategies
from mechkit_plugins.audience.allocation import has_minimums
from mechkit_plugins.audience.market import Audience

THESIS = "Xia, Pricing Problems in Online Markets (2018)"

Bound = float | Callable[[Audience], float]

NO_MINIMUMS = Condition(
    "buyers without minimum demands",
    lambda market: not has_minimums(market),
    functools.partial(strategies.markets, Audience, minimums=False),
)
GIVEN_PRICES = Condition(
    "a market with given prices",
    lambda market: market.prices is not None,
    functools.partial(strategies.markets, Audience, priced=True),
)
GIVEN_PRICES_NO_MINIMUMS = Condition(
    "a market with given prices, and buyers without minimum demands",
    lambda market: market.prices is not None and not has_minimums(market),
    functools.partial(strategies.markets, Audience, minimums=False, priced=True),
)


SOLD_ONCE = Condition(
    "users who are sold once, and buyers without minimum demands",
    lambda market: market.users.supply == len(market.users) and not has_minimums(market),
)


RATIONAL = Claim("individually_rational")
SHADING = Claim(
    "truthful",
    reason="Prices follow the reports, so a buyer can talk its own down. The thesis claims no"
    " truthfulness.",
)


def log_bound(market: Audience) -> float:
    """1 + ln n, where n is the lesser of the users' capacities and the buyers' demands in all."""
    demand = sum(buyer.demand for buyer in market.buyers)
    return 1 + math.log(max(1, min(market.users.supply, demand)))


def minimum_bound(market: Audience) -> float:
    """D + 1, where D is the largest minimum demand that the users of its query could meet."""
    sizes = market.users.sizes
    return 1 + max(
        (b.min_demand for b in market.buyers if b.min_demand <= sizes[b.query]), default=1
    )


@attrs.frozen
class AudienceProperty(Property):
    """A property of user markets only."""

    def applies_to(self, market_type: type[Market]) -> bool:
        return issubclass(market_type, Audience)


def shortfall(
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
class BestAllocation(AudienceProperty):
    """No allocation at the same prices earns over `bound` times as much."""

    bound: Bound = 1.0

    def violations(self, trial: Trial) -> Iterator[Violation]:
        for _, outcome, _ in trial.lottery().branches:
            prices, got = outcome.details.prices, trial.market.metrics(outcome)["revenue"]
            best = oracle.best_revenue_at(trial.market, prices)
            facts = (
                f"at prices {phrase(prices)}: {outcome.describe()}.\nThat earns {phrase(got)},"
                f" and the best allocation earns {phrase(best)}"
            )
            yield from shortfall(trial, got, best, self.bound, facts)
