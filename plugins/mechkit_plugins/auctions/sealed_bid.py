"""Auctions in which the highest bid wins. A tie goes to the bidder listed first."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import ClassVar

import attrs

from mechkit import Chance, Mechanism, Outcome, validators
from mechkit_plugins.auctions.market import ITEM, Bidder, SingleItem


def _highest(market: SingleItem) -> Bidder:
    return max(market.agents, key=attrgetter("value"))


@attrs.frozen
class FirstPrice(Mechanism[SingleItem]):
    """The highest bidder wins and pays its bid. A tie goes to the bidder listed first."""

    claims = ("individually_rational", "no_deficit", "efficient")
    known_failures: ClassVar = {"truthful": "The winner pays less by shading its bid."}

    def run(self, market: SingleItem, chance: Chance) -> Outcome:
        winner = _highest(market)
        return Outcome({winner.id: ITEM}, {winner.id: winner.value})


@attrs.frozen
class SecondPrice(Mechanism[SingleItem]):
    """The highest bidder wins if it bids at least `reserve`, and pays the next bid or the reserve.

    A tie goes to the bidder listed first.
    """

    reserve: float = attrs.field(default=0.0, validator=validators.non_negative)

    source = "Vickrey, Counterspeculation, Auctions, and Competitive Sealed Tenders (1961)"

    @property
    def claims(self) -> Sequence[str]:
        always = ("truthful", "individually_rational", "no_deficit")
        return always if self.reserve else (*always, "efficient")

    @property
    def known_failures(self) -> Mapping[str, str]:
        unsold = {"efficient": "The item goes unsold below the reserve."} if self.reserve else {}
        return {**unsold, "group_truthful": "A loser can bid less, and so cut the winner's price."}

    def run(self, market: SingleItem, chance: Chance) -> Outcome:
        winner = _highest(market)
        if winner.value < self.reserve:
            return Outcome()
        rivals = [bidder.value for bidder in market.agents if bidder is not winner]
        return Outcome({winner.id: ITEM}, {winner.id: max([self.reserve, *rivals])})


@attrs.frozen
class AllPay(Mechanism[SingleItem]):
    """The highest bidder wins, and everyone pays their bid. A tie goes to the first listed."""

    claims = ("no_deficit", "efficient")
    known_failures: ClassVar = {
        "truthful": "Every bidder pays less by bidding less.",
        "individually_rational": "Losers pay and get nothing.",
    }

    def run(self, market: SingleItem, chance: Chance) -> Outcome:
        payments = {bidder.id: bidder.value for bidder in market.agents}
        return Outcome({_highest(market).id: ITEM}, payments)
