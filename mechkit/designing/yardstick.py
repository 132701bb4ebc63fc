"""What the best truthful rule earns on given markets (Myerson, Optimal Auction Design).

The prior is the markets' own amounts, pooled by role and taken as independent. The rule picks the
listed allocation of greatest ironed virtual surplus, and charges thresholds. That needs no table
of profiles, so it reaches markets that are far too large for `design`.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mechkit.designing import kinds
from mechkit.designing.linear.setting import require_quasilinear
from mechkit.designing.mending.line import Line
from mechkit.designing.space import Floats
from mechkit.errors import InputError
from mechkit.model.market import Market
from mechkit.model.outcome import Outcome
from mechkit.text import counted

_PROBED = 8


class Yardstick(NamedTuple):
    """The best truthful rule's `metric` on each market, and its assumptions in a sentence."""

    metric: str
    values: list[float]
    note: str


class _Ironed(NamedTuple):
    """The eagerness at which each level starts, rising, and its virtual value."""

    starts: Floats
    levels: Floats


class _Terms(NamedTuple):
    """One market. An agent's worth of an allocation is `fixed` plus `share` times `eagerness`."""

    base: Floats
    fixed: Floats
    share: Floats
    eagerness: Floats
    roles: list[type]


def best_truthful(markets: Sequence[Market]) -> Yardstick:
    """Raises `InputError`, with the cause, where the theorem does not apply."""
    kinds.require_allocations(type(markets[0]))
    if not any(market.agents for market in markets):
        raise InputError("the markets have no agents")
    metric = _earnings(next(market for market in markets if market.agents))
    signs: dict[type, float] = {}
    pooled: dict[type, list[float]] = {}
    for market in markets:
        for agent in market.agents:
            if len(list(agent.dials())) != 1 or any(True for _ in agent.deviations(market)):
                raise InputError("it needs agents whose only secret is one amount")
            pooled.setdefault(type(agent), []).extend(kinds.amounts_of(agent))
    for market in markets[:_PROBED]:
        _require_myersons_model(market, pooled)
    ironed: dict[type, _Ironed] = {}
    values = []
    for market in markets:
        terms = _terms(market, metric, signs)
        for role in signs.keys() - ironed.keys():
            ironed[role] = _iron([signs[role] * amount for amount in pooled[role]])
        values.append(_earned(terms, ironed))
    count = counted(sum(map(len, pooled.values())), "amount")
    note = (
        f"The optimum of {metric} is that of the best truthful rule for the {count} in these"
        " markets, taken as independent draws. A rule can beat it if they are correlated."
    )
    return Yardstick(metric, values, note)


def _require_myersons_model(market: Any, pooled: dict[type, list[float]]) -> None:
    """Where some lies are barred, or values depend on rivals, other rules can earn more."""
    options = [o for o in kinds.allocations_of(market) if not any(market.infeasibilities(o))]
    options = options[:: max(1, len(options) // _PROBED**2)]
    agents = market.agents[:_PROBED]
    for agent in agents:
        line, amounts = Line(market, agent, lambda _: ()), pooled[type(agent)]
        for moved in filter(None, map(line.type_at, (min(amounts), max(amounts)))):
            if moved.agent != agent and not agent.can_report(moved.agent):
                raise InputError("it needs agents who can both overstate and understate")
            if any(
                abs(rival.utility(option, moved.market) - rival.utility(option, market))
                > market.precision * market.scale()
                for rival in agents
                if rival is not agent
                for option in options
            ):
                raise InputError("it needs valuations that do not depend on others' amounts")


def _earnings(market: Market) -> str:
    """The metric that rises one for one with payments: a seller's revenue, a buyer's saving."""
    free = next(o for o in kinds.allocations_of(market) if not any(market.infeasibilities(o)))
    fee = market.scale()
    paid = Outcome(free.allocation, {market.agents[0].id: fee}, free.details)
    require_quasilinear(market, paid)
    before, after = market.metrics(free), market.metrics(paid)
    for name in sorted(before, key=lambda name: name != "revenue"):
        if math.isclose(after[name] - before[name], fee):
            return name
    raise InputError(f"{market.kind} markets have no metric of revenue")


def _terms(market: Any, metric: str, signs: dict[type, float]) -> _Terms:
    options = [o for o in kinds.allocations_of(market) if not any(market.infeasibilities(o))]
    lines = [Line(market, agent, lambda _: ()) for agent in market.agents]
    slopes = np.array([[line.slope(option) for option in options] for line in lines])
    worth = np.array([[line.truth.worth(option) for option in options] for line in lines])
    roles, eagerness = [type(agent) for agent in market.agents], []
    for line, role, own, level in zip(lines, roles, slopes, worth, strict=True):
        sign = signs.setdefault(role, np.sign(own.sum())) if own.any() else signs.get(role, 1.0)
        amount, best = line.truth.amount, int(np.abs(own).argmax())
        half = line.type_at(amount / 2)
        wanted = level[best] - own[best] * amount / 2
        is_straight = half is None or math.isclose(
            half.worth(options[best]), wanted, abs_tol=market.precision * market.scale()
        )
        if (own * sign < 0).any() or not is_straight:
            raise InputError("it needs valuations in proportion to the private amount")
        eagerness.append(sign * amount)
    share = np.abs(slopes)
    base = np.array([market.metrics(option)[metric] for option in options], dtype=float)
    eager = np.array(eagerness)
    return _Terms(base, worth - share * eager[:, None], share, eager, roles)


def _iron(values: Sequence[float]) -> _Ironed:
    """Virtual values are the slopes of the concave hull of revenue against the number sold."""
    corners: list[tuple[float, float, float]] = [(0.0, 0.0, math.inf)]
    slopes: list[float] = []
    sold = 0
    for price, count in sorted(Counter(values).items(), reverse=True):
        sold += count
        while True:
            slope = (sold * price - corners[-1][1]) / (sold - corners[-1][0])
            if not slopes or slope < slopes[-1]:
                break
            del corners[-1], slopes[-1]
        corners.append((sold, sold * price, price))
        slopes.append(slope)
    return _Ironed(np.array([corner[2] for corner in corners[:0:-1]]), np.array(slopes[::-1]))


def _earned(terms: _Terms, ironed: dict[type, _Ironed]) -> float:
    idle = _Ironed(np.array([-math.inf]), np.zeros(1))  # for a role that can get nothing
    priors = [ironed.get(role, idle) for role in terms.roles]
    steps = [
        int(np.searchsorted(prior.starts, eager, side="right")) - 1
        for prior, eager in zip(priors, terms.eagerness, strict=True)
    ]
    virtual = np.array([prior.levels[step] for prior, step in zip(priors, steps, strict=True)])
    scores = terms.base + terms.fixed.sum(axis=0) + virtual @ terms.share
    chosen = int(_first_best(scores))
    earned = terms.base[chosen] + terms.fixed[:, chosen].sum()
    for place in np.flatnonzero(terms.share[:, chosen]):
        prior, share, reached = priors[place], terms.share[place], steps[place] + 1
        lower = scores + np.outer(prior.levels[:reached] - virtual[place], share)
        earned += np.diff(share[_first_best(lower)], prepend=0.0) @ prior.starts[:reached]
    return float(earned)


def _first_best(scores: Floats) -> Any:
    """Ties go one way whatever the rounding, which keeps the rule monotone."""
    top = scores.max(axis=-1, keepdims=True)
    return (scores >= top - 1e-12 * np.abs(scores).max(axis=-1, keepdims=True)).argmax(axis=-1)
