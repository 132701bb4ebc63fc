"""Envy, anonymity, budget balance and Pareto efficiency."""

import pytest

import mechkit
from mechkit import InputError, Outcome
from mechkit_plugins.auctions import Bidder, SingleItem
from mechkit_plugins.matching import Applicant, Matching, Place
from mechkit_plugins.multi_item import DoubleAuction

SMALL = "agents=2..3,values=0..2"
PAIR = SingleItem([Bidder("a", 1), Bidder("b", 1)])


def result(mechanism, claim, **options):
    return mechkit.check(mechanism, claim, **options).results[0]


def raffle(weights, noise=1):
    @mechkit.mechanism(SingleItem)
    def rule(market, chance):
        chance.choice(range(noise))
        return Outcome({chance.choice(market.agents, weights).id: "item"})

    return rule


@pytest.mark.parametrize(
    ("mechanism", "claim", "verdict"),
    [
        ("second_price", "envy_free", "verified"),
        ("posted_price", "envy_free", "refuted"),
        ("posted_price", "envy_free:form=weak", "refuted"),
        # Whoever wins a tie gains nothing by it, unless the losers pay as well.
        ("second_price", "anonymous", "verified"),
        ("all_pay", "anonymous", "refuted"),
        ("posted_price", "anonymous", "refuted"),
    ],
)
def test_auctions(mechanism, claim, verdict):
    assert result(mechanism, claim, domain=SMALL).verdict == verdict


@pytest.mark.parametrize("claim", ["envy_free", "anonymous"])
@pytest.mark.parametrize("noise", [1, 501], ids=["exact", "sampled"])
def test_a_lottery_is_judged_before_it_is_drawn(claim, noise):
    assert result(raffle([1, 1], noise), claim, market=PAIR).verdict == "unrefuted"
    witness = result(raffle([9, 1], noise), claim, market=PAIR).witness
    assert witness.gain == pytest.approx(0.8, abs=1e-12 if noise == 1 else 0.2)


@pytest.mark.parametrize("claim", ["envy_free", "anonymous"])
def test_a_saved_witness_replays(tmp_path, claim):
    result("posted_price", claim, cases=64).witness.save(tmp_path / "witness.json")
    assert mechkit.replay(tmp_path / "witness.json").ok
    assert not mechkit.replay(tmp_path / "witness.json", "second_price").ok


@pytest.mark.parametrize("claim", ["envy_free", "anonymous"])
def test_fairness_needs_peers(claim):
    assert result("second_price", claim, domain="agents=1").verdict == "inconclusive"
    with pytest.raises(InputError, match="does not apply"):
        mechkit.check("smup", claim)


def test_strong_and_weak_envy_differ_on_ordinal_lotteries():
    applicants = map(Applicant, "abc", map(list, ["xyz", "xzy", "yxz"]))
    market, rule = Matching(applicants, map(Place, "xyz")), "random_serial_dictatorship"
    witness = result(rule, "envy_free:form=strong", market=market).witness
    assert (witness.agent, witness.details["envied"]) == ("a", "c")
    assert witness.gain == pytest.approx(5 / 6 - 2 / 3)
    assert result(rule, "envy_free:form=weak", market=market).verdict == "unrefuted"
    assert result("serial_dictatorship", "envy_free:form=weak", market=market).verdict == "refuted"


def test_priorities_follow_an_applicant_who_is_renamed():
    applicants = [Applicant("a", ["x"]), Applicant("b", ["x"])]
    for ranking, verdict in ((["b", "a"], "unrefuted"), ([["b", "a"]], "refuted")):
        market = Matching(applicants, [Place("x", ranking)])
        assert result("deferred_acceptance", "anonymous", market=market).verdict == verdict


@pytest.mark.parametrize(("spread", "verdict"), [(0, "verified"), (1, "refuted"), (-1, "refuted")])
def test_a_budget_is_balanced_only_if_nothing_is_kept_or_lost(spread, verdict):
    @mechkit.mechanism(DoubleAuction)
    def fixed_price(market):
        return Outcome({"b1": "unit", "s1": "sale"}, {"b1": 0.1 + 0.2 + spread, "s1": -0.3})

    assert result(fixed_price, "budget_balanced", domain="values=1").verdict == verdict


def test_an_ordinal_market_is_held_to_pareto_efficiency():
    market = Matching([Applicant("a", [["x", "y"]]), Applicant("b", ["x"])], map(Place, "xy"))
    story = result("serial_dictatorship", "efficient_with_ties", market=market).witness.story
    assert "b moves to x, which it prefers; a moves to y, which it likes as well" in story
    swapped = Matching(market.applicants[::-1], market.places)
    assert result("serial_dictatorship", "efficient_with_ties", market=swapped).witness is None


def test_sampled_envy_is_estimated_and_never_taken_as_exact():
    assert (
        "estimated from" in result(raffle([1, 0], 60_000), "envy_free", market=PAIR).witness.story
    )


def test_merged_draws_keep_their_chances_and_details():
    @mechkit.mechanism(SingleItem)
    def rule(market, chance):
        draw = chance.choice(range(8))
        return Outcome({"a" if draw < 5 else "b": "item"}, details=[draw] if listed else draw % 2)

    for listed in (False, True):  # noqa: B007
        assert result(rule, "envy_free", market=PAIR).witness.gain == pytest.approx(5 / 8 - 3 / 8)


def test_the_gain_from_a_renaming_is_the_difference_that_it_makes():
    tips = mechkit.mechanism(SingleItem)(lambda _: Outcome({}, {"a": -5.0, "b": -3.0}))
    assert result(tips, "anonymous", market=PAIR).witness.gain == 2
    dust = mechkit.mechanism(SingleItem)(lambda _: Outcome({}, {"a": -5.0, "b": -5.0 - 1e-12}))
    assert result(dust, "anonymous", market=PAIR).verdict == "unrefuted"
