"""What follows from agents' offers in the fluid model of section 5: Proposition 1."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import attrs

from mechkit import InputError, Outcome, validators

if TYPE_CHECKING:
    from mechkit_plugins.screening.market import Screening


@attrs.frozen
class Offer:
    """A `share` of all candidates' capacity (t·y), offered to the class it `serves` at a price."""

    serves: str = attrs.field(validator=validators.identifier)
    share: float = attrs.field(validator=validators.positive)
    price: float = attrs.field(validator=validators.finite)


class SubPool(NamedTuple):
    """An offer with its pool, and its net reward in price steps above the outside option."""

    pool: str
    offer: Offer
    rank: int


def sub_pools(market: Screening, outcome: Outcome, customers: str) -> list[SubPool]:
    """Those who serve one class. Net rewards that round to the same price step are tied."""
    pools = outcome.details.pools
    return [
        SubPool(name, offer, market.rank(pools[name].rewards[customers] - offer.price))
        for name, offers in outcome.allocation.items()
        for offer in offers or ()
        if offer.serves == customers
    ]


def busy_share(net_reward: float, supply: Iterable[tuple[float, float]], load: float) -> float:
    """The utilisation at one net reward, given every sub-pool's net reward and capacity."""
    left, tied = [load], 0.0
    for offered, capacity in supply:
        if offered > net_reward:
            left.append(-capacity)
        elif offered == net_reward:
            tied += capacity
    return min(1.0, max(0.0, math.fsum(left)) / tied)


def customer_equilibrium(
    net_rewards: Sequence[float], capacities: Sequence[float], load: float
) -> tuple[float, list[float]]:
    """The share of one class that asks for service (D), and each sub-pool's utilisation (σ).

    Customers take the highest net reward first, and join until the capacity is used up. Every
    net reward is taken to be at least their outside option.
    """
    if len(net_rewards) != len(capacities) or not all(map(math.isfinite, net_rewards)):
        raise InputError("each sub-pool needs one finite net reward and one capacity")
    if not all(0 < amount < math.inf for amount in (load, *capacities)):
        raise InputError("the load and every capacity must be positive and finite")
    supply = list(zip(net_rewards, capacities, strict=True))
    joining = min(1.0, math.fsum(capacities) / load)
    return joining, [busy_share(net_reward, supply, load) for net_reward in net_rewards]


def metrics(market: Screening, outcome: Outcome) -> dict[str, float]:
    revenue, jobs, surplus = [], [], []
    for customers in market.classes:
        serving = sub_pools(market, outcome, customers.id)
        ranks, shares = [sub.rank for sub in serving], [sub.offer.share for sub in serving]
        _, utilisations = customer_equilibrium(ranks, shares, customers.load)
        for sub, busy in zip(serving, utilisations, strict=True):
            jobs.append(sub.offer.share * busy * customers.service_rate)
            revenue.append(jobs[-1] * sub.offer.price)
            surplus.append(jobs[-1] * sub.rank * market.price_step)
    return {
        "revenue": math.fsum(revenue),
        "customer_surplus": math.fsum(surplus),
        "jobs": math.fsum(jobs),
        "eligible": math.fsum(pool.share for pool in outcome.details.pools.values()),
        "tests": sum(level > 0 for level in outcome.details.passing_levels),
    }
