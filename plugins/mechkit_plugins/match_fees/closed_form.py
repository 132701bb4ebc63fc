"""Best fees in closed form, where each shock is exponential or absent."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from mechkit_plugins.match_fees.demand import Demand, Party
from mechkit_plugins.match_fees.tails import Floats

if TYPE_CHECKING:
    from mechkit_plugins.match_fees.market import MatchFees


def shock_mean(party: Party) -> float:
    """The inverse of the side's price sensitivity (1/α), or 0 if it has no shock."""
    return party.scale if party.shock else 0.0


def best_fees(demand: Demand, values: Floats, objective: str, target: float) -> Floats:
    """The fees, by side, that solve each subproblem of Proposition 4 at the value `target`.

    Each side starts at the most that it is sure to accept. Then, from the least sensitive side
    on, a fee rises until the match's reward exceeds the target by that side's mean shock, or
    until it meets its bound. A match that still falls short is priced out if it can be.
    """
    parties = demand.parties
    fees = np.empty(values.shape)
    for fee, party, value in zip(fees, parties, values, strict=True):
        np.clip(party.floor(value), *party.side.bounds, out=fee)
    margin = demand.reward(values, fees, objective) - target
    for k in sorted(range(len(parties)), key=lambda k: -shock_mean(parties[k])):
        party, highest = parties[k], parties[k].side.bounds[1]
        if party.shock:
            rise = np.clip(party.scale - margin, 0, highest - fees[k])
            fees[k] = np.minimum(fees[k] + rise, highest)
            margin += rise
        else:
            barrier = np.clip(party.prohibitive(values[k]), *party.side.bounds)
            excluded = (margin < 0) & (party.threshold(values[k], barrier) > 0)
            fees[k] = np.where(excluded, barrier, fees[k])
            margin[excluded] = 0
    return fees


def lambert_value(market: MatchFees, objective: str) -> float:
    """V* of Propositions 2, 3 and 5, for exponential shocks that all matches share.

    It is m W₀(Σ (λᵢ/λ₀) exp(rᵢ/m − 1)), where m is the largest mean shock and rᵢ the reward at
    the floors. Wright's omega is W₀(exp(x)), so the exponential is never formed. The formula
    ignores bounds and lets a probability pass 1, so it can only be too high.
    """
    from scipy.special import wrightomega

    (demand,), values = market.demands, market.matches.values
    largest = max(map(shock_mean, demand.parties))
    floors = [party.floor(value) for party, value in zip(demand.parties, values, strict=True)]
    powers = demand.reward(values, floors, objective) / largest
    peak = float(powers.max())
    total = float((market.matches.rates * np.exp(powers - peak)).sum()) / market.expiry_rate
    return largest * float(wrightomega(peak + math.log(total) - 1))
