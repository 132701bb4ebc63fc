"""Bid functions from the solver's spreads of bids."""

from __future__ import annotations

import numpy as np

from mechkit.equilibria.setting import Array
from mechkit.equilibria.solver import SLIVER, TYPE_SHARES, Guess, Solver
from mechkit.equilibria.strategy import SHARES, Strategy

_RARE = 1e-4


def bid_functions(solver: Solver, guess: Guess, ordered: bool) -> list[Strategy]:
    """A strategy for each role.

    If `ordered`, types take the bids in order, which keeps the spread that was solved for, with
    its jumps and mixtures. Otherwise each takes its mean bid, which need not be monotone.
    """
    setting, strategies = solver.setting, []
    for role, seats in enumerate(solver.arena.roles):
        places, bids = (
            _in_order(solver, role, guess) if ordered else (TYPE_SHARES, guess.bids[role])
        )
        usual = places[(places > _RARE) & (places < 1 - _RARE)] if ordered else SHARES
        shares, prior = np.unique(np.concatenate([SHARES, usual])), setting.priors[seats[0]]
        values = prior.quantile(shares)
        pairs = zip(values.tolist(), np.interp(shares, places, bids).tolist(), strict=True)
        made = [bid if setting.allows(seats[0], value, bid) else value for value, bid in pairs]
        ids = tuple(setting.ids[seat] for seat in seats)
        strategies.append(Strategy(ids, prior, shares, values, np.array(made)))
    return strategies


def _in_order(solver: Solver, role: int, guess: Guess) -> tuple[Array, Array]:
    """Quantiles of the type, and their bids. Those in a sliver pool at the wall beside it."""
    spread, sliver = guess.spreads[role], SLIVER * solver.setting.width
    marks = [side for wall in solver.jumps[role].walls for side in wall]
    marks += solver.setting.bounds[solver.seats[role]]
    points = []
    for cell, middle in enumerate(spread.middles.tolist()):
        low, high = spread.below[cell : cell + 2].tolist()
        near = sorted(mark for mark in marks if abs(mark - middle) < sliver)
        if near and high - low > 1e-9:
            bid = near[-1] if middle > near[0] else near[0]
            points += [(low + 1e-10, bid), (high - 1e-10, bid)]
        elif high - low > 1e-9:
            points.append(((low + high) / 2, middle))
    places, bids = np.array(points).T
    falls = np.cov(solver.values[role], guess.bids[role])[0, 1] < -1e-9 * solver.setting.width**2
    return (1 - places[::-1], bids[::-1]) if falls else (places, bids)
