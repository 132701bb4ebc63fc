"""An option that an agent leaves out of its ranking is one that it would rather not have."""

import attrs
import pytest

import mechkit
from mechkit import Outcome, private, ranking


@attrs.frozen
class Tenant(mechkit.Agent):
    wishes: tuple[str, ...] = private(ranking(["attic", "cellar"], partial=True))


@attrs.frozen
class House(mechkit.Market):
    agents: tuple[Tenant, ...]


@attrs.frozen
class Voter(Tenant):
    def ranked_option(self, outcome, market):
        return outcome.details


@mechkit.mechanism(House)
def first_wish(market):
    return Outcome({each.id: each.wishes[0] for each in market.agents if each.wishes})


@mechkit.mechanism(House)
def cellar_for_all(market):
    return Outcome({each.id: "cellar" for each in market.agents})


@mechkit.mechanism(House)
def cellar_for_attic(market):
    return Outcome({each.id: "cellar" for each in market.agents if each.wishes == ("attic",)})


@pytest.mark.parametrize(
    ("rule", "claim", "verdict"),
    [
        (first_wish, "individually_rational", "verified"),
        (first_wish, "truthful", "verified"),
        (cellar_for_all, "individually_rational", "refuted"),
        (cellar_for_all, "truthful", "verified"),
    ],
)
def test_forcing_an_unlisted_option_is_a_loss(rule, claim, verdict):
    assert mechkit.check(rule, claim, domain="agents=1..2")[claim].verdict == verdict


def test_a_lie_that_escapes_an_unlisted_option_is_a_gain():
    market = House((Tenant("a", ("attic",)),))
    witness = mechkit.check(cellar_for_attic, "truthful", market=market)["truthful"].witness
    assert witness.gain == 1 and "no unlisted option" in witness.story


def test_an_unlisted_winner_of_a_vote_is_merely_last():
    voter = Voter("a", ("attic",))
    assert voter.valuation(Outcome(details="cellar"), None) == 0
    assert list(voter.yardsticks(None)) == ["chance of attic"]


def test_a_ranking_is_never_said_to_be_truthful_when_it_decides_a_payment():
    @mechkit.mechanism(House)
    def charging(market):
        return Outcome(payments={each.id: float(len(each.wishes)) for each in market.agents})

    result = mechkit.check(charging, "truthful", domain="agents=1")["truthful"]
    assert result.verdict == "error" and "define Tenant.valuation()" in result.note
