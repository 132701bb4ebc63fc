"""Who gets which users at a price list: exactly, greedily, and with minimum demands."""

from __future__ import annotations

import math
from collections.abc import Sequence

import attrs

from mechkit import Outcome, OutOfScope
from mechkit_plugins.audience import programme
from mechkit_plugins.audience.market import Audience
from mechkit_plugins.audience.prices import Prices, price_list
from mechkit_plugins.audience.sales import Sales, Stock, lowest


def allocate_exactly(market: Audience, prices: Prices, time_limit: float = 60.0) -> Outcome:
    """The allocation of most revenue at the prices (Lemma 3.12).

    The numbers of users that buyers can hold form a polymatroid, so it is enough to fill the
    buyers in order of price by augmenting paths. With minimum demands the problem is NP-hard
    (Theorem 3.18), and a MILP solves it within `time_limit` seconds or raises `LimitError`.
    """
    prices = _checked(market, prices)
    counts = programme.best_counts(market, prices, time_limit) if has_minimums(market) else ()
    return market.outcome(exact_sales(market, prices, counts).allocation(), prices)


def allocate_greedily(market: Audience, prices: Prices) -> Outcome:
    """Algorithm 3.3: in order of price, buyers take the unsold users with the fewest queries."""
    _require_no_minimums(market)
    prices, sales = _checked(market, prices), Sales(market.users, market.buyers)
    for buyer in queue(market, prices):
        sales.take(buyer, market.buyers[buyer].demand)
    return market.outcome(sales.allocation(), prices)


def allocate_with_minimums(market: Audience, prices: Prices) -> Outcome:
    """Algorithm 3.4: first every buyer's minimum, the dearest first, and then Algorithm 3.3."""
    prices = _checked(market, prices)
    return market.outcome(minimum_sales(market, prices).allocation(), prices)


def queue(market: Audience, prices: Prices) -> list[int]:
    """The buyers who can afford their query: the dearest first, and then as listed."""
    own = [prices[buyer.query] for buyer in market.buyers]
    able = [place for place, buyer in enumerate(market.buyers) if own[place] <= buyer.max_price]
    return sorted(able, key=own.__getitem__, reverse=True)


def exact_sales(market: Audience, prices: Prices, counts: Sequence[int] = ()) -> Sales:
    """The best sales that give buyers at least `counts`, and start no other with a minimum."""
    sales = Sales(market.users, market.buyers)
    for place, count in enumerate(counts):
        if sales.augment(place, count) < count:
            raise programme.unsure()
    for place in queue(market, prices):
        buyer = market.buyers[place]
        if sales.counts[place] or buyer.min_demand == 1:
            sales.augment(place, buyer.demand - sales.counts[place])
    return sales


def minimum_sales(market: Audience, prices: Prices) -> Sales:
    sales, buyers, able = Sales(market.users, market.buyers), market.buyers, queue(market, prices)
    for place in sorted(able, key=lambda j: (-prices[buyers[j].query] * _least(market, j), j)):
        if sales.available(place) >= buyers[place].min_demand:
            sales.take(place, buyers[place].min_demand)
    for place in able:
        if sales.counts[place]:
            sales.take(place, buyers[place].demand - buyers[place].min_demand)
    return sales


def _least(market: Audience, place: int) -> int:
    # A minimum that cannot be met may be too large for a float, and its order does not matter.
    return min(market.buyers[place].min_demand, len(market.users))


def exact_revenue(market: Audience, prices: Prices) -> float:
    """R(P), in a market without minimum demands."""
    return revenue(market, prices, exact_sales(market, prices).counts)


def greedy_revenue(market: Audience, prices: Prices) -> float:
    """The revenue of Algorithm 3.3, worked out block by block.

    Each user goes to the first buyers in the queue who still want her, so the result is the
    same. Most blocks sell out to a few buyers, and the rest of the queue never touches them.
    """
    buyers, waiting = market.buyers, queue(market, prices)
    counts = [0] * len(buyers)
    for block in market.users.blocks:
        stock, filled = Stock(block), []
        for place in waiting:
            if users := block.members[buyers[place].query] & stock.spare:
                count, missing = users.bit_count(), buyers[place].demand - counts[place]
                if count >= missing:
                    users, count = lowest(users, missing), missing
                    filled.append(place)
                counts[place] += count
                stock.sell(users)
                if not stock.spare:
                    break
        for place in filled:
            waiting.remove(place)
    return revenue(market, prices, counts)


def revenue_ceiling(market: Audience, prices: Prices) -> float:
    """The revenue if any user would do for any buyer, which no allocation exceeds."""
    left, sizes, total = market.users.supply, market.users.sizes, 0.0
    for place in queue(market, prices):
        buyer = market.buyers[place]
        count = min(buyer.demand, sizes[buyer.query], left)
        total += count * prices[buyer.query]
        if not (left := left - count):
            break
    return total


def revenue(market: Audience, prices: Prices, counts: Sequence[int]) -> float:
    sold = zip(market.buyers, counts, strict=True)
    return math.fsum([prices[buyer.query] * count for buyer, count in sold if count])


def has_minimums(market: Audience) -> bool:
    return any(buyer.min_demand > 1 for buyer in market.buyers)


def _require_no_minimums(market: Audience) -> None:
    instead = "allocate_with_minimums or allocate_exactly"
    for buyer in market.buyers:
        if buyer.min_demand > 1:
            raise OutOfScope(f"buyer {buyer.id} has a minimum demand, so use {instead}")


def _checked(market: Audience, prices: Prices) -> Prices:
    """The prices, once they are known to fit the market's queries."""
    checked = price_list(prices)
    attrs.evolve(market, prices=checked)
    return checked
