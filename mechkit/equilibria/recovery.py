"""Values from the bids that were made under a known rule.

Guerre, Perrigne and Vuong, "Optimal Nonparametric Estimation of First-Price Auctions": a bidder's
value is the one for which its bid is a best response to the observed spread of bids. Here the rule
is a black box, and in place of a kernel density the values that make neighbouring bids equally
good are made to rise by isotonic regression, so there is no bandwidth to choose.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from mechkit.equilibria.arena import Arena
from mechkit.equilibria.jumps import find_jumps
from mechkit.equilibria.panels import games, setting_of, with_amounts
from mechkit.equilibria.payoffs import Habits, Payoffs, Spread, require_within_reach
from mechkit.equilibria.search import is_truthful
from mechkit.equilibria.setting import Array, amount_of, require_one_amount
from mechkit.equilibria.staging import side_priors
from mechkit.errors import InputError, OutOfScope
from mechkit.model.market import Market
from mechkit.model.mechanism import Mechanism
from mechkit.priors import observed_prior

FEWEST_BIDS = 20
_MOST_CELLS, _SAMPLES = 120, 32


def recover_values(
    rule: Mechanism[Any], markets: Sequence[Market], seed: int
) -> list[Market | str]:
    """Each market with values in place of its bids, or the reason why its bids do not show them."""
    require_one_amount(markets[0])
    priors = side_priors(markets)
    recovered: list[Market | str] = list(markets)
    for places in games(markets):
        bids = np.array([[amount_of(agent) for agent in markets[p].agents] for p in places])
        try:
            arena = Arena(rule, setting_of(markets[places[0]], priors), seed)
            values = bids if is_truthful(rule, arena, seed) else _values(arena, bids)
            for place, row in zip(places, values.tolist(), strict=True):
                recovered[place] = with_amounts(markets[place], row)
        except InputError as error:
            for place in places:
                recovered[place] = str(error)
    return recovered


def _values(arena: Arena, bids: Array) -> Array:
    from scipy.optimize import isotonic_regression

    if len(arena.seats) == 1:
        raise OutOfScope("a bid without rivals does not show a value")
    if len(arena.anchors[0]) > 2:
        raise OutOfScope("values can be recovered only where utility is linear in the own value")
    if min(bids[:, seats].size for seats in arena.roles) < FEWEST_BIDS:
        raise OutOfScope(f"markets of the same size hold fewer than {FEWEST_BIDS} bids")
    require_within_reach(arena)
    spreads = [_spread(bids[:, seats].ravel()) for seats in arena.roles]
    values = bids.copy()
    for role, seats in enumerate(arena.roles):
        model = Payoffs(arena, role, find_jumps(arena, role), spreads, _SAMPLES, Habits())
        low, high = np.diff(model.at([s.below for s in spreads], False)[0], axis=0).T
        first, last = arena.anchors[seats[0]]
        rise = (high - low) / (last - first)
        telling = np.abs(rise) > 1e-13 * np.abs(rise).max()
        if not telling.any():
            raise OutOfScope("the bids make no difference to who gets what")
        indifferent = first - low[telling] / rise[telling]
        direction = bool(rise.sum() > 0)
        fitted = isotonic_regression(
            indifferent, weights=np.abs(rise[telling]), increasing=direction
        )
        # The payoffs are those of cells' middles, so their indifference lies midway between two.
        middles = spreads[role].middles
        points = ((middles[1:] + middles[:-1]) / 2)[telling]
        own = bids[:, seats]
        found = own + np.interp(own, points, fitted.x - points)
        values[:, seats] = found.clip(*arena.setting.bounds[seats[0]])
    return values


def _spread(bids: Array) -> Spread:
    """Cells of equal mass, but for smaller ones at the ends, where bids may be far apart."""
    cells = min(_MOST_CELLS, round(2 * len(bids) ** 0.5))
    even = np.linspace(0, 1, cells + 1)
    prior = observed_prior(bids.tolist())
    edges = np.unique(prior.quantile((even + (1 - np.cos(np.pi * even)) / 2) / 2))
    if prior.discrete or len(edges) < 4:
        raise OutOfScope("the bids take too few different amounts")
    below = np.array(prior.law.cdf(edges))
    below[0], below[-1] = 0.0, 1.0
    return Spread(edges, below)
