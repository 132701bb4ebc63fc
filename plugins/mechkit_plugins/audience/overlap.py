"""The limits that overlapping queries put on each other's prices.

Prices are arrays in the order of the queries, and `shares[k, i]` is π(i | k). A list is
arbitrage-free if `prices[k] >= shares[k, i] * prices[i]` for all k and i (Definition 3.7).
"""

from __future__ import annotations

from typing import Any


def interval(shares: Any, prices: Any, query: int) -> tuple[float, float]:
    """[α, β] of Definition 3.8. β is infinite if no other query shares a user."""
    import numpy as np

    others = shares[query] > 0
    others[query] = False
    near = np.asarray(prices)[others]
    low = (shares[query, others] * near).max(initial=0.0)
    return float(low), float((near / shares[others, query]).min(initial=np.inf))


def lowered(shares: Any, prices: Any) -> Any:
    """The highest arbitrage-free prices that are nowhere above the given ones."""
    import numpy as np

    result = np.array(prices, dtype=float)
    # Dijkstra's order: no price can pull a lower one down, as no share is above 1.
    for query in _cheapest_first(result):
        shared = shares[query] > 0
        result[shared] = np.minimum(result[shared], result[query] / shares[query, shared])
    return result


def raised(shares: Any, prices: Any) -> Any:
    """The lowest arbitrage-free prices that are nowhere below the given ones."""
    import numpy as np

    negated = -np.array(prices, dtype=float)
    for query in _cheapest_first(negated):
        np.minimum(negated, shares[:, query] * negated[query], out=negated)
    return np.abs(negated)


def _cheapest_first(prices: Any) -> Any:
    """Each query once, always the cheapest of the rest as the caller changes `prices`."""
    import numpy as np

    rest = np.arange(len(prices))
    while len(rest):
        place = prices[rest].argmin()
        yield rest[place]
        rest = np.delete(rest, place)
