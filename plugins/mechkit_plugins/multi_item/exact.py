"""The greatest welfare in a combinatorial auction: by enumeration, or by integer programming."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

from mechkit import LimitError
from mechkit_plugins._common import milp
from mechkit_plugins.multi_item.bundles import Bid, BundleBidder

_MOST_STEPS = 50_000
_SECONDS = 60.0
# The solver stops at an absolute gap of 1e-6, which this makes 1e-12 of the largest bid.
_LARGEST_COST = 1e6


def most_welfare(bidders: Sequence[BundleBidder]) -> float:
    """Grows every set of compatible bids, keeping the best for the same goods, while few."""
    best: dict[frozenset[str], float] = {frozenset(): 0.0}
    steps = 0
    for bidder in bidders:
        steps += len(best) * len(bidder.bids)
        if steps > _MOST_STEPS:
            return math.fsum(bid.value for bid in integer_program(bidders).values())
        for (sold, welfare), bid in itertools.product(best.items(), bidder.bids):
            if sold.isdisjoint(bid.goods):
                more = sold.union(bid.goods)
                best[more] = max(best.get(more, 0.0), welfare + bid.value)
    return max(best.values())


def integer_program(bidders: Sequence[BundleBidder]) -> dict[str, Bid]:
    """The winning bids by bidder. Raises `LimitError` unless the solver proves them best."""
    import numpy as np
    from scipy.sparse import csr_array

    offers = [(bidder.id, bid) for bidder in bidders for bid in bidder.bids if bid.value]
    if not offers:
        return {}
    rows: dict[Sequence[str], int] = {}
    cells = [
        (rows.setdefault(resource, len(rows)), column)
        for column, (name, bid) in enumerate(offers)
        for resource in ((name,), *bid.goods)
    ]
    row, column = np.array(cells, dtype=np.int32).T
    uses = csr_array((np.ones(len(cells)), (row, column)))
    values = np.array([bid.value for _, bid in offers], dtype=float)
    costs = -values / values.max() * _LARGEST_COST
    shares, _ = milp.minimise(costs, (uses, -np.inf, 1), 1, _SECONDS)
    if (uses @ np.round(shares)).max() > 1:
        raise LimitError("the solver's optimum did not survive rounding to whole numbers")
    return dict(offer for offer, taken in zip(offers, shares, strict=True) if taken > 0.5)
