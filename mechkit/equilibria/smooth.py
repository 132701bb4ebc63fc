"""Damped best responses among polynomial bid functions.

Some games, such as double auctions, have a continuum of equilibria. Noisy play drifts along it
towards steps and pools, while a polynomial stays with the smooth one that is usually meant.
"""

from __future__ import annotations

import numpy as np

from mechkit.equilibria.payoffs import Spread
from mechkit.equilibria.setting import Array
from mechkit.equilibria.solver import TYPE_SHARES, TYPE_WEIGHTS, Guess, Solver

_CELLS, _DAMPING = 48, 0.2


def smooth_guess(solver: Solver) -> Guess:
    """The polynomials, of degree up to 3, that are nearest to their own best responses."""
    return min((_iterate(solver, degree) for degree in (1, 2, 3)), key=lambda pair: pair[1])[0]


def _iterate(solver: Solver, degree: int) -> tuple[Guess, float]:
    setting, bids = solver.setting, list(solver.values)
    bounds = [setting.bounds[seat] for seat in solver.seats]
    # A model of curved payoffs holds only near the bids that it was sampled against.
    for steps in (5, 5, 8, 8, 12, 12) if solver.is_curved else (50, 50):
        margin = setting.width / 5
        low, high = min(map(np.min, bids)) - margin, max(map(np.max, bids)) + margin
        grids = [
            np.linspace(max(low, least), min(high, most), _CELLS + 1) for least, most in bounds
        ]
        sides = solver.sides([*map(_spread, grids, bids)], _CELLS)
        for _ in range(steps):
            belows = [spread.below for spread in map(_spread, grids, bids)]
            error = 0.0
            for role, side in enumerate(sides):
                scores = side.mixing @ side.payoffs.at(belows, False)[0].T - side.costs
                best, say = _best(scores, grids[role]), _say(scores)
                # A type at a bound would go further if it could, so it does not show the curve.
                free = np.abs(best[:, None] - bounds[role]).min(1) > np.diff(grids[role])[0]
                say *= free
                weights = np.sqrt(TYPE_WEIGHTS * (say + 1e-6))
                curve = np.polynomial.Polynomial.fit(solver.values[role], best, degree, w=weights)
                fitted = (say * curve(solver.values[role]) + (1 - say) * best).clip(*bounds[role])
                error += float(TYPE_WEIGHTS @ (_say(scores) * (best - bids[role]) ** 2))
                bids[role] = bids[role] + _DAMPING * (fitted - bids[role])
    return Guess([*map(_spread, grids, bids)], [], bids), error


def _spread(edges: Array, bids: Array) -> Spread:
    order = np.argsort(bids, kind="stable")
    shares = TYPE_SHARES if (order[0] < order[-1]) else 1 - TYPE_SHARES[::-1]
    below = np.interp(edges, bids[order], shares, left=0.0, right=1.0)
    below[0], below[-1] = 0.0, 1.0
    return Spread(edges, below)


def _say(scores: Array) -> Array:
    """From 0 to 1: how much a type's best bid matters. One that never trades may bid anything."""
    ranked = np.sort(scores, axis=1)
    stakes = np.nan_to_num(ranked[:, -1] - ranked[:, -_CELLS // 6], posinf=0.0)
    return np.asarray(stakes / (stakes + stakes.max() / 20 + 1e-300))


def _best(scores: Array, edges: Array) -> Array:
    """Each type's best bid: the top of the parabola through its best cell and the two beside."""
    types, top = np.arange(len(scores)), scores.argmax(1)
    inner = top.clip(1, scores.shape[1] - 2)
    left, middle, right = (scores[types, inner + step] for step in (-1, 0, 1))
    with np.errstate(all="ignore"):
        shift = np.nan_to_num((left - right) / (left - 2 * middle + right) / 2).clip(-0.5, 0.5)
    shift = np.where(top == inner, shift, (top - inner) / 2)
    return np.asarray(edges[top] + (0.5 + shift) * (edges[1] - edges[0]))
