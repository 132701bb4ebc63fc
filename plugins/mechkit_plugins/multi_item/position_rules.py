"""Two ways to price slots that are handed out in order of score: bid times quality."""

from __future__ import annotations

import itertools
from functools import partial
from typing import Any

import attrs

from mechkit import Chance, Claim, Mechanism, Outcome, validators
from mechkit_plugins._common.inheriting import narrowed
from mechkit_plugins.multi_item.positions import Advertiser, Positions

_SOURCE = (
    "Edelman, Ostrovsky and Schwarz, Internet Advertising and the Generalized Second-Price"
    " Auction (2007)"
)
_UNSOLD = {"efficient": "A slot stays empty rather than go below the reserve."}

_with_qualities = partial(Positions.strategy, qualities=True)


def _claims(rule: Mechanism[Positions], *names: str) -> tuple[Claim, ...]:
    claims = [Claim(name, strategy=_with_qualities) for name in names]
    return narrowed(type(rule), claims, _with_qualities)


def _score(advertiser: Advertiser) -> float:
    return advertiser.value * advertiser.quality


def _ranked(market: Positions, reserve: float) -> tuple[list[Advertiser], list[float]]:
    """The winners from the top down, and the score just below each winner's."""
    order = sorted((a for a in market.agents if a.value >= reserve), key=_score, reverse=True)
    winners = order[: len(market.clicks)]
    return winners, [*map(_score, order[1 : len(winners) + 1]), 0.0][: len(winners)]


def _outcome(market: Positions, winners: list[Advertiser], totals: list[Any]) -> Outcome:
    ids = [winner.id for winner in winners]
    return Outcome(dict(zip(ids, market.slots, strict=False)), dict(zip(ids, totals, strict=True)))


@attrs.frozen
class GSP(Mechanism[Positions]):
    """Generalized second price: each click costs the least bid that would keep the slot.

    Slots go in order of bid times quality, to those who bid at least `reserve` a click. A tie goes
    to the advertiser listed first.
    """

    reserve: float = attrs.field(default=0.0, validator=validators.non_negative)

    source = _SOURCE

    @property
    def claims(self) -> tuple[Claim, ...]:
        unreserved = () if self.reserve else ("efficient",)
        return _claims(self, "individually_rational", "no_deficit", *unreserved)

    @property
    def known_failures(self) -> dict[str, str]:
        return {
            "truthful": "A lower slot may have nearly as many clicks at a much lower price.",
            "envy_free": "At truthful bids, a winner may prefer a lower slot at its price.",
            **(_UNSOLD if self.reserve else {}),
        }

    def run(self, market: Positions, chance: Chance) -> Outcome:
        winners, below = _ranked(market, self.reserve)
        rows = zip(winners, below, market.clicks, strict=False)
        totals = [max(score, self.reserve * a.quality) * clicks for a, score, clicks in rows]
        return _outcome(market, winners, totals)


@attrs.frozen
class VCGPositions(Mechanism[Positions]):
    """Each winner pays for the clicks that it takes from those below, and `reserve` at least.

    Slots go in order of bid times quality, to those who bid at least `reserve` a click. A tie goes
    to the advertiser listed first.
    """

    reserve: float = attrs.field(default=0.0, validator=validators.non_negative)

    name = "vcg_positions"
    source = _SOURCE
    effort = 0.75

    @property
    def claims(self) -> tuple[Claim, ...]:
        unreserved = () if self.reserve else ("efficient", "envy_free")
        return _claims(
            self, "truthful", "individually_rational", "no_deficit", *unreserved, "anonymous"
        )

    @property
    def known_failures(self) -> dict[str, str]:
        ring = {"group_truthful": "A lower bid cuts the prices of those above."}
        return ring | (_UNSOLD if self.reserve else {})

    def run(self, market: Positions, chance: Chance) -> Outcome:
        winners, below = _ranked(market, self.reserve)
        drops = [upper - lower for upper, lower in itertools.pairwise([*market.clicks, 0.0])]
        if not self.reserve:
            losses = [score * drop for score, drop in zip(below, drops, strict=False)]
            return _outcome(market, winners, list(itertools.accumulate(reversed(losses)))[::-1])
        # Each step up from a lower slot costs the least bid that takes it, as in Myerson's rule.
        steps = list(itertools.zip_longest(below, drops, fillvalue=0.0))
        totals = [
            sum(max(score, self.reserve * winner.quality) * drop for score, drop in steps[rank:])
            for rank, winner in enumerate(winners)
        ]
        return _outcome(market, winners, totals)
