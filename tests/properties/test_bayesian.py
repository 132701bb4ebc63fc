import attrs
import pytest

import mechkit
from mechkit import InputError, Outcome
from mechkit_plugins.auctions import Bidder, SingleItem
from mechkit_properties.bayesian import BayesianTruthful

SPEC = "bayesian_truthful:values=[0,1,2]"
PAIR = SingleItem([Bidder("a", 2.0), Bidder("b", 0.0)])


@attrs.frozen
class Skewed(SingleItem):
    """Each value is 1 with probability `low`, and otherwise 2."""

    low: float = 0.5
    kind = "skewed"

    def prior(self, agent):
        return [(self.low, Bidder(agent.id, 1.0)), (1 - self.low, Bidder(agent.id, 2.0))]


@mechkit.mechanism(SingleItem)
def interim_vickrey(market, chance):
    """Two bidders pay, win or lose, their mean second price against a rival uniform on 0, 1, 2."""
    top = max(bidder.value for bidder in market.agents)
    winner = chance.choice([bidder for bidder in market.agents if bidder.value == top])
    fees = {0.0: 0.0, 1.0: 0.5 / 3, 2.0: (1 + 2 / 2) / 3}
    return Outcome({winner.id: "item"}, {b.id: fees[b.value] for b in market.agents})


@mechkit.mechanism(Skewed)
def dear_high_bid(market):
    """The first bidder buys at 1 if it bids 1 against 1, and at 1.5 if it bids 2."""
    first, second = market.agents
    if first.value < second.value:
        return Outcome()
    return Outcome({"a": "item"}, {"a": 1.5 if first.value == 2 else 1.0})


def result(rule, prop, **options):
    return mechkit.check(rule, prop, **options)["bayesian_truthful"]


def test_second_price_passes_and_first_price_is_caught():
    assert result("second_price", SPEC, domain="agents=1..3,values=0").verdict == "verified"
    found = result("first_price", SPEC, cases=64)
    assert found.verdict == "refuted"
    assert mechkit.replay(found.witness.to_json()).ok


def test_the_gain_is_the_interim_one():
    # Bidding 1 with value 2, `a` beats 0 and 1 and keeps 1; the truth keeps nothing.
    found = result("first_price", SPEC, market=PAIR)
    assert found.gains == pytest.approx({"a": 2 / 3, "b": 1 / 3})
    assert "When a has value 2" in found.witness.story


def test_the_gain_is_counted_from_the_truthful_utility():
    rebated = mechkit.mechanism(SingleItem)(lambda m: Outcome({}, {"a": m.agents[0].value - 5}))
    witness = result(rebated, SPEC, market=PAIR).witness
    assert (witness.details["truthful"], witness.details["lying"]) == pytest.approx((3, 5))
    assert witness.gain == pytest.approx(2)


def test_it_is_weaker_than_truthfulness():
    assert result(interim_vickrey, SPEC, market=PAIR).verdict == "unrefuted"
    plain = mechkit.check(interim_vickrey, "truthful", domain="agents=2,values=0..2")
    assert plain["truthful"].verdict == "refuted"


@pytest.mark.parametrize(("low", "gain"), [(0.25, None), (0.5, None), (0.75, 0.25)])
def test_the_markets_prior_decides(low, gain):
    found = result(dear_high_bid, "bayesian_truthful", market=Skewed(PAIR.agents, low))
    assert (found.witness and found.witness.gain) == pytest.approx(gain)
    assert found.cases == 1


def test_a_prior_too_large_to_walk_is_never_verified():
    found = result("second_price", SPEC, domain="agents=[2,13],values=0")
    assert found.verdict == "unrefuted"
    assert "too many profiles" in found.note


def test_bad_input():
    with pytest.raises(InputError, match="does not apply"):
        mechkit.check("second_price", "bayesian_truthful")
    with pytest.raises(InputError, match="values must be a finite number"):
        BayesianTruthful([float("nan")])
    found = result(dear_high_bid, "bayesian_truthful", market=Skewed(PAIR.agents, 1.5))
    assert found.verdict == "error"
    assert "must sum to 1" in found.note
