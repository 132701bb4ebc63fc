"""Group truthfulness and false names."""

import pytest

import mechkit
from mechkit import InputError, Outcome
from mechkit_plugins.auctions import Bidder, SecondPrice, SingleItem
from mechkit_plugins.matching import Matching
from mechkit_plugins.multi_item import Bid, BundleBidder, Combinatorial

SMALL = "agents=2..3,values=0..2"


def bids(*values):
    return SingleItem(map(Bidder, "abcdefghijkl", values))


def result(mechanism, claim, **options):
    return mechkit.check(mechanism, claim, **options).results[0]


@pytest.mark.parametrize(
    ("mechanism", "form", "verdict"),
    [
        ("second_price", "weak", "verified"),
        ("second_price", "strong", "refuted"),
        ("second_price", "side_payments", "refuted"),
        ("first_price", "weak", "refuted"),
        ("posted_price:price=0.5", "strong", "verified"),
        ("posted_price:price=0.5", "side_payments", "refuted"),
        # A buyer with nothing to gain can step aside.
        ("posted_price:price=1", "strong", "refuted"),
    ],
)
def test_the_three_forms_differ(mechanism, form, verdict):
    assert result(mechanism, f"group_truthful:form={form}", domain=SMALL).verdict == verdict


@pytest.mark.parametrize("form", ["strong", "side_payments"])
def test_a_search_finds_the_bidding_ring_and_it_replays(tmp_path, form):
    witness = result("second_price", f"group_truthful:form={form}", cases=64).witness
    assert sorted(witness.market.amounts()) == [1, 1]
    assert ([report.value for report in witness.report], witness.gain) == ([0], 1)
    witness.save(tmp_path / "ring.json")
    assert mechkit.replay(tmp_path / "ring.json").ok
    assert not mechkit.replay(tmp_path / "ring.json", "posted_price:price=2").ok


def test_a_loss_below_the_tolerance_is_not_indifference():
    market = bids(1 + 1e-12, 5)
    assert result("posted_price", "group_truthful", market=market).verdict == "unrefuted"


def test_a_gain_that_needs_every_member_to_lie():
    @mechkit.mechanism(SingleItem)
    def jackpot(market):
        return Outcome({}, dict.fromkeys("abc", -1.0) if not any(market.amounts()) else {})

    witness = result(jackpot, "group_truthful:form=weak", market=bids(1, 1, 1)).witness
    assert witness.report == tuple(bids(0, 0, 0).agents)
    assert result(jackpot, "truthful", market=bids(1, 1, 1)).verdict == "unrefuted"


def test_a_walk_counts_every_joint_report():
    found = result("second_price", "group_truthful:form=weak", domain="agents=3,values=0..2")
    assert (found.verdict, found.deviations) == ("verified", 27 * 26)


def test_too_many_joint_reports_are_not_verified(monkeypatch):
    monkeypatch.setattr("mechkit_properties.joint._MOST_PER_MARKET", 10)
    found = result("second_price", "group_truthful:form=weak", domain=SMALL)
    assert found.verdict == "unrefuted"
    assert "too many joint reports" in found.note


def test_side_payments_need_money():
    found = result("boston", "group_truthful:form=side_payments", market=Matching.example())
    assert found.verdict == "inconclusive"
    with pytest.raises(InputError, match="did you mean 'weak'"):
        mechkit.check("boston", "group_truthful:form=week")


def test_vcg_falls_to_false_names_and_it_replays(tmp_path):
    whole = [BundleBidder(name, [Bid(["x", "y"], value)]) for name, value in (("a", 3), ("b", 2))]
    witness = result("vcg", "false_name_proof", market=Combinatorial(whole)).witness
    assert witness.gain == 2
    assert {bid.goods for name in witness.report for bid in name.bids} >= {("x",), ("y",)}
    witness.save(tmp_path / "names.json")
    assert mechkit.replay(tmp_path / "names.json").ok


def test_second_price_resists_false_names_but_is_never_verified():
    found = result("second_price", "false_name_proof", domain=SMALL)
    assert (found.verdict, found.deviations > 0) == ("unrefuted", True)


@pytest.mark.parametrize("crowd", [0, 12])
def test_extra_tickets_in_a_raffle_are_caught_exactly_or_by_sampling(crowd):
    @mechkit.mechanism(SingleItem)
    def raffle(market, chance):
        chance.shuffle(range(crowd))
        return Outcome({chance.choice(market.agents).id: "item"})

    witness = result(raffle, "false_name_proof", domain="agents=2,values=1").witness
    assert witness.gain == pytest.approx(1 / 6, abs=0.12 if crowd else 0.09)
    assert ("estimated" in witness.story) == bool(crowd)


def test_a_false_name_pays_its_own_way():
    @mechkit.mechanism(SingleItem)
    def entry_fee(market, chance):
        winner = chance.choice(market.agents).id
        return Outcome({winner: "item"}, dict.fromkeys(market.agent_ids(), 0.5))

    assert result(entry_fee, "false_name_proof", domain="agents=2,values=1").verdict == "unrefuted"


def test_a_false_name_is_never_a_real_one():
    market = SingleItem([Bidder("a", 2), Bidder("a'", 1)])
    assert result(SecondPrice(), "false_name_proof", market=market).verdict == "unrefuted"


def test_a_liar_who_is_as_well_off_but_for_the_last_digit_has_not_lost():
    @mechkit.mechanism(SingleItem)
    def rule(market):
        lied = market.agents[0].value != 1
        return Outcome({}, {"a": 0.1 + 0.2 if lied else 0.3, "b": -1.0 if lied else 0.0})

    market = SingleItem([Bidder("a", 1.0), Bidder("b", 1.0)])
    assert mechkit.check(rule, "group_truthful", market=market).results[0].verdict == "refuted"
