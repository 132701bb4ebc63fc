"""Where rounding, sampling or a broken figure could give a false verdict, it does not."""

import math

import attrs
import pytest

import mechkit
from mechkit import Claim, Condition, Outcome
from mechkit_plugins.auctions import Bidder, SingleItem
from mechkit_plugins.matching import Applicant, Matching, Place
from mechkit_properties import Approximation, BayesianTruthful, Nash, Truthful

SMALL = "agents=2,values=0..2"
PRIOR = BayesianTruthful([0, 1, 2])


@attrs.frozen
class Overbidder(Bidder):
    def can_report(self, report):
        return report.value > self.value


class Overbid(SingleItem):
    """A domain with one lie: `a` has value 0 and bids 1."""

    @classmethod
    def domain(cls, ranges):
        types = [[Overbidder("a", 0.0), Overbidder("a", 1.0)], [Bidder("b", 0.0)]]
        return mechkit.Domain(2, lambda: [mechkit.Grid(types, cls)], 1)


def bids(*values, kind=SingleItem):
    return kind(map(Bidder, "abcdefgh", values))


def result(rule, claim, kind=SingleItem, **options):
    rule = rule if isinstance(rule, str) else mechkit.mechanism(kind)(rule)
    return mechkit.check(rule, claim, **options).results[0]


@pytest.mark.parametrize(
    "claim", ["group_truthful", "envy_free", "anonymous", "false_name_proof", PRIOR], ids=str
)
def test_the_rounding_of_a_huge_fair_bet_is_no_gain(claim):
    def bet(market, chance):
        stake = market.agents[0].value * 2.0**40
        return Outcome({}, {"a": chance.choice([7 * stake, -3 * stake], [3, 7])})

    found = result(bet, claim, domain="agents=2,values=[0,1,3,7]")
    assert found.verdict == ("unrefuted" if claim == "false_name_proof" else "verified")


@pytest.mark.parametrize(
    ("fee", "verdict"), [(0, "refuted"), (0.1 + 0.2 - 0.3, "unrefuted"), (0.5, "verified")]
)
def test_a_ring_whose_liar_loses_only_a_rounding_error_is_not_verified(fee, verdict):
    def favour(market):
        """If `a` overbids, it pays the fee and `b` is paid 1."""
        helps = market.agents[0].value
        return Outcome({}, {"a": fee, "b": -1.0} if helps else {})

    assert result(favour, "group_truthful", Overbid, exhaustive=True).verdict == verdict


@pytest.mark.parametrize(("shortfall", "note"), [(1e-13, "too small to tell"), (0.1, "")])
def test_weak_envy_that_hangs_on_a_rounding_error_is_left_open(shortfall, note):
    def rule(market, chance):
        draws = [{"a": "y", "b": "x"}, {"a": "y"}]
        return Outcome(chance.choice(draws, [1 - shortfall, shortfall]))

    market = Matching([Applicant(name, ["x", "y"]) for name in "ab"], map(Place, "xy"))
    found = result(rule, "envy_free:form=weak", Matching, market=market)
    assert found.verdict == "unrefuted"
    assert note in found.note if note else not found.note


@pytest.mark.parametrize(
    ("minimize", "got", "ratio", "gain"),
    [
        (False, -4, 1, None),
        (False, -8, 2, None),
        (False, -12, 3, 4),
        (True, -4, 1, None),
        (True, -2, 2, None),
        (True, -1, 4, 1),
    ],
)
def test_a_factor_allows_for_worse_when_the_optimum_is_negative(minimize, got, ratio, gain):
    claim = Approximation("revenue", 2, optimum=lambda _: -4, minimize=minimize)
    found = result(lambda _: Outcome({}, {"a": got}), claim, market=bids(1), worst=True)
    assert (found.witness and found.witness.gain) == gain
    assert (found.worst.details["ratio"], found.worst.score) == (ratio, ratio / 2)


@pytest.mark.parametrize(("best", "ratio", "verdict"), [(0, 1, "unrefuted"), (3, 1e999, "refuted")])
def test_achieving_nothing_is_optimal_only_if_nothing_is_possible(best, ratio, verdict):
    found = result(lambda _: Outcome(), "approximation:bound=9", market=bids(best), worst=True)
    assert (found.verdict, found.worst.details["ratio"]) == (verdict, ratio)


def test_an_infinite_bound_measures_the_ratio_and_refutes_nothing():
    claim = Approximation(bound=math.inf)
    found = result(lambda _: Outcome({"b": "item"}), claim, market=bids(4, 1), worst=True)
    assert (found.verdict, found.worst.score) == ("unrefuted", 4)


def test_an_approximation_needs_an_optimum_of_its_own_metric():
    assert not Approximation("fun").applies_to(SingleItem)
    assert Approximation("fun", optimum=len).applies_to(SingleItem)
    found = result("second_price", Approximation("revenu", optimum=lambda _: 1), market=bids(1))
    assert "did you mean 'revenue'" in found.note


@pytest.mark.parametrize(
    ("claim", "best"),
    [
        ("efficient", math.nan),
        ("efficient", math.inf),
        ("approximation", math.nan),
        (Approximation(bound=lambda _: math.nan), 1),
        (Approximation(bound=lambda _: 0), 1),
    ],
)
def test_a_broken_optimum_or_bound_is_an_error(claim, best):
    class Broken(SingleItem):
        def optimum(self, metric):
            return best

    found = result(lambda _: Outcome(), claim, Broken, market=bids(1, kind=Broken))
    assert found.verdict == "error"
    assert "the optimum is" in found.note


@pytest.mark.parametrize(
    "claim",
    ["truthful", "individually_rational", "efficient", "envy_free", "anonymous", "group_truthful"],
)
def test_a_value_of_nan_is_an_error_and_never_a_pass(claim):
    @attrs.frozen
    class Confused(Bidder):
        def valuation(self, outcome, market):
            return math.nan

    market = SingleItem([Confused("a", 2.0), Confused("b", 1.0)])
    found = result("second_price", claim, market=market)
    assert found.verdict == "error"
    assert "NaN" in found.note


@pytest.mark.parametrize("claim", ["no_deficit", "budget_balanced"])
@pytest.mark.parametrize(("lost", "verdict"), [(1e-4, "unrefuted"), (1e5, "refuted")])
def test_huge_transfers_carry_rounding_errors_to_match(claim, lost, verdict):
    transfer = Outcome({}, {"a": 1e12, "b": -1e12 - lost, "c": 0})
    found = result(lambda _: transfer, claim, market=bids(1, 1, 1))
    assert found.verdict == verdict
    assert found.witness is None or "loses" in found.witness.story


@pytest.mark.parametrize(("slip", "verdict"), [(1e-9, "unrefuted"), (1e-7, "refuted")])
@pytest.mark.parametrize("claim", ["individually_rational", "no_deficit", "efficient", "truthful"])
def test_the_tolerance_forgives_rounding_and_nothing_more(claim, slip, verdict):
    def rule(market):
        lied = market.agents[2].value == 0.5
        return Outcome({"b": "item"}, {"a": slip, "c": -2 * slip * (1 + lied)})

    assert result(rule, claim, market=bids(1, 1 - slip, 0, 0.5)).verdict == verdict


@pytest.mark.parametrize("claim", ["truthful", "group_truthful", "anonymous", PRIOR], ids=str)
def test_a_claim_that_leaves_no_deviation_is_inconclusive(claim):
    market = bids(5, 4)
    only = Claim(claim, when=Condition("this market", lambda other: other == market))
    assert result("first_price", only, market=market).verdict == "inconclusive"


def test_only_the_named_side_may_lie():
    market = Matching(
        [Applicant("a", ["x", "y"]), Applicant("b", ["y", "x"])],
        [Place("x", ["b", "a"]), Place("y", ["a", "b"])],
    )

    def judged(side):
        return result("deferred_acceptance", f"truthful:among={side}", market=market)

    assert judged("applicants").verdict == "unrefuted"
    assert judged("places").verdict != "unrefuted"
    assert "did you mean 'applicants'" in judged("aplicants").note


@pytest.mark.parametrize(("pairs", "blocker"), [({"a": "x"}, "b"), ({"b": "x"}, None)])
def test_a_blocking_pair_refutes_stability(pairs, blocker):
    market = Matching([Applicant(name, ["x"]) for name in "ab"], [Place("x", ["b", "a"])])
    found = result(lambda _: Outcome(pairs), "stable", Matching, market=market)
    assert (found.cases, found.witness and found.witness.agent) == (1, blocker)


def test_envy_looked_for_in_only_some_agents_is_not_verified(monkeypatch):
    monkeypatch.setattr("mechkit_properties.fairness._MOST_COMPARISONS", 2)
    found = result("second_price", "envy_free", domain=SMALL)
    assert (found.verdict, found.note) == ("unrefuted", "the envy of only 1 agents was looked for")


def test_a_prior_partly_outside_the_claim_is_neither_verified_nor_judged_on_part():
    def fee_refunded_against_2(market):
        a, b = (agent.value for agent in market.agents)
        return Outcome({}, {"a": -2 * a if b == 2 else a})

    some = Claim(PRIOR, when=Condition("b below 2", lambda market: market.agents[1].value < 2))
    assert result(fee_refunded_against_2, PRIOR, domain=SMALL).verdict == "verified"
    found = result(fee_refunded_against_2, some, domain=SMALL)
    assert found.verdict == "unrefuted"
    assert "outside the claim" in found.note


def test_an_interim_utility_is_never_taken_from_samples():
    def noisy(market, chance):
        return Outcome({}, {"a": market.agents[0].value * (chance.choice(range(2001)) - 1000)})

    assert result(noisy, PRIOR, market=bids(1)).verdict == "inconclusive"


@pytest.mark.parametrize("claim", ["truthful", "universally_truthful", "group_truthful"])
def test_a_rule_that_is_sampled_only_after_a_lie_is_caught_or_left_unverified(claim):
    def rule(prize):
        def run(market, chance):
            if market.agents[0].value:
                return Outcome({}, {"a": -prize + 0 * chance.choice(range(2000))})
            return Outcome()

        return run

    assert result(rule(1), claim, domain="agents=1,values=0..1").witness.gain == pytest.approx(1)
    assert result(rule(0), claim, domain="agents=1,values=0..1").verdict == "unrefuted"


@pytest.mark.parametrize("claim", ["truthful", "group_truthful"])
@pytest.mark.parametrize("tosses", [(1, 1), (2, 1), (1, 2)])
def test_a_story_says_expected_only_if_chance_plays_a_part(claim, tosses):
    def rule(market, chance):
        bid = market.agents[0].value
        chance.choice(range(tosses[bid == 0]))
        return Outcome({}, {"a": bid})

    story = result(rule, claim, domain="agents=1,values=0..1").witness.story
    assert ("expected utility" in story) == (2 in tosses)


@pytest.mark.parametrize("sampled_bid", [0, 1])
def test_a_sampled_loss_is_never_taken_for_indifference(sampled_bid):
    def rule(market, chance):
        """Bidding 1 pays `b`, and costs `a` something so rarely that the samples miss it."""
        bid = market.agents[0].value
        rare = bid == sampled_bid and chance.choice(range(5000)) == 0
        return Outcome({}, {"a": rare * (2 * bid - 1), "b": -bid})

    assert result(rule, "group_truthful", Overbid, exhaustive=True).verdict == "unrefuted"


def test_a_renaming_that_is_only_sampled_is_not_compared_as_if_exact():
    def rule(market, chance):
        if market.agents[0].value > market.agents[1].value:
            return Outcome({}, {"a": 0.0})
        return Outcome({}, {"a": (chance.choice(range(2001)) - 1000) / 1000})

    assert result(rule, "anonymous", market=bids(2, 1)).verdict == "unrefuted"


@pytest.mark.parametrize(("public", "verdict"), [("cost", "unrefuted"), ("value", "refuted")])
def test_a_lie_may_not_touch_any_public_field(public, verdict):
    @attrs.frozen
    class Seller(Bidder):
        cost: float = 1.0
        size: float = 1.0
        private_amounts = ("value", "cost", "size")

    def rule(market):
        return Outcome({}, {"a": market.agents[0].cost})

    claim = Truthful(public=[public, "size"])
    assert result(rule, claim, market=SingleItem([Seller("a", 1.0)])).verdict == verdict


def test_a_replay_tries_only_the_stored_ring():
    stored = result("first_price", "group_truthful", market=bids(3, 1)).witness
    assert mechkit.replay(stored).deviations == 1
    honest = attrs.evolve(stored, report=(Bidder("b", 0.0),))
    assert not mechkit.replay(honest).ok


def test_a_few_cents_lost_in_a_market_of_billions_are_rounding():
    assert result(lambda _: Outcome({}, {"a": -0.01}), "no_deficit", market=bids(1e9)).ok


def test_a_draw_is_said_to_be_fixed_only_if_there_is_one():
    def coin(market, chance):
        return Outcome({}, {"a": market.agents[0].value * chance.choice([1, 2])})

    for rule, told in ((coin, True), ("first_price", False)):
        story = result(rule, "universally_truthful", market=bids(1)).witness.story
        assert ("Chance falls the same way" in story) == told


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("noisy_bid", [0, 1])
def test_fair_noise_on_one_side_of_a_lie_is_no_gain(side, noisy_bid):
    def rule(market, chance):
        if market.agents[0].value != noisy_bid:
            return Outcome()
        return Outcome({}, {"a": side * (chance.choice(range(2001)) - 1000) / 1000})

    assert result(rule, "group_truthful", Overbid, exhaustive=True).verdict == "unrefuted"


def test_nash_applies_to_reports_or_to_a_game():
    class Silent(SingleItem):
        has_reports = False

    class Played(Silent):
        def game(self, outcome):
            raise NotImplementedError

    assert [Nash().applies_to(kind) for kind in (SingleItem, Played, Silent)] == [True, True, False]


def test_a_small_prior_is_walked_whatever_the_allowance():
    found = result("second_price", BayesianTruthful(range(5)), market=bids(1, 1, 1))
    assert (found.verdict, found.note) == ("unrefuted", "")
