"""Which offers hold which wanted users, as a sparse matrix."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import attrs

from mechkit_plugins.targeting.segments import Offer
from mechkit_plugins.targeting.traits import Traits
from mechkit_plugins.targeting.users import Users, bitsets, flags, with_all


@attrs.frozen(eq=False)
class Coverage:
    """Wanted users with the same traits form a group, since every purchase treats them alike.

    `holds[i, g]` is 1 if offer i holds group g, which has `weights[g]` users. All of offer i
    costs `costs[i]`. Offers that hold no wanted user are left out.
    """

    offers: Sequence[Offer]
    costs: Any
    weights: Any
    holds: Any


def coverage(users: Users, target: Traits, offers: Iterable[Offer]) -> Coverage:
    import numpy as np
    from scipy import sparse

    groups = Counter(traits for traits in users.traits if target <= traits)
    having, count = bitsets(list(groups)), len(groups)
    useful, rows = [], []
    for offer in offers:
        if held := with_all(having, offer.traits, count):
            useful.append(offer)
            rows.append(flags(held, count).nonzero()[0])
    starts = np.cumsum([0, *map(len, rows)])
    columns = np.concatenate([np.zeros(0, dtype=np.intp), *rows])
    holds = sparse.csr_array((np.ones(len(columns)), columns, starts), shape=(len(rows), count))
    costs = np.array([offer.size * offer.price for offer in useful], dtype=float)
    return Coverage(useful, costs, np.array(list(groups.values()), dtype=float), holds)
