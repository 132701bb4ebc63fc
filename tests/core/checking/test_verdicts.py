"""The rules that turn what was seen into a verdict, each on the least that shows it."""

import math

import pytest

import mechkit
from mechkit import Claim, Condition, LimitError, Outcome, OutOfScope, Violation
from mechkit.checking.trials.significance import RISK, confirm_gap
from mechkit_plugins.auctions import Bidder, SingleItem

DOMAIN = "agents=1,values=1..3"
MODES = {
    "given": {"market": SingleItem([Bidder("a", 1.0)])},
    "walked": {"domain": DOMAIN},
    "searched": {"cases": 1},
}


def scripted(script):
    """A property that does whatever `script(trial)` does."""

    class Scripted(mechkit.Property):
        def violations(self, trial):
            return script(trial) or ()

    return Scripted()


def raises(error):
    def script(trial):
        raise error

    return script


def idle(**declarations):
    return mechkit.mechanism(SingleItem, **declarations)(lambda _: Outcome())


def judged(script, rule=None, **options):
    return mechkit.check(rule or idle(), scripted(script), **options).results[0]


def value(market):
    return market.agents[0].value


SCRIPTS = {
    "passes": lambda _: (),
    "breaks": lambda _: [Violation("Broken.")],
    "outside": raises(OutOfScope("not here")),
    "too hard": raises(LimitError("too hard")),
    "crashes": raises(KeyError("oops")),
}


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    ("script", "verdict", "ok_if_claimed", "ok_if_known_to_fail", "ok_if_asked"),
    [
        ("passes", "unrefuted", MODES, ["given", "walked"], MODES),
        ("breaks", "refuted", [], MODES, []),
        ("outside", "inconclusive", ["given"], ["given"], []),
        ("too hard", "inconclusive", [], [], []),
        ("crashes", "error", [], [], []),
    ],
)
def test_each_verdict_against_each_declaration(
    mode, script, verdict, ok_if_claimed, ok_if_known_to_fail, ok_if_asked
):
    claim, options = scripted(SCRIPTS[script]), MODES[mode]
    verdict = "verified" if (script, mode) == ("passes", "walked") else verdict
    for report, ok in (
        (mechkit.check(idle(claims=[claim]), **options), ok_if_claimed),
        (mechkit.check(idle(known_failures=[claim]), **options), ok_if_known_to_fail),
        (mechkit.check(idle(), claim, **options), ok_if_asked),
    ):
        assert (report["scripted"].verdict, report["scripted"].ok) == (verdict, mode in ok)
        assert "feasible" in report


@pytest.mark.parametrize("odd", [1, 2, 3])
@pytest.mark.parametrize(
    ("script", "verdict", "note"),
    [
        (SCRIPTS["too hard"], "inconclusive", "too hard"),
        (lambda trial: trial.mark_partial("a glance"), "unrefuted", "a glance"),
        (SCRIPTS["outside"], "verified", ""),
        (SCRIPTS["breaks"], "refuted", ""),
    ],
)
def test_one_market_anywhere_in_a_walk_decides_the_verdict(odd, script, verdict, note):
    found = judged(lambda trial: value(trial.market) == odd and script(trial), domain=DOMAIN)
    assert (found.verdict, found.note) == (verdict, note)


@pytest.mark.parametrize("mode", MODES)
def test_a_violation_seen_once_leaves_the_claim_in_doubt(mode):
    sightings = iter([[Violation("Seen once.")]])
    found = judged(lambda _: next(sightings, ()), **MODES[mode])
    assert (found.verdict, found.witness) == ("inconclusive", None)
    assert "did not recur" in found.note


def test_the_worst_of_a_walk_is_taken_over_every_grid():
    def script(trial):
        size = len(trial.market.agents)
        return [Violation("Broken.", {1: 1.0, 2: 5.0, 3: 2.0}[size])]

    domain = "agents=1..3,values=1"
    assert judged(script, domain=domain).witness.gain == 1
    assert judged(script, domain=domain, worst=True).witness.gain == 5


def test_the_highest_score_observed_is_kept():
    def script(trial):
        for share in (0.1, 1.0, 0.5):
            trial.observe(share * {1: 2, 2: 7, 3: 3}[value(trial.market)], "near")

    worst = judged(script, domain=DOMAIN, worst=True).worst
    assert (worst.score, value(worst.market)) == (7, 2)


def test_a_failure_of_the_mechanism_closes_the_claims_that_cover_its_market():
    rule = mechkit.mechanism(SingleItem)(lambda m: Outcome({}, {"a": 0 / (value(m) - 3)}))
    low = Claim("no_deficit", name="low", when=Condition("low", lambda m: value(m) < 3))
    report = mechkit.check(rule, ["no_deficit", low, "individually_rational"], domain=DOMAIN)
    assert report["no_deficit"].verdict == report["individually_rational"].verdict == "error"
    assert report["low"].verdict != "error"


def test_a_walk_keeps_lies_within_what_is_allowed_and_what_the_claim_covers():
    seen = []

    def script(trial):
        agent = trial.market.agents[0]
        lies = trial.deviations(agent, lambda report: report.value != 2)
        others = [trial.market.replace(Bidder("a", bid)) for bid in (2, 4, 2.5, 9)]
        seen.append(([lie.value for lie, _ in lies], [bool(trial.attempt(m)) for m in others]))

    claim = Claim(scripted(script), when=Condition("below 4", lambda market: value(market) < 4))
    mechkit.check(idle(), claim, domain="agents=1,values=1..4")
    attempts = [True, False, True, False]
    assert seen == [([3], attempts), ([1, 3], attempts), ([1], attempts)]


@pytest.mark.parametrize(("least", "given", "cases"), [(2, "inconclusive", 2), (1, "unrefuted", 3)])
def test_a_mechanism_is_never_run_outside_what_it_requires(least, given, cases, bids):
    class Choosy(mechkit.Mechanism):
        market_type = SingleItem
        requires = Condition("a bid", lambda market: value(market) >= least)

        def run(self, market, chance):
            assert value(market) >= least
            return Outcome()

    rule = Choosy()
    assert mechkit.check(rule, "truthful", market=bids(1))["truthful"].verdict == given
    found = mechkit.check(rule, "truthful", domain=DOMAIN)["truthful"]
    assert (found.verdict, found.cases, found.deviations) == ("verified", cases, cases**2 - cases)


def test_hidden_state_in_any_market_of_a_small_walk_is_an_error():
    calls = iter(range(10**6))
    rule = mechkit.mechanism(SingleItem)(
        lambda m: Outcome({}, {"a": next(calls) * (value(m) == 2)})
    )
    assert mechkit.check(rule, "no_deficit", domain=DOMAIN)["no_deficit"].verdict == "error"


def test_a_sampled_deviation_rules_out_verified_even_if_its_truth_is_outside_the_claim():
    @mechkit.mechanism(SingleItem)
    def rule(market, chance):
        chance.choice(range(5000 if value(market) == 3 else 1))
        return Outcome()

    def script(trial):
        if value(trial.market) == 1:
            list(trial.deviations(trial.market.agents[0], distinct=True))

    found = judged(script, rule, domain=DOMAIN)
    assert (found.verdict, "sampled" in found.note) == ("unrefuted", True)


def test_a_lie_whose_outcome_cannot_be_scored_is_blamed_on_the_mechanism(bids):
    rule = mechkit.mechanism(SingleItem)(lambda m: Outcome({"a": "item" if value(m) else "junk"}))

    def script(trial):
        for _, lottery in trial.deviations(trial.market.agents[0]):
            {"item": 1}[lottery.branches[0].outcome.allocation["a"]]

    report = mechkit.check(rule, scripted(script), market=bids(1))
    assert [result.verdict for result in report] == ["inconclusive", "refuted"]


@pytest.mark.parametrize(
    ("higher", "lower", "reported", "exceeds"),
    [
        (2e-7, 0, None, True),
        (5e-8, 0, None, False),
        (1e9 + 20, 1e9, None, True),
        (1e9 + 5, 1e9, None, False),
        (-1e9 + 5, -1e9, None, False),
        (math.inf, 1e9, None, True),
        (0, -math.inf, None, True),
        (math.inf, math.inf, None, False),
        (20, 0, 1e9, True),
        (5, 0, 1e9, False),
    ],
)
def test_rounding_follows_the_market_the_values_and_the_report(
    higher, lower, reported, exceeds, bids
):
    answers = []

    def script(trial):
        market = reported and bids(reported)
        answers.extend([trial.exceeds(higher, lower, market), trial.exceeds(lower, higher, market)])

    judged(script, market=bids(10))
    assert answers == [exceeds, False]


@pytest.mark.parametrize(("share", "confirmed"), [(0.99, False), (1.01, True)])
def test_a_gap_is_confirmed_just_where_the_bernstein_bound_says(share, confirmed):
    """Maurer and Pontil's bound at the last look, with the risk shared among fifteen looks."""
    count, surprise = 32_768, math.log(2 * 15 / RISK)
    mean = share * (math.sqrt(2 * 0.01 * surprise / count) + 7 * 60 * surprise / (3 * (count - 1)))

    def draw(draws):
        return [mean + 0.1 * (-1) ** number for number in draws]

    assert bool(confirm_gap([1.0] * 48, draw, 60, 0.0)) == confirmed


def test_a_decision_never_reuses_a_draw():
    asked = []

    def draw(draws):
        asked.extend(draws)
        return [0.1] * len(draws)

    assert confirm_gap([0.1] * 48, draw, 2, 0.0) == pytest.approx(0.1)
    assert asked == list(range(48, 48 + len(asked)))
    assert confirm_gap([0.1] * 48, draw, 2, 0.1) is None


def test_a_replay_shows_the_stored_violation_and_not_a_larger_one(bids):
    gains = {"x": 1.0}

    def script(_):
        return [Violation("Broken.", gain, "a", {"move": move}) for move, gain in gains.items()]

    claim = scripted(script)
    stored = mechkit.check(idle(), claim, market=bids(1)).results[0].witness
    gains["y"] = 5.0
    assert mechkit.replay(stored).witness.report == {"move": "x"}


def test_a_breach_is_scored_as_a_share_of_the_scale():
    found = judged(lambda _: [Violation("Broken.", 2.0)], domain="agents=1,values=8", worst=True)
    assert found.worst.score == 0.25


def test_a_walk_offers_no_lottery_for_a_market_that_the_mechanism_refuses():
    @mechkit.mechanism(SingleItem)
    def rule(market):
        if value(market) == 3:
            raise OutOfScope("not 3")
        return Outcome()

    seen = []
    judged(
        lambda trial: seen.append(trial.attempt(trial.market.replace(Bidder("a", 3.0)))),
        rule,
        domain=DOMAIN,
    )
    assert seen == [None] * 3


def test_a_walk_ends_once_all_that_was_asked_is_refuted():
    report = mechkit.check(idle(), scripted(SCRIPTS["breaks"]), domain="agents=1..5,values=0..3")
    assert report["feasible"].verdict == "unrefuted"


def test_a_witness_that_fails_only_during_the_search_is_not_shown():
    def script(trial):
        return () if trial.focus else [Violation("Never on replay.")]

    found = judged(script, cases=1)
    assert (found.verdict, found.witness) == ("inconclusive", None)


@pytest.mark.parametrize(
    ("declared", "verdict", "summary"),
    [
        ("holds", "refuted", "but it is claimed"),
        ("fails", "refuted", "a known failure"),
        (None, "refuted", "see below"),
        ("fails", "unrefuted", "nothing found in 2 markets; declared a known failure"),
        ("holds", "verified", "holds in all 2 markets of agents=1"),
    ],
)
def test_a_summary_sets_the_verdict_against_the_declaration(declared, verdict, summary):
    names = {"property": "p", "claim": "c", "domain": "agents=1", "cases": 2, "ok": True}
    result = mechkit.Result(**names, declared=declared, verdict=mechkit.Verdict(verdict))
    assert result.summary() == summary
