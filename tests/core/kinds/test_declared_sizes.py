"""The search's edits keep to the sizes that a kind declares."""

import attrs

import mechkit
from mechkit import Outcome, amount, private, public


@attrs.frozen
class Voter(mechkit.Agent):
    ballot: tuple[str, ...] = private(mechkit.ranking("candidates"))

    def ranked_option(self, outcome, market):
        return outcome.details


@attrs.frozen
class Duel(mechkit.Market):
    candidates: tuple[str, ...] = public(mechkit.names(2, 2))
    voters: tuple[Voter, ...]


@attrs.frozen
class Trader(mechkit.Agent):
    value: float = private(amount())

    def valuation(self, outcome, market):
        return self.value * outcome.allocation.get(self.id, 0)


@attrs.frozen
class Trade(mechkit.Market):
    buyers: tuple[Trader, ...]
    sellers: tuple[Trader, ...]


@mechkit.mechanism(Duel, claims=["truthful"])
def majority(market):
    firsts = [voter.ballot[0] for voter in market.voters]
    return Outcome(details=max(market.candidates, key=firsts.count))


@mechkit.mechanism(Trade, claims=["truthful"])
def posted_price(market):
    buyer, seller = market.buyers[0], market.sellers[0]
    if buyer.value >= 2 >= seller.value:
        return Outcome({buyer.id: 1, seller.id: -1}, {buyer.id: 2.0, seller.id: -2.0})
    return Outcome()


def test_majority_is_not_refuted_with_a_third_candidate():
    assert mechkit.check(majority, cases=96)["truthful"].verdict == "unrefuted"


def test_no_side_is_emptied():
    assert mechkit.check(posted_price, cases=96)["truthful"].verdict == "unrefuted"
