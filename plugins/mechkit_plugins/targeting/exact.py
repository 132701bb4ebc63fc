"""Problem (2.1) as a linear programme, with a proof of optimality from its dual."""

from __future__ import annotations

from typing import Any

from mechkit import LimitError
from mechkit_plugins._common import milp
from mechkit_plugins.targeting.coverage import Coverage

SECONDS = 300.0
MOST_ENTRIES = 20_000_000
_GAP = 1e-7


def solve(cover: Coverage, budget: float) -> tuple[float, Any]:
    """The most reach, and the share of each offer to buy for it. Raises `LimitError` if unsure."""
    import numpy as np
    from scipy import optimize, sparse

    if cover.holds.nnz > MOST_ENTRIES:
        raise LimitError(
            f"the exact optimum takes at most {MOST_ENTRIES:,} pairs of a segment and a kind of"
            f" wanted user, and here are {cover.holds.nnz:,}; use platform_targeting"
        )
    # Each variable is a share of the most that it could be. Prices may then lie many powers of
    # ten apart, and a coefficient that the solver drops as tiny is also of no account.
    costs = cover.costs
    most = np.divide(budget, costs, out=np.ones_like(costs), where=costs > budget)
    caps = np.minimum(1.0, most @ cover.holds)
    if not caps.any():
        return 0.0, np.zeros_like(costs)
    offers, groups = cover.holds.shape
    pairs = cover.holds.tocoo()
    gives = most[pairs.row] / np.where(caps > 0, caps, 1.0)[pairs.col]
    unit = (cover.weights * caps).max()
    worth, spends = cover.weights * caps / unit, costs * most / (budget or 1.0)
    each_offer, each_group = np.arange(offers), np.arange(groups)
    rows = np.r_[pairs.col, each_group, np.full(offers, groups)]
    columns = np.r_[pairs.row, offers + each_group, each_offer]
    matrix: Any = sparse.csc_array((np.r_[-gives, np.ones(groups), spends], (rows, columns)))
    gains, limits = np.r_[np.zeros(offers), worth], np.r_[np.zeros(groups), 1.0]
    tight = dict.fromkeys(("primal_feasibility_tolerance", "dual_feasibility_tolerance"), 1e-10)
    options: Any = {"time_limit": SECONDS, **tight}
    result = milp.solve(
        optimize.linprog, -gains, matrix.size, options, A_ub=matrix, b_ub=limits, bounds=(0, 1)
    )
    if result.status or result.x is None:
        raise LimitError(f"the exact optimum was not found: {result.message}")

    bought = np.clip(result.x[:offers], 0, 1)
    bought[spends > 0] /= max(1.0, spends @ bought)
    shares = bought * most
    reach = float(cover.weights @ np.minimum(1.0, shares @ cover.holds))
    duals = np.maximum(0.0, -result.ineqlin.marginals)
    ceiling = unit * (duals[-1] + np.maximum(0.0, gains - duals @ matrix).sum())
    if not ceiling <= reach * (1 + _GAP):
        raise LimitError(f"the exact optimum is only known to lie from {reach!r} to {ceiling!r}")
    return reach, shares
