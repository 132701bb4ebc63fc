"""Telling a breach that is plainly real from one that a numerical solver could have caused."""

from __future__ import annotations

import contextlib
import math
from typing import Any

from mechkit.model.lottery import Lottery
from mechkit.model.property import Violation

_OVER_PRECISION = (10.0, 1e5)
_SOLVER_NOISE = 1e-3


def clarity(violation: Violation, market: Any) -> float:
    """The breach over the most that noise might explain. Below 1 it is faint."""
    if not violation.gain or not market.precision:
        return math.inf
    least, most = (factor * market.precision for factor in _OVER_PRECISION)
    noise = min(most, max(least, _SOLVER_NOISE))
    return float(abs(violation.gain) / (noise * _size(violation, market)))


def caveat(violation: Violation, market: Any) -> str:
    """What a witness adds to its story if the breach is faint."""
    if clarity(violation, market) >= 1:
        return ""
    return (
        "A breach this small may be a solver's noise. If the rule or the metric is solved"
        f" numerically, raise `precision` on {type(market).__name__} from {market.precision:g}."
    )


def _size(violation: Violation, market: Any) -> float:
    """Noise follows the values at stake, which may be far above the market's own numbers."""
    shown = violation.before
    outcome = shown.branches[0].outcome if isinstance(shown, Lottery) else shown
    sizes = [market.scale()]
    for agent in market.agents if outcome else ():
        with contextlib.suppress(Exception):  # an ordinal agent has no valuation
            sizes.append(abs(agent.valuation(outcome, market)))
    return float(max(filter(math.isfinite, sizes)))
