"""What each agent pays in each draw, so that it pays its threshold payment on average."""

from __future__ import annotations

import contextlib
import math
import sys
from collections.abc import Sequence
from functools import partial
from typing import Any

from mechkit.designing.kinds import unpaid
from mechkit.designing.mending import coupling
from mechkit.designing.mending.coupling import Uncoupled, Unwalkable
from mechkit.designing.mending.line import Line, Play, Point, is_symbolic
from mechkit.designing.mending.sweep import swept_payment
from mechkit.designing.mending.thresholds import least_eager, threshold_payment
from mechkit.errors import LimitError
from mechkit.model.chance import Chance
from mechkit.model.lottery import Branch
from mechkit.model.mechanism import Mechanism
from mechkit.model.outcome import Outcome

Payments = dict[str, Any]
"""An agent who has no threshold, or no private amount, is left out."""


def in_every_draw(rule: Mechanism[Any], market: Any, drawn: Branch) -> list[tuple[Any, Payments]]:
    """Each draw with its payments. The list is empty if there are too many draws.

    A draw has its own thresholds where they give the right mean, since the rule then stays
    truthful whatever is drawn. Otherwise the mean is shared out by what each draw gives.
    """
    play = partial(coupling.every_draw, rule)
    try:
        branches = play(market) if drawn.draw else [drawn]
        means = _means(market, branches, play)
    except Unwalkable:
        return []
    if len(branches) == 1:
        return [(drawn.draw, {line.truth.agent.id: mean for line, _, mean in means})]
    each: list[Payments] = [{} for _ in branches]
    with contextlib.suppress(Uncoupled):
        each = [_held_fixed(rule, market, branch) for branch in branches]
    payments: list[Payments] = [{} for _ in branches]
    for line, own, mean in means:
        name = line.truth.agent.id
        paid: list[Any] = [found.get(name) for found in each]
        if any(amount is None for amount in paid) or not _has_mean(market, branches, paid, mean):
            paid = [_share(line, own, mean, branch.outcome) for branch in branches]
        for found, amount in zip(payments, paid, strict=True):
            found[name] = amount
    return [(branch.draw, found) for branch, found in zip(branches, payments, strict=True)]


def in_one_draw(rule: Mechanism[Any], market: Any, drawn: Branch) -> Payments:
    """The draw's own thresholds, for a rule with too many draws to take their mean."""
    try:
        return _held_fixed(rule, market, drawn)
    except Uncoupled:
        raise LimitError(
            f"chance has over {coupling.MOST_BRANCHES} branches, and what the rule draws depends on"
            " the reports, so its thresholds cannot be computed exactly"
        ) from None


def _held_fixed(rule: Mechanism[Any], market: Any, branch: Branch) -> Payments:
    calls: Any = branch.draw
    means = _means(market, [Branch(1.0, branch.outcome)], partial(coupling.same_draw, rule, calls))
    return {line.truth.agent.id: mean for line, _, mean in means}


def _has_mean(market: Any, branches: Sequence[Branch], paid: Sequence[Any], mean: Any) -> bool:
    gap = sum([b.probability * amount for b, amount in zip(branches, paid, strict=True)]) - mean
    return bool(not gap or abs(gap) <= market.precision * market.scale() / 100)


def _lines(market: Any, branches: Sequence[Branch], play: Play) -> list[tuple[Line, Point]]:
    lines = [Line(market, agent, play) for agent in market.agents if any(agent.dials())]
    return [(line, line.point(line.truth.amount, branches)) for line in lines]


def _means(market: Any, branches: Sequence[Branch], play: Play) -> list[tuple[Line, Point, Any]]:
    means, likely = [], list(market.amounts())
    for line, own in _lines(market, branches, play):
        is_swept = is_symbolic(own.amount)
        mean = swept_payment(line, own) if is_swept else threshold_payment(line, own, likely)
        means += [] if mean is None else [(line, own, mean)]
    return means


def _share(line: Line, own: Point, mean: Any, drawn: Outcome) -> Any:
    """A payment in proportion to what the draw gives, so that no draw leaves a loss."""
    is_mixed = any(line.slope(branch.outcome) * own.slope < 0 for branch in own.branches)
    share = line.slope(drawn) / own.slope if own.slope and not is_mixed else 1.0
    worth, expected = line.truth.worth(drawn), own.level * share
    rest = 0.0 if math.isclose(worth, expected, rel_tol=1e-14) else worth - expected
    return mean * share + rest


def has_thresholds(rule: Mechanism[Any], market: Any) -> bool:
    """False if some seller keeps its share at any price."""

    def one_draw(told: Any) -> list[Branch]:
        return [Branch(1.0, unpaid(rule(told, Chance())))]

    # A rule that fails here fails again when it is run, under guard.
    with contextlib.suppress(Exception), searching():
        for play in (partial(coupling.every_draw, rule), one_draw):
            with contextlib.suppress(Unwalkable):
                return not any(
                    (swept_payment if is_symbolic(own.amount) else least_eager)(line, own) is None
                    for line, own in _lines(market, play(market), play)
                    if own.slope < 0
                )
    return True


def has_only_buyers(rule: Mechanism[Any]) -> bool:
    """Whether all who get something in the kind's example gain by a higher amount."""
    with contextlib.suppress(Exception):
        market = rule.market_type.example()
        drawn = [Branch(1.0, unpaid(rule(market, Chance())))]
        slopes = [own.slope for _, own in _lines(market, drawn, lambda _: drawn)]
        return bool(min(slopes) >= 0 < max(slopes))
    return False


def searching() -> contextlib.AbstractContextManager[Any]:
    """A proof compares a run's steps with those on floats, where the search tries other reports."""
    trail = getattr(sys.gettrace(), "__self__", None)
    return getattr(trail, "aside", contextlib.nullcontext)()
