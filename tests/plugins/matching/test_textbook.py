"""Results that the mechanisms do not declare, and proofs on small domains."""

import pytest

import mechkit
from mechkit_plugins.matching import Applicant, DeferredAcceptance, Matching, Place

ONE_SIDED = "agents=3,places=2,capacity=1,sides=1"


def verdict(mechanism, claim, **options):
    return mechkit.check(mechanism, claim, **options).results[0].verdict


def test_the_receiving_side_manipulates_a_market_of_two_pairs():
    report = mechkit.check("deferred_acceptance", "truthful", domain="capacity=1,sides=2")
    witness = report["truthful"].witness
    assert len(witness.market.applicants) == len(witness.market.places) == 2
    assert isinstance(witness.report, Place)


def test_boston_is_manipulable_with_complete_lists_and_no_empty_place():
    applicants = map(Applicant, "abc", map(list, ["xyz", "xyz", "yxz"]))
    market = Matching(applicants, [Place(name, list("abc")) for name in "xyz"])
    report = mechkit.check("boston", market=market)
    assert report["truthful"].witness.agent == "b"
    assert report["stable"].witness.details["pair"] == ["b", "y"]


def test_a_proposing_place_gains_by_hiding_a_seat():
    applicants = [Applicant("a", ["y", "x"]), Applicant("b", ["x", "y"])]
    market = Matching(applicants, [Place("x", ["a", "b"], 2), Place("y", ["b", "a"])])
    rule, fewer = DeferredAcceptance("places"), Place("x", ["a", "b"], 1)
    assert fewer in market.places[0].deviations(market)
    assert not fewer.can_report(market.places[0])
    assert rule(market).allocation["x"] == ("b",)
    assert rule(market.replace(fewer)).allocation["x"] == ("a",)
    assert verdict(rule, "truthful_for_places", market=market) == "refuted"


@pytest.mark.parametrize(
    ("mechanism", "claim", "domain", "expected"),
    [
        ("deferred_acceptance", "stable", "agents=2,capacity=0..1,ties=1", "verified"),
        ("deferred_acceptance", "truthful_for_applicants", "capacity=1", "verified"),
        ("deferred_acceptance", "group_truthful_weak", "agents=2,capacity=1", "verified"),
        ("top_trading_cycles", "truthful", "capacity=1", "verified"),
        ("top_trading_cycles", "efficient", "capacity=1", "verified"),
        ("serial_dictatorship", "group_truthful", ONE_SIDED, "verified"),
        ("serial_dictatorship", "group_truthful:form=strong", ONE_SIDED + ",ties=1", "refuted"),
        ("random_serial_dictatorship", "truthful", ONE_SIDED, "verified"),
        ("random_serial_dictatorship", "anonymous", ONE_SIDED + ",ties=1", "verified"),
        ("random_serial_dictatorship", "envy_free_weak", ONE_SIDED, "verified"),
    ],
)
def test_on_a_small_domain(mechanism, claim, domain, expected):
    assert verdict(mechanism, claim, domain=domain) == expected


def test_a_lottery_is_judged_by_stochastic_dominance():
    """A lie that trades a sure second choice for an even gamble suits some utilities."""

    @mechkit.mechanism(Matching)
    def gamble(market, chance):
        ranking = market.applicants[0].ranking
        if len(ranking) < 3 or ranking[0] == "x":
            return market.outcome({"a": "y"} if "y" in ranking else {})
        return market.outcome({"a": chance.choice("xz", [1, 9])})

    market = Matching([Applicant("a", ["x", "y", "z"])], map(Place, "xyz"))
    witness = mechkit.check(gamble, "truthful", market=market)["truthful"].witness
    assert witness.gain == pytest.approx(0.1)
