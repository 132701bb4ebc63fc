"""One equilibrium of any bimatrix game, degenerate or not.

Lemke and Howson, "Equilibrium Points of Bimatrix Games". Pivots are on integers and ties are broken
lexicographically, so the path cannot cycle; Nashpy's floating-point version can.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mechkit import LimitError

_Array = NDArray[np.float64]

_UNIT = 2**36
MOST_WORK = 5_000_000
"""The limit on pivots times the cells of a tableau."""


class _Tableau:
    """One player's polytope. Columns are labels, rows' actions first, and then the right side."""

    def __init__(self, payoffs: _Array, slacks_first: bool) -> None:
        count, others = payoffs.shape
        parts = [np.eye(count), np.rint(payoffs * _UNIT)][:: 1 if slacks_first else -1]
        self.cells = np.hstack([*parts, np.ones((count, 1))]).astype(np.int64).astype(object)
        self._slacks = [(0 if slacks_first else others) + row for row in range(count)]
        self._basis, self._divisor = list(self._slacks), 1

    def pivot(self, entering: int) -> int:
        """Bring a label into the basis, and return the one that leaves."""
        cells: Any = self.cells
        rows = [row for row in range(len(cells)) if cells[row, entering] > 0]
        for column in (-1, *self._slacks):
            ratios = [Fraction(cells[row, column], cells[row, entering]) for row in rows]
            least = min(ratios)
            rows = [row for row, ratio in zip(rows, ratios, strict=True) if ratio == least]
        row = rows[0]
        pivot = cells[row, entering]
        self.cells = (cells * pivot - np.outer(cells[:, entering], cells[row])) // self._divisor
        self.cells[row], self._divisor = cells[row], pivot
        leaving, self._basis[row] = self._basis[row], entering
        return leaving

    def mixture(self, labels: range) -> _Array:
        weights = dict(zip(self._basis, self.cells[:, -1], strict=True))
        total = sum(weights.get(label, 0) for label in labels)
        return np.array([weights.get(label, 0) / total for label in labels])


def lemke_howson(first: _Array, second: _Array) -> tuple[_Array, _Array]:
    """An equilibrium of payoffs from 1 to 2. Raises `LimitError` if the path is too long."""
    rows, columns = first.shape
    tableaux = _Tableau(second.T, slacks_first=False), _Tableau(first, slacks_first=True)
    pivots, label = MOST_WORK // max(tableau.cells.size for tableau in tableaux), 0
    for turn in range(pivots):
        if (label := tableaux[turn % 2].pivot(label)) == 0:
            actions = range(rows + columns)
            return tableaux[0].mixture(actions[:rows]), tableaux[1].mixture(actions[rows:])
    raise LimitError(
        f"the {rows} by {columns} game has an equilibrium, but none is pure and the search for a"
        f" mixed one reached its limit of {pivots:,} pivots"
    )
