"""The mechanisms that section 4 compares descending prices with."""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence

import attrs

from mechkit import Chance, Claim, Mechanism, Outcome
from mechkit_plugins._common.citations import GONEN
from mechkit_plugins.crowd.costs import AdditiveCosts, cost_of
from mechkit_plugins.crowd.descending import midway_pay
from mechkit_plugins.crowd.exact import Match, cheapest_match
from mechkit_plugins.crowd.market import Crowd
from mechkit_plugins.crowd.people import Worker
from mechkit_plugins.crowd.properties import FinishesTasks, NoGainFromDelay
from mechkit_plugins.crowd.session import Session, play
from mechkit_plugins.crowd.tasks import Task, optional_amount


@attrs.frozen
class FixedPrice(Mechanism[Crowd]):
    """Every copy pays `price`, and each arriving worker takes her best bundle of what is left.

    Section 4 uses 0.0825. The default is the default floor of `finishing_price`.
    """

    price: float | None = attrs.field(default=None, validator=optional_amount)

    source = f"{GONEN}, section 4"

    @property
    def claims(self) -> Sequence[Claim]:
        wanted = NoGainFromDelay(), FinishesTasks(self.price_in)
        return [Claim("truthful"), Claim("individually_rational"), *map(Claim, wanted)]

    def price_in(self, market: Crowd) -> float:
        """What a copy pays in this market."""
        return midway_pay(market) if self.price is None else float(self.price)

    def open(self, market: Crowd) -> Session:
        """A session on the market's tasks, at which no worker has yet arrived."""
        price = self.price_in(market)
        return Session(market, lambda task, matched: price)

    def run(self, market: Crowd, chance: Chance) -> Outcome:
        return play(self.open(market), market)


@attrs.frozen
class OfflineOptimum(Mechanism[Crowd]):
    """The cheapest of the matches that cover the most copies. Each worker is paid her cost."""

    source = f"{GONEN}, Definition 5 and section 4"
    claims = ("individually_rational",)
    known_failures = (Claim("truthful", reason="A worker is paid what she says that it costs."),)

    def run(self, market: Crowd, chance: Chance) -> Outcome:
        allocation: dict[str, tuple[str, ...]] = {}
        payments: dict[str, float] = {}
        for stage in market.stages():
            match = cheapest_match(market.tasks, stage)
            allocation |= match.allocation()
            payments |= {w.id: -cost_of(w.costs, match.bundles[w.id]) for w in match.hired(stage)}
        return Outcome(allocation, payments)


@attrs.frozen
class OfflineVCG(Mechanism[Crowd]):
    """The cheapest match, with each worker paid what her presence saves the others.

    A copy left undone counts as a cost of `reserve`, by default `cost_max`. Without that, the pay
    of a worker who cannot be replaced would have no bound.
    """

    reserve: float | None = attrs.field(default=None, validator=optional_amount)

    name = "offline_vcg"
    source = f"{GONEN}, section 4"
    claims = ("truthful", "individually_rational")
    effort = 0.1

    def run(self, market: Crowd, chance: Chance) -> Outcome:
        reserve = market.cost_max if self.reserve is None else self.reserve
        allocation: dict[str, tuple[str, ...]] = {}
        payments: dict[str, float] = {}
        for stage in market.stages():
            match = cheapest_match(market.tasks, stage, reserve)
            is_additive = all(type(worker.costs) is AdditiveCosts for worker in stage)
            rule = _first_losing_costs if is_additive else _savings
            allocation |= match.allocation()
            payments |= {n: -pay for n, pay in rule(market.tasks, stage, match, reserve).items()}
        return Outcome(allocation, payments)


def _savings(
    tasks: Sequence[Task], workers: Sequence[Worker], match: Match, reserve: float
) -> dict[str, float]:
    pay = {}
    for worker in match.hired(workers):
        rest = cheapest_match(tasks, [other for other in workers if other is not worker], reserve)
        saved = rest.cost - match.cost + reserve * (rest.missing - match.missing)
        pay[worker.id] = cost_of(worker.costs, match.bundles[worker.id]) + max(0.0, saved)
    return pay


def _first_losing_costs(
    tasks: Sequence[Task], workers: Sequence[Worker], match: Match, reserve: float
) -> dict[str, float]:
    """With additive costs each task is an auction of its own, at the (k + 1)-th lowest cost."""
    prices = {}
    for task in tasks:
        costs = [worker.costs.each.get(task.id, math.inf) for worker in workers]
        prices[task] = min([reserve, *heapq.nsmallest(task.copies + 1, costs)[task.copies :]])
    return {name: math.fsum(map(prices.__getitem__, own)) for name, own in match.bundles.items()}
