"""Optima for judging mechanisms, from Hall's condition and by enumeration.

Nothing here uses the mechanisms' flows or overlaps. Past `MOST_BUYERS`, the MILP takes over.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from mechkit_plugins.audience import programme
from mechkit_plugins.audience.prices import Prices

if TYPE_CHECKING:
    from mechkit_plugins.audience.market import Audience
    from mechkit_plugins.audience.users import Users

MOST_BUYERS = 6
_SECONDS = 30.0


def best_revenue_at(market: Audience, prices: Prices) -> float:
    """R(P): the most revenue of any feasible allocation at the prices."""
    buyers = market.buyers
    own = [prices[buyer.query] for buyer in buyers]
    if len(buyers) > MOST_BUYERS:
        return _total(own, programme.best_counts(market, prices, _SECONDS))
    able = [j for j, buyer in enumerate(buyers) if own[j] <= buyer.max_price]
    able.sort(key=lambda j: -own[j])
    queries = tuple(buyer.query for buyer in buyers)
    wants = tuple((j, buyers[j].min_demand, buyers[j].demand) for j in able)
    return max(_total(own, counts) for counts in _best_counts(market.users, queries, wants))


def best_uniform_revenue(market: Audience) -> float:
    """The most revenue at one price for all queries, which is some buyer's maximum price."""
    prices = {buyer.max_price for buyer in market.buyers}
    lists = (dict.fromkeys(market.users.queries, price) for price in prices)
    return max((best_revenue_at(market, each) for each in lists), default=0.0)


def best_revenue(market: Audience) -> float:
    """The most revenue at any arbitrage-free prices."""
    buyers = market.buyers
    if len(buyers) > MOST_BUYERS:
        prices, counts = programme.best_pricing(market, _SECONDS)
        return _total([prices[buyer.query] for buyer in buyers], counts)
    # The served buyers cap their queries, and each price is best as high as the caps let it be.
    ratios = {buyer.query: _widest_ratios(market.users, buyer.query) for buyer in buyers}
    options = [[None, *(buyer for buyer in buyers if buyer.query == query)] for query in ratios]
    top, lists = max((buyer.max_price for buyer in buyers), default=0.0), set()
    for chosen in itertools.product(*options):
        caps = [(buyer.max_price, ratios[buyer.query]) for buyer in chosen if buyer]
        lists.add(tuple(min([top, *(c * r[q] for c, r in caps if q in r)]) for q in ratios))
    return max(best_revenue_at(market, dict(zip(ratios, each, strict=True))) for each in lists)


def _widest_ratios(users: Users, source: str) -> dict[str, float]:
    """How many times the source's price each query can cost, where there is a limit."""
    ratios, changed = {source: 1.0}, [source]
    for cheap in changed:
        for dear, members in users.members.items():
            if both := (members & users.members[cheap]).bit_count():
                ratio = ratios[cheap] * (users.sizes[cheap] / both)
                if ratio < ratios.get(dear, math.inf):
                    ratios[dear] = ratio
                    changed.append(dear)
    return ratios


@functools.lru_cache(maxsize=4)
def _supplies(users: Users, queries: tuple[str, ...]) -> list[int]:
    """For each set of buyers, as a bitmask, the most sales that the users can make to it."""
    kinds = Counter(
        (sum(users.satisfies(name, query) << j for j, query in enumerate(queries)), capacity)
        for name, capacity in zip(users.names, users.capacities, strict=True)
    )
    return [
        sum(n * min(capacity, (group & mask).bit_count()) for (mask, capacity), n in kinds.items())
        for group in range(1 << len(queries))
    ]


def _best_counts(
    users: Users, queries: tuple[str, ...], wants: Sequence[tuple[int, int, int]]
) -> list[list[int]]:
    """For each choice of buyers whose minimums are met, the counts that favour the earliest."""
    supplies, found = _supplies(users, queries), []
    for starts in itertools.product(*({0, least * (least > 1)} for _, least, _ in wants)):
        slack, counts = supplies, [0] * len(queries)
        for (j, _, _), start in zip(wants, starts, strict=True):
            slack, counts[j] = _less(slack, j, start), start
        if min(slack) < 0:
            continue
        for j, least, most in wants:
            if counts[j] or least == 1:
                more = min(most - counts[j], *(s for g, s in enumerate(slack) if g >> j & 1))
                slack, counts[j] = _less(slack, j, more), counts[j] + more
        found.append(counts)
    return found


def _less(slack: list[int], buyer: int, count: int) -> list[int]:
    return [s - count if g >> buyer & 1 else s for g, s in enumerate(slack)] if count else slack


def _total(prices: Sequence[float], counts: Sequence[int]) -> float:
    return math.fsum(price * count for price, count in zip(prices, counts, strict=True))
