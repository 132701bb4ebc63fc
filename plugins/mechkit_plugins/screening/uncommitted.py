"""The model without service commitments, which section 3 describes in a few sentences.

A flexible agent allots no capacity. He posts a price to each class, which may be prohibitive, and
serves whoever comes while he is idle. Customers try net rewards from the highest down, and at a
tie first those who serve only them. Both classes find a busy group equally busy, so it takes the
same share of what each brings to it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import attrs

from mechkit import Outcome, Trial, Violation
from mechkit_plugins._common.properties import KindProperty
from mechkit_plugins.screening.deviations import SMALL_GROUP
from mechkit_plugins.screening.fluid import sub_pools
from mechkit_plugins.screening.market import Screening
from mechkit_plugins.screening.mix import FLEXIBLE


class Posting(NamedTuple):
    """A share of the candidates, with its net reward in price steps for each class it accepts."""

    pool: str
    share: float
    ranks: Mapping[str, int]


def postings(market: Screening, outcome: Outcome) -> list[Posting]:
    """An outcome's prices with no commitments.

    Flexible agents who leave both classes no surplus take both at once. Others keep one away by
    its price, since a customer of theirs who was turned away would pay a rival more.
    """
    made = [
        Posting(sub.pool, sub.offer.share, {each.id: sub.rank})
        for each in market.classes
        for sub in sub_pools(market, outcome, each.id)
    ]
    open_to_both = [own for own in made if own.pool == FLEXIBLE and not any(own.ranks.values())]
    ranks = {name: 0 for own in open_to_both for name in own.ranks}
    if len(ranks) < 2:
        return made
    merged = Posting(FLEXIBLE, math.fsum(own.share for own in open_to_both), ranks)
    return [*(own for own in made if own not in open_to_both), merged]


def utilisations(market: Screening, posted: Sequence[Posting]) -> list[dict[str, float]]:
    """Each posting's share of time on each class, if one at most is open to both."""
    left = {each.id: [each.load] for each in market.classes}
    busy: list[dict[str, float]] = [{} for _ in posted]

    def serve(places: Sequence[int], classes: Sequence[str]) -> None:
        capacity = math.fsum(posted[place].share for place in places)
        brought = {name: max(0.0, math.fsum(left[name])) for name in classes}
        total = max(capacity, sum(brought.values()))
        for name in classes:
            for place in places:
                busy[place][name] = brought[name] / total
                left[name].append(-posted[place].share * busy[place][name])
            if total == capacity:  # or rounding would leave customers for a tiny group
                left[name].clear()

    def serve_singles(name: str, low: float, high: float) -> None:
        own = {p: each.ranks[name] for p, each in enumerate(posted) if list(each.ranks) == [name]}
        for rank in sorted({rank for rank in own.values() if low <= rank < high}, reverse=True):
            serve([place for place in own if own[place] == rank], [name])

    shared = [place for place, each in enumerate(posted) if len(each.ranks) > 1]
    bars = posted[shared[0]].ranks if shared else dict.fromkeys(left, 0)
    for name, bar in bars.items():
        serve_singles(name, bar, math.inf)
    if shared:
        serve(shared, list(left))
    for name, bar in bars.items():
        serve_singles(name, -math.inf, bar)
    return busy


def earnings(market: Screening, outcome: Outcome, posted: Sequence[Posting]) -> list[float]:
    """What an agent of each posting earns in a unit of time."""
    rates = {each.id: each.service_rate for each in market.classes}

    def price(own: Posting, name: str) -> float:
        reward: float = outcome.details.pools[own.pool].rewards[name]
        return reward - market.outside_option - own.ranks[name] * market.price_step

    return [
        math.fsum(time * rates[name] * price(own, name) for name, time in busy.items())
        for own, busy in zip(posted, utilisations(market, posted), strict=True)
    ]


@attrs.frozen
class WithoutCommitments(KindProperty):
    """The outcome's prices bring the same revenue, and are an equilibrium, with no commitments."""

    market_type = Screening

    def violations(self, trial: Trial) -> Iterator[Violation]:
        market = trial.market
        for _, outcome, _ in trial.lottery().branches:
            posted = postings(market, outcome)
            earned = earnings(market, outcome, posted)
            total = math.fsum(own.share * each for own, each in zip(posted, earned, strict=True))
            committed = market.metrics(outcome)["revenue"]
            if trial.exceeds(total, committed) or trial.exceeds(committed, total):
                story = f"Revenue is {committed:.7g} with commitments and {total:.7g} without."
                yield Violation(story, abs(total - committed), before=outcome)
            for place, changed in _moves(outcome, posted):
                trial.count()
                after, pool = earnings(market, outcome, changed)[-1], posted[place].pool
                if trial.exceeds(after, earned[place]):
                    story = (
                        f"With no commitments, agents of the pool '{pool}' earn"
                        f" {earned[place]:.7g}.\nA small group could post a price only to"
                        f" {next(iter(changed[-1].ranks))}, and earn {after:.7g}."
                    )
                    yield Violation(story, after - earned[place], pool, before=outcome)


def _moves(outcome: Outcome, posted: Sequence[Posting]) -> Iterator[tuple[int, list[Posting]]]:
    """A small group's new postings. Two prices earn an average of what each would earn alone."""
    for place, own in enumerate(posted):
        size = min(own.share / 2, SMALL_GROUP)
        others = [*posted[:place], own._replace(share=own.share - size), *posted[place + 1 :]]
        for name in outcome.details.pools[own.pool].rewards:
            rivals = {each.ranks[name] for each in posted if name in each.ranks}
            for rank in sorted({0, *(rank + 1 for rank in rivals)}):
                yield place, [*others, Posting(own.pool, size, {name: rank})]
