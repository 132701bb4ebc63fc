"""SciPy's mixed-integer solver, held to a proved optimum."""

from __future__ import annotations

from typing import Any

from mechkit import LimitError

_OUT_OF_TIME = 1


def minimise(
    costs: Any,
    rows: tuple[Any, Any, Any],
    tops: Any,
    seconds: float,
    whole: Any = True,
    presolve: bool = True,
) -> tuple[Any, float]:
    """The cheapest variables from 0 to `tops`, and a proved floor on their cost.

    `rows` is a matrix with the least and the most of each row. `whole` marks the integers. The
    solver stops within an absolute gap of 1e-6, so scale the costs to far above that.
    """
    import numpy as np
    from scipy import optimize

    result = optimize.milp(
        costs,
        integrality=np.broadcast_to(whole, len(costs)).astype(int),
        bounds=optimize.Bounds(0, tops),
        constraints=optimize.LinearConstraint(*rows),
        options={"mip_rel_gap": 0.0, "time_limit": seconds, "presolve": presolve},
    )
    if result.status == _OUT_OF_TIME:
        raise LimitError(f"the exact solver proved no optimum within {seconds:g} seconds")
    if result.status or result.x is None or result.mip_dual_bound is None:
        raise LimitError(f"the exact solver failed: {result.message}")
    return result.x, result.mip_dual_bound
