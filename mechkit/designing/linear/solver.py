"""HiGHS on a layout, with lies added until none pays. Only a proved optimum is returned."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from mechkit.designing.linear.rows import Layout, Rows
from mechkit.designing.space import Floats, Ints
from mechkit.errors import LimitError

DEFAULT_SECONDS = 300.0

_Status = highspy.HighsModelStatus
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-9,
    "mip_feasibility_tolerance": 1e-9,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-9,
    "small_matrix_value": 1e-12,
}
_ATTEMPTS: tuple[dict[str, Any], ...] = (
    {},
    {},
    {"presolve": "off", "simplex_strategy": 4},
    {"simplex_scale_strategy": 0, "primal_feasibility_tolerance": 1e-9},
)
_PRICELESS = 1e-9


class Solution(NamedTuple):
    """Chances by profile and allocation, and mean payments by profile and agent."""

    chances: Floats
    payments: Floats


class Clock:
    """The seconds that the solver may take in all."""

    def __init__(self, seconds: float) -> None:
        self.seconds, self._end = seconds, time.monotonic() + seconds

    def left(self) -> float:
        if (left := self._end - time.monotonic()) <= 0:
            raise self.spent()
        return left

    def spent(self) -> LimitError:
        return LimitError(
            f"the solver proved no optimum within {self.seconds:g} s, so no mechanism is shown;"
            " raise --budget or take a smaller domain"
        )


class Solver:
    """With `fixed` chances it chooses only payments. A later solve starts from the last."""

    def __init__(self, layout: Layout, clock: Clock, fixed: Floats | None = None) -> None:
        self.layout, self._clock = layout, clock
        self._unit = layout.problem.setting.unit
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._stop = stop = threading.Event()
        for moment in (self._highs.cbSimplexInterrupt, self._highs.cbMipInterrupt):
            moment.subscribe(lambda event: event.interrupt(stop.is_set()))
        lower, upper = np.full(layout.size, -np.inf), np.full(layout.size, np.inf)
        lower[layout.chance_of] = 0.0 if fixed is None else fixed
        upper[layout.chance_of] = layout.problem.allowed if fixed is None else fixed
        self._highs.addVars(layout.size, lower, upper)
        self._costs = np.zeros(layout.size)
        self._is_whole = layout.problem.deterministic and fixed is None
        self.add(layout.opening())

    def add(self, blocks: Iterable[Rows]) -> bool:
        """Whether there was any row to add."""
        added = False
        for block in blocks:
            matrix = sparse.csr_array(block.matrix)
            matrix.eliminate_zeros()
            if count := matrix.shape[0]:
                floor = np.broadcast_to(block.floor, count).astype(float)
                top = floor if block.exactly else np.full(count, np.inf)
                parts = (matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
                if self._highs.addRows(count, floor, top, *parts) == highspy.HighsStatus.kError:
                    raise LimitError("the solver cannot take amounts that differ so much in size")
                added = True
        return added

    def summed(self, on_chances: Any = 0.0, on_payments: Any = 0.0) -> Floats:
        """A linear function of a solution, as one factor for each variable."""
        layout, factors = self.layout, np.zeros(len(self._costs))
        np.add.at(factors, layout.chance_of, on_chances)
        np.add.at(factors, layout.payment_of, np.multiply(on_payments, self._unit))
        return factors

    def distance(self, variables: Ints, targets: Floats, weights: Floats) -> Floats:
        """The factors of a weighted sum of distances, for which it adds a variable each."""
        columns, first, back = np.unique(variables, return_index=True, return_inverse=True)
        count, start = len(columns), len(self._costs)
        self._highs.addVars(count, np.zeros(count), np.full(count, np.inf))
        self._costs = np.zeros(start + count)
        shape, each = (count, start + count), np.arange(count)
        gaps, own = (
            sparse.csr_array((np.ones(count), (each, c)), shape) for c in (start + each, columns)
        )
        wanted = targets.ravel()[first]
        self.add([Rows(gaps - own, -wanted), Rows(gaps + own, wanted)])
        shares = np.bincount(back.ravel(), np.broadcast_to(weights, variables.shape).ravel())
        return np.concatenate([np.zeros(start), shares])

    def hold(self) -> None:
        """Keep the last objective at its optimum: whatever has a price stays at its bound."""
        highs = self._highs
        solution, floors = highs.getSolution(), np.array(highs.getLp().row_lower_)
        columns = np.flatnonzero(np.abs(solution.col_dual) > _PRICELESS)
        values = np.array(solution.col_value)[columns]
        for row in np.flatnonzero(np.abs(solution.row_dual) > _PRICELESS).tolist():
            highs.changeRowBounds(row, floors[row], floors[row])
        highs.changeColsBounds(len(columns), columns, values, values)

    def minimise(self, costs: Floats | None = None) -> Solution | None:
        """The best solution, or None if there is none. The costs must be bounded below."""
        if costs is not None and costs.any():
            self._costs = costs / np.abs(costs[costs != 0]).mean()
        self._highs.changeColsCost(len(self._costs), np.arange(len(self._costs)), self._costs)
        values = self._converge()
        chances = np.arange(self.layout.chances)
        if self._is_whole and values is not None and _fractional(values[chances]):
            self._highs.changeColsIntegrality(
                len(chances), chances, np.ones(len(chances), np.uint8)
            )
            values = self._converge()
        if values is None:
            return None
        return Solution(values[self.layout.chance_of], values[self.layout.payment_of] * self._unit)

    def _converge(self) -> Floats | None:
        while self._is_solved():
            values = np.array(self._highs.getSolution().col_value)
            if not self.add(self.layout.breached(values)):
                return values
        return None

    def _run(self) -> None:
        """In a thread, since this one must be free to take Ctrl-C."""
        with ThreadPoolExecutor(1) as thread:
            try:
                thread.submit(self._highs.run).result()
            except BaseException:
                self._stop.set()
                raise

    def _is_solved(self) -> bool:
        """False if there is no solution. In numerical trouble it starts afresh in other ways."""
        highs = self._highs
        for options in _ATTEMPTS:
            for name, value in options.items():
                highs.setOptionValue(name, value)
            highs.setOptionValue("time_limit", highs.getRunTime() + self._clock.left())
            self._run()
            status = highs.getModelStatus()
            if status == _Status.kTimeLimit:
                raise self._clock.spent()
            if status in (_Status.kOptimal, _Status.kInfeasible, _Status.kUnboundedOrInfeasible):
                return bool(status == _Status.kOptimal)
            highs.clearSolver()
        cause = highs.modelStatusToString(status)
        raise LimitError(f"the solver proved no optimum ({cause}), so no mechanism is shown")


def _fractional(chances: Floats) -> bool:
    return bool(np.abs(chances - chances.round()).max() > 1e-9)
