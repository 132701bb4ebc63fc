"""Theorem 1 and Proposition 4: one small problem for each match, and one scalar equation."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from mechkit import LimitError, OutOfScope
from mechkit_plugins.match_fees import closed_form
from mechkit_plugins.match_fees.subproblem import Subproblems
from mechkit_plugins.match_fees.tails import Floats

if TYPE_CHECKING:
    from mechkit_plugins.match_fees.market import MatchFees

_MOST_ROUNDS = 1000
_ACCURACY, _SEARCH_ACCURACY, _GRID_ACCURACY = 1e-12, 1e-9, 1e-2


def solve(market: MatchFees, objective: str, closed_forms: bool = True) -> tuple[Floats, float]:
    """The best table of fees and its value. A round takes time linear in the match types."""
    demands, matches = market.demands, market.matches
    for demand in demands:
        if objective == "surplus" and demand.why_no_surplus:
            raise OutOfScope(demand.why_no_surplus)
    searches = [
        None if closed_forms and demand.is_memoryless else Subproblems(demand, objective)
        for demand in demands
    ]

    def respond(target: float, climb: bool = True) -> Floats:
        fees = np.empty(matches.values.shape)
        for demand, search in zip(demands, searches, strict=True):
            values = matches.values[:, demand.rows]
            if search:
                stake = _ACCURACY * max(abs(target), market.scale()) * market.expiry_rate
                negligible = stake / matches.rates[demand.rows]
                fees[:, demand.rows] = search.best_fees(values, target, negligible, climb)
            else:
                fees[:, demand.rows] = closed_form.best_fees(demand, values, objective, target)
        return fees.T

    value_of = functools.partial(market.value, objective=objective)
    if any(searches):
        on_grid = functools.partial(respond, climb=False)
        _, start = largest_root(on_grid, value_of, 0.0, _GRID_ACCURACY)
        return largest_root(respond, value_of, start, _SEARCH_ACCURACY)
    has_formula = len(demands) == 1 and any(party.shock for party in demands[0].parties)
    start = closed_form.lambert_value(market, objective) if has_formula else 0.0
    return largest_root(respond, value_of, start, _ACCURACY)


def largest_root(
    respond: Callable[[float], Floats],
    value_of: Callable[[Floats], float],
    start: float,
    accuracy: float,
) -> tuple[Floats, float]:
    """Solve equation (4) by Dinkelbach's iteration.

    If any fees beat a target, those that solve the subproblems at that target do. So each round
    aims just above the best value so far, and a miss shows that value to be the optimum. A small
    step would not: one very frequent match can hold the value nearly still far below it.
    """
    fees = respond(start)
    value = value_of(fees)
    for _ in range(_MOST_ROUNDS):
        if not math.isfinite(value):
            raise OutOfScope("the objective is unbounded, or too large to compute")
        slack = accuracy * abs(value)
        challenger = respond(value + slack)
        reached = value_of(challenger)
        if reached <= value + slack:
            # Of two that tie, the later fees answer the more exact target.
            return (challenger, reached) if reached >= value - slack else (fees, value)
        fees, value = challenger, reached
    raise LimitError(f"the value of the fees did not converge in {_MOST_ROUNDS:,} rounds")
