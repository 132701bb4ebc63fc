"""SciPy's solvers, held to a proved optimum and run so that they can be stopped."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import mechkit
from mechkit import LimitError

_OUT_OF_TIME = 1
# HiGHS hears no signal, and on a large programme it seldom looks at the clock.
_SECONDS_HERE = 0.5
_MOST_CELLS_HERE = 3_000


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

    result = solve(
        optimize.milp,
        costs,
        rows[0].size,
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


def solve(
    solver: Callable[..., Any], costs: Any, cells: int, options: dict[str, Any], **problem: Any
) -> Any:
    """The result of `milp` or `linprog` on a matrix of so many stored cells.

    A small programme gets a moment here. Any other goes to a process that Ctrl-C can end.
    """
    if cells <= _MOST_CELLS_HERE:
        seconds = min(options["time_limit"], _SECONDS_HERE)
        result = solver(costs, options=options | {"time_limit": seconds}, **problem)
        if result.status != _OUT_OF_TIME or seconds < _SECONDS_HERE:
            return result
    return mechkit.stoppable(solver, costs, options=options, **problem)
