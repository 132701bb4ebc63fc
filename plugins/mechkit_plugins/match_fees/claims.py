"""The kinds of marketplace for which the paper's statements are made."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from mechkit import Condition
from mechkit_plugins.match_fees import generation
from mechkit_plugins.match_fees.market import MatchFees
from mechkit_plugins.match_fees.tails import LOG_LINEAR


def _condition(description: str, holds: Callable[[MatchFees], bool], **shape: Any) -> Condition:
    return Condition(description, holds, functools.partial(generation.markets, MatchFees, **shape))


def _all_shocks(market: MatchFees, name: str | None) -> bool:
    """Whether the shocks are independent, the same in each match, and all of one family."""
    named = all((side.shock and side.shock.name) == name for side in market.sides)
    return named and not market.matches.own and not market.correlation


def _floors(market: MatchFees) -> list[float]:
    pairs = zip(market.demands[0].parties, market.matches.values, strict=True)
    return [float(party.floor(value).max()) for party, value in pairs]


def _has_free_fees(market: MatchFees) -> bool:
    return all(side.min_fee is None and side.max_fee is None for side in market.sides)


def is_observed(market: MatchFees) -> bool:
    return _all_shocks(market, None) and _has_free_fees(market)


def is_exponential(market: MatchFees) -> bool:
    return _all_shocks(market, "expon") and _has_free_fees(market)


def _is_base_case(market: MatchFees) -> bool:
    return is_exponential(market) and max(_floors(market)) <= 0


def _is_proportional(market: MatchFees) -> bool:
    if len(market.demands) > 1:
        return False
    if not np.ptp(market.matches.values, axis=1).any():
        return True
    pairs = zip(market.sides, _floors(market), strict=True)
    return _all_shocks(market, "expon") and all(side.bounds[0] >= top for side, top in pairs)


def _is_log_linear(market: MatchFees) -> bool:
    if not _all_shocks(market, LOG_LINEAR) or len(market.sides) != 2:
        return False
    on_range = all(s.min_fee == 0 and s.bounds[1] >= s.shock.scale for s in market.sides)
    return on_range and not any(_floors(market)) and not np.ptp(market.matches.values, axis=1).any()


EXPONENTIAL = _condition(
    "independent exponential shocks",
    functools.partial(_all_shocks, name="expon"),
    shocks="expon",
    sides=(2, 2, 3, 4),
)
OBSERVED = _condition(
    "two sides, no shocks and no bounds on fees",
    lambda market: is_observed(market) and len(market.sides) == 2,
    shocks="none",
    bounded=False,
    sides=(2,),
)
BASE_CASE = _condition(
    "two sides, exponential shocks, no bounds on fees, and no value above its outside option",
    lambda market: _is_base_case(market) and len(market.sides) == 2,
    shocks="expon",
    bounded=False,
    modest=True,
    sides=(2,),
)
UNEQUAL_MEANS = Condition(
    f"{BASE_CASE.description}, where the mean shocks differ",
    lambda market: BASE_CASE.holds(market) and len({s.shock.scale for s in market.sides}) == 2,
    functools.partial(generation.lopsided, MatchFees),
)
COMPOSITE = _condition(
    "exponential shocks, no bounds on fees, and no value above its outside option",
    _is_base_case,
    shocks="expon",
    bounded=False,
    modest=True,
    sides=(3, 4, 5),
)
PROPORTIONAL = _condition(
    "demands that are proportional at all allowed fees", _is_proportional, alike=True
)
LOG_LINEAR_DEMAND = _condition(
    "two sides with the log-linear demand of section 5",
    _is_log_linear,
    shocks=LOG_LINEAR,
    sides=(2,),
)
