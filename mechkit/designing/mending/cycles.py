"""Why no payments can make a rule truthful: a cycle of reports (Rochet's condition).

If each type in a cycle told the next one's report, the payments would only change hands. So the
types must not gain in all, before payments, by doing so.
"""

from __future__ import annotations

import contextlib
import textwrap
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import attrs
import numpy as np

from mechkit.designing import kinds
from mechkit.designing.linear.setting import Setting
from mechkit.designing.space import Floats
from mechkit.model.agent import Agent
from mechkit.model.lottery import Branch, Lottery
from mechkit.model.market import Market
from mechkit.serial import unstructure, unstructure_fields
from mechkit.text import phrase

_MARGIN = 1e-10


@attrs.frozen(kw_only=True)
class Cycle:
    """Types of one `agent` in a `market`, who gain `gain` in all if each tells the next report."""

    market: Market
    agent: str
    reports: tuple[Agent, ...]
    gain: float
    story: str

    def to_json(self) -> dict[str, Any]:
        return unstructure_fields(self)

    def __str__(self) -> str:
        return f"The market:\n{textwrap.indent(self.market.describe(), '  ')}\n{self.story}"


def suspect_cycles(setting: Setting, chances: Floats) -> Iterator[tuple[int, list[int]]]:
    """An agent's place and the profiles of a gainful cycle. Pairs come first."""
    import networkx as nx

    space, margin, losses = setting.space, _MARGIN * setting.unit, []
    for place in range(len(space.ids)):
        along = space.along(place)
        worth = np.einsum("toa,roa->otr", setting.worth[along, place], chances[along])
        loss = np.einsum("ott->ot", worth)[:, :, None] - worth
        losses.append(np.where(space.reach[place], loss + margin, np.inf))
        for others, own, lie in np.argwhere(losses[-1] + losses[-1].transpose(0, 2, 1) < 0):
            yield place, along[[own, lie], others].tolist()
    for place, loss in enumerate(losses):
        for others in np.flatnonzero(_has_cycle(loss)):
            graph: Any = nx.DiGraph()
            edges = np.argwhere(np.isfinite(loss[others])).tolist()
            graph.add_weighted_edges_from((t, r, loss[others, t, r]) for t, r in edges)
            graph.add_weighted_edges_from((-1, t, 0.0) for t in range(loss.shape[1]))
            with contextlib.suppress(nx.NetworkXError):
                types = nx.find_negative_cycle(graph, -1)[:-1]
                yield place, space.along(place)[types, others].tolist()


def _has_cycle(loss: Floats) -> Any:
    """Bellman and Ford's test, for all reports of the others at once."""
    depth = np.zeros(loss.shape[:2])
    for _ in range(loss.shape[1] + 1):
        before, depth = depth, np.minimum(depth, (depth[:, :, None] + loss).min(axis=1))
        if np.array_equal(before, depth):
            break
    return (depth < before).any(axis=1)


def confirmed(name: str, lotteries: Sequence[Lottery]) -> Cycle | None:
    """The cycle through these markets, if it gains beyond the tolerance in exact arithmetic."""
    markets = [lottery.market for lottery in lotteries]
    types = [next(agent for agent in market.agents if agent.id == name) for market in markets]
    following = [*range(1, len(types)), 0]
    if not all(types[own].can_report(types[lie]) for own, lie in enumerate(following)):
        return None
    free = [
        Lottery(each.market, [Branch(p, kinds.unpaid(o)) for p, o, _ in each.branches], each.exact)
        for each in lotteries
    ]

    def worth(own: int, told: int) -> Fraction:
        values = ((p, types[own].utility(o, markets[own])) for p, o, _ in free[told].branches)
        return sum((Fraction(p) * Fraction(float(value)) for p, value in values), Fraction())

    gains = [worth(own, lie) - worth(own, own) for own, lie in enumerate(following)]
    if sum(gains) <= max(market.precision * market.scale() for market in markets):
        return None
    labels = kinds.describe_types(types)
    lines = [f"When {name} reports {labels[k]}, {_told(free[k], name)}." for k in range(len(free))]
    for own, lie in enumerate(following):
        change = phrase(float(abs(gains[own]))) if gains[own] else "nothing"
        lines.append(
            f"With {labels[own]}, it {'gains' if gains[own] > 0 else 'loses'} {change} before"
            f" payments by reporting {labels[lie]}."
        )
    total = float(sum(gains))
    lines.append(
        f"These lies gain {phrase(total)} in all, and the changes in payment sum to 0.\nSo under"
        " any payments, one of them pays."
    )
    story = "\n".join(lines)
    return Cycle(market=markets[0], agent=name, reports=tuple(types), gain=total, story=story)


def _told(lottery: Lottery, name: str) -> str:
    shared = [b.outcome.details for b in lottery.branches if b.outcome.details is not None]
    is_shared = shared and not any(name in b.outcome.allocation for b in lottery.branches)
    if is_shared and not any(b.outcome.allocation for b in lottery.branches):
        return (
            f"the outcome is {' or '.join(dict.fromkeys(phrase(unstructure(d)) for d in shared))}"
        )
    return lottery.describe(name)
