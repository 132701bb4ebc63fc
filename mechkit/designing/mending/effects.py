"""What a repair changes: the figures, and the verdicts on the rule's other claims."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import attrs

from mechkit.checking.goals import declared_goals
from mechkit.designing import claims
from mechkit.designing.mending.finite import exact_lotteries
from mechkit.designing.verifying import mean_metrics
from mechkit.errors import InputError, LimitError
from mechkit.execution.runner import Runner
from mechkit.model.claim import Claim
from mechkit.model.lottery import Lottery
from mechkit.model.mechanism import Mechanism
from mechkit.registry import registry
from mechkit.specs import get_mechanism
from mechkit.text import aligned

Weighted = Sequence[tuple[float, Any]]
"""Markets, each with its weight."""

_ALWAYS_COMPARED = (claims.TRUTHFUL, claims.RATIONAL, claims.NO_DEFICIT)
_TIMEOUT = 300.0
_SHOWN = 8


def played(rule: Mechanism[Any], markets: Weighted, seed: int) -> list[Lottery | None]:
    """Exact lotteries where chance allows, and else samples on the same random numbers."""
    runner, found = Runner(rule, _TIMEOUT), list[Lottery | None]()
    with runner.watched():
        for _, market in markets:
            try:
                found.append(runner.lottery(market, seed))
            except LimitError:
                raise
            except InputError:
                found.append(None)
    return found


def means(markets: Weighted, *sides: Sequence[Lottery | None]) -> list[dict[str, float]]:
    """Each side's metrics, on the markets that all sides cover."""
    shared = [k for k in range(len(markets)) if all(side[k] for side in sides)]
    total = math.fsum(markets[k][0] for k in shared)
    return [
        mean_metrics(
            (markets[k][0] / total * chance, lottery.market, outcome)
            for k in shared
            if total and (lottery := side[k])
            for chance, outcome, _ in lottery.branches
        )
        for side in sides
    ]


def compared_claims(rule: Mechanism[Any], own: Sequence[Claim] = ()) -> list[Claim]:
    """The usual claims about money, then the rule's own. `own` replace their namesakes."""
    named = {name: Claim(name) for name in _ALWAYS_COMPARED}
    named |= {g.name: attrs.evolve(g.claim, name=g.name) for g in declared_goals(rule)}
    return list((named | {str(claim.property): claim for claim in own}).values())


def changes(rule: Mechanism[Any], mended: Mechanism[Any], market: Any, is_example: bool) -> str:
    """Who fares otherwise in one market."""
    was, now = (played(each, [(1.0, market)], 0)[0] for each in (rule, mended))
    if not (was and now):
        return ""
    ids = [agent.id for agent in market.agents if was.describe(agent.id) != now.describe(agent.id)]
    rows = [["", was.describe(name), "becomes", now.describe(name)] for name in ids[:_SHOWN]]
    lines = ["In the given market:"]
    if is_example:
        lines = ["In this market:", textwrap.indent(market.describe(), "    ")]
    more = [f"  and {len(ids) - _SHOWN:,} more"] * (len(ids) > _SHOWN)
    return "\n".join([*lines, aligned(rows) or "  nothing changes", *more])


def lookalike(rule: Mechanism[Any], lotteries: Sequence[Lottery | None]) -> str | None:
    """A listed truthful mechanism that does the same on all these markets."""
    covered = [lottery for lottery in lotteries if lottery]
    for name, listing in registry().sections["mechanisms"].items():
        if listing.kind != rule.market_type.kind or name == rule.name or len(covered) < 2:
            continue
        try:
            other = get_mechanism(name)
            is_truthful = any(
                g.name == claims.TRUTHFUL and g.declared == "holds" for g in declared_goals(other)
            )
            if (
                is_truthful
                and other.market_type is rule.market_type
                and all(
                    _agree(lottery, exact_lotteries(other, [lottery.market])[0])
                    for lottery in covered
                )
            ):
                return name
        except InputError:
            continue
    return None


def _agree(first: Lottery, second: Lottery | None) -> bool:
    if second is None or len(first.branches) > 1 or len(second.branches) > 1:
        return False
    ours, theirs, market = first.branches[0].outcome, second.branches[0].outcome, first.market
    return ours.allocation == theirs.allocation and all(
        abs(ours.payments.get(name, 0.0) - theirs.payments.get(name, 0.0))
        <= market.precision * market.scale()
        for name in market.agent_ids()
    )
