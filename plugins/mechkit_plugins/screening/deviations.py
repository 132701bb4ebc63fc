"""The group deviations of Definition 2, valued by utilisation alone."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from mechkit import Outcome
from mechkit_plugins.screening.fluid import Offer, SubPool, busy_share, sub_pools

if TYPE_CHECKING:
    from mechkit_plugins.screening.market import CustomerClass, Screening

Move = tuple[str, dict[str, object], str, float, float]

SMALL_GROUP = 1e-13
"""The default δ. It is below any surplus of agents that the skill mix can tell from none."""


def group_deviations(
    market: Screening, outcome: Outcome, price_step: float | None, group_size: float | None
) -> Iterator[Move]:
    """For each sub-pool and those who stay out: every class they may serve, at every price.

    Between two rivals' net rewards utilisation is constant, so only the highest price there is
    tried. It is monotone in the size of the group, so only the largest and a tiny one are.
    """
    game = _Game(market, outcome, price_step)
    for name, pool in outcome.details.pools.items():
        own = [sub for subs in game.serving.values() for sub in subs if sub.pool == name]
        unused = pool.share - math.fsum(sub.offer.share for sub in own)
        groups: list[tuple[SubPool | None, float]] = [(sub, sub.offer.share) for sub in own]
        for source, share in groups + ([(None, unused)] if unused > SMALL_GROUP else []):
            largest = min(share, group_size or SMALL_GROUP)
            for size in (largest, min(largest, SMALL_GROUP) / 100):
                yield from game.moves(name, source, size)


class _Game:
    def __init__(self, market: Screening, outcome: Outcome, price_step: float | None) -> None:
        self.market, self.pools = market, outcome.details.pools
        self.classes = {customers.id: customers for customers in market.classes}
        self.serving = {name: sub_pools(market, outcome, name) for name in self.classes}
        step = min(price_step or 0.0, max(market.skills.top))
        self.stride = max(1, round(step / market.price_step))

    def moves(self, pool: str, source: SubPool | None, size: float) -> Iterator[Move]:
        before, now = 0.0, f"Agents of the pool '{pool}' stay out and earn 0"
        if source:
            before, busy = self._earnings(source, None, 0.0, [])
            now = f"Agents of the pool '{pool}' {_told(source.offer, busy, before)}"
            yield pool, {"serves": None}, f"{now}.\nThey could stay out and earn 0.", before, 0.0
        for target, reward in self.pools[pool].rewards.items():
            for rank in self._ranks(target):
                price = reward - self.market.outside_option - rank * self.market.price_step
                if price <= 0:
                    continue
                moved = SubPool(pool, Offer(target, size, price), rank)
                after, busy = self._earnings(moved, source, size, [(rank, size)])
                story = f"{now}.\n{_group(size)} could {_told(moved.offer, busy, after)}."
                yield pool, {"serves": target, "price": price, "group": size}, story, before, after
                if source and source.offer.serves != target:
                    yield self._split(source, moved, now, before)

    def _split(self, source: SubPool, moved: SubPool, now: str, before: float) -> Move:
        """Inequality (10) with half of the group's capacity moved: the rest may be busier."""
        offer, half = moved.offer, moved.offer.share / 2
        kept, _ = self._earnings(source, source, half, [])
        new, _ = self._earnings(moved, source, half, [(moved.rank, half)])
        after = (kept + new) / 2
        story = (
            f"{now}.\n{_group(offer.share)} could give half their time to {offer.serves} at"
            f" {offer.price:.7g}, and earn {after:.7g}."
        )
        report = {"serves": offer.serves, "price": offer.price, "group": offer.share, "time": 0.5}
        return source.pool, report, story, before, after

    def _ranks(self, customers: str) -> list[int]:
        """The outside option, each rival's net reward, and the next step of the grid above it."""
        rivals = {sub.rank for sub in self.serving[customers]}
        return sorted({0, *rivals, *((rank // self.stride + 1) * self.stride for rank in rivals)})

    def _earnings(
        self, sub: SubPool, source: SubPool | None, left: float, joined: list[tuple[int, float]]
    ) -> tuple[float, float]:
        """Revenue (5), (6) and utilisation, once `left` has left `source` and `joined` came."""
        customers: CustomerClass = self.classes[sub.offer.serves]
        supply = [(rival.rank, rival.offer.share) for rival in self.serving[customers.id]]
        if source and source.offer.serves == customers.id:
            supply[self.serving[customers.id].index(source)] = (
                source.rank,
                source.offer.share - left,
            )
        busy = busy_share(sub.rank, supply + joined, customers.load)
        return sub.offer.price * busy * customers.service_rate, busy


def _told(offer: Offer, busy: float, earnings: float) -> str:
    work = f"serve {offer.serves} at a price of {offer.price:.7g}"
    return f"{work}, work {100 * busy:.4g}% of the time and earn {earnings:.7g}"


def _group(size: float) -> str:
    if size <= SMALL_GROUP:
        return "A small group of them"
    return f"A group of them, {100 * size:.4g}% of all candidates,"
