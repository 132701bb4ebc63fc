"""What the proof mode proves and refutes, and how it is asked for."""

import importlib
import itertools
import sys
from pathlib import Path

import attrs
import pytest

import mechkit
from mechkit import InputError, Outcome
from mechkit.testing import each_claim
from mechkit_plugins.auctions import SingleItem
from mechkit_properties import Approximation, GroupTruthful

ROOT = Path(__file__).parents[4]
MEDIAN = f"{ROOT}/examples/facility_location.py::median"

sys.path.append(str(ROOT / "benchmarks"))


@pytest.mark.parametrize(
    ("rule", "claim", "domain"),
    [
        ("second_price:reserve=2.5", "truthful", "agents=1..4"),
        ("myerson", "truthful", "agents=1..2"),
        ("vcg_positions", "truthful", "agents=3"),
        ("vcg_positions", "envy_free", "agents=3"),
        ("mcafee", "truthful", "agents=2"),
        ("mcafee", "no_deficit", "agents=2"),
        ("greedy_single_minded", "truthful", "agents=2"),
        ("vcg", "truthful", "agents=2"),
        ("vcg", "efficient", "agents=2"),
        ("reverse_second_price", "truthful", "agents=1..3"),
        ("smup", "universally_truthful", "agents=2,workers=1,skills=1"),
        ("posted_price", GroupTruthful("weak"), "agents=2"),
        (MEDIAN, "group_truthful", "agents=1..2"),
        (MEDIAN, "budget_balanced", "agents=2"),
        (MEDIAN, Approximation("longest_walk", 2), "agents=1..3"),
    ],
)
def test_a_true_claim_is_proved(proved, rule, claim, domain):
    result = proved(rule, claim, domain)
    assert result.verdict == "verified", result.note
    assert result.domain.startswith(f"all real values, {domain}")


@pytest.mark.parametrize(
    ("rule", "claim", "domain"),
    [
        ("second_price:reserve=2.5", "efficient", "agents=1"),
        ("second_price", "group_truthful", "agents=2"),
        ("myerson", "efficient", "agents=1"),
        ("gsp", "truthful", "agents=3"),
        ("gsp", "envy_free", "agents=3"),
        ("mcafee", "efficient", "agents=1"),
        ("mcafee", "budget_balanced", "agents=2"),
        ("greedy_single_minded", "efficient", "agents=2"),
        ("vcg", "group_truthful", "agents=2"),
        ("smup", "approximation", "agents=1,workers=1,skills=1,max_price=2"),
        ("all_pay", "individually_rational", "agents=2"),
        (MEDIAN, Approximation("longest_walk", 1.99), "agents=2"),
    ],
)
def test_a_false_claim_is_refuted_by_the_solver_alone(proved, rule, claim, domain):
    result = proved(rule, claim, domain)
    assert result.verdict == "refuted", result.note
    assert mechkit.replay(result.witness).verdict == "refuted"


@pytest.mark.parametrize("rule", ["first_price", "posted_price", "second_price:reserve=2"])
def test_it_agrees_with_a_walk_of_a_small_grid(proved, rule):
    claims = ["truthful", "individually_rational", "budget_balanced", "efficient", "envy_free"]
    for claim in claims:
        walked = mechkit.check(rule, claim, domain="agents=1..2,values=0..3")[claim]
        assert proved(rule, claim).verdict == walked.verdict, claim


def test_no_planted_bug_of_one_item_is_proved_on_its_own_market():
    runner = importlib.import_module("proved")
    bugs = [bug for bug in runner.BROKEN.values() if type(bug.market) is SingleItem]
    small = [bug for bug in bugs if len(bug.market.agents) <= 2 and "table" not in bug.rule.name]
    results = [runner.attempt(bug.rule, bug.claim, bug.market)[0] for bug in small]
    assert set(results) == {"refuted", "stopped"}


def test_a_size_alone_also_brings_a_search_of_other_shapes():
    bug = importlib.import_module("proved").BROKEN["positions/whole_clicks_billed"]
    named = mechkit.check(bug.rule, bug.claim, prove=True, domain="agents=2,clicks=1..2")
    assert named.results[0].verdict == "verified"
    assert bug.verdict(prove=True, domain="agents=2") == "refuted"


def ranked(market):
    top, *rest = sorted(market.agents, key=lambda bidder: -bidder.value)
    return top, rest[0].value if rest else 0.0


@mechkit.mechanism(SingleItem, claims=["truthful"])
def sound(market):
    top, price = ranked(market)
    return Outcome({top.id: "item"}, {top.id: price})


@mechkit.mechanism(SingleItem, claims=["no_deficit"])
def narrow(market):
    top, price = ranked(market)
    is_hit = price > 1 and abs(top.value - 7 / 3 * price - 11 / 7) < 1e-4
    return Outcome({top.id: "item"}, {top.id: -price if is_hit else price})


def test_the_default_check_finds_a_narrow_relation_that_the_search_misses():
    assert mechkit.check(narrow, cases=999)["no_deficit"].verdict == "unrefuted"
    first, second = (mechkit.check(narrow, cases=1000) for _ in range(2))
    assert first["no_deficit"].verdict == "refuted"
    assert first.to_json() == second.to_json()


@pytest.mark.parametrize(
    ("price_of", "remark"),
    [
        (lambda p: round(p, 9), "amounts are tiny"),
        (lambda p: p * (1 + (p > 1e295)), "largest float"),
    ],
)
def test_a_failure_at_an_end_of_the_number_line_neither_refutes_nor_proves(
    proved, price_of, remark
):
    @mechkit.mechanism(SingleItem)
    def rule(market):
        top, price = ranked(market)
        return Outcome({top.id: "item"}, {top.id: price_of(price)})

    result = proved(rule, "individually_rational", "agents=2")
    assert result.verdict == "unrefuted"
    assert remark in result.note


def test_the_default_check_notes_a_proof_but_stays_unrefuted():
    result = mechkit.check(sound, "no_deficit", cases=1000)["no_deficit"]
    assert result.verdict == "unrefuted"
    assert result.note.startswith("proved for all real values from 0 up, agents=1..")


def test_paths_are_merged_and_no_validator_forks(proved):
    orders, liars = 24, 4
    assert proved(sound, "truthful", "agents=4").paths == orders + liars


def test_by_default_it_goes_to_five_agents_and_says_what_a_proof_is():
    report = mechkit.check(sound, prove=True, cases=8)
    assert report["truthful"].domain == "all real values, agents=1..5"
    assert "over real numbers" in str(report)


@attrs.frozen
class Seller(mechkit.Agent):
    costs: tuple = mechkit.private(mechkit.vector(mechkit.amount(1, 9), 2, order="rising"), "more")
    size: int = mechkit.public(mechkit.whole(1, 2))

    def valuation(self, outcome, market):
        return 0.0


@attrs.frozen
class Sellers(mechkit.Market):
    agents: tuple[Seller, ...]


@pytest.mark.parametrize(
    ("fee", "verdict"),
    [
        (lambda seller: seller.costs[1] + seller.size, "verified"),
        (
            lambda seller: -1.0 * (seller.costs[1] > 9 or seller.costs[0] > seller.costs[1]),
            "verified",
        ),
        (lambda seller: -seller.costs[1], "refuted"),
        (lambda seller: -1.0 * (seller.costs[1] == 4 * seller.costs[0] + 0.3), "refuted"),
    ],
)
def test_declared_bounds_and_directions_hold_lies_back(proved, fee, verdict):
    rule = mechkit.mechanism(Sellers)(lambda m: Outcome({}, {a.id: fee(a) for a in m.agents}))
    result = proved(rule, "truthful", "agents=1")
    assert result.verdict == verdict, result.note
    assert verdict == "refuted" or result.domain == "all real values, agents=1,size=1..2"


@attrs.frozen
class Pair(mechkit.Market):
    agents: tuple

    kind = "pair"
    domain_defaults = "sizes=1..2"

    def infeasibilities(self, outcome):
        return ()

    @classmethod
    def domain(cls, ranges):
        def grid(sizes):
            seats = zip("ab", sizes, strict=True)
            return mechkit.Grid([[Seller(name, (1.0, 2.0), size)] for name, size in seats], cls)

        return mechkit.Domain(4, lambda: map(grid, itertools.product(ranges["sizes"], repeat=2)))


def test_an_option_that_counts_no_agents_is_not_taken_value_by_value(proved):
    mixed = mechkit.mechanism(Pair)(
        lambda m: Outcome({}, {"a": m.agents[0].size - m.agents[1].size})
    )
    assert proved(mixed, "no_deficit", {}).verdict == "refuted"
    assert proved(mixed, "no_deficit", "sizes=2").domain == "all real values, sizes=2"


def test_a_kind_with_no_amounts_gets_the_search_and_the_reason():
    result = mechkit.check("serial_dictatorship", "truthful", prove=True, cases=4)["truthful"]
    assert result.verdict == "unrefuted"
    assert "no agent has a private amount" in result.note


def test_workers_do_not_change_the_report():
    options = {"prove": True, "domain": "agents=1,workers=1..2"}
    alone, shared = (mechkit.check("smup", "truthful", workers=n, **options) for n in (1, 2))
    assert alone.ok
    assert alone.to_json() == shared.to_json()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"exhaustive": True}, "no exhaustive walk"),
        ({"market": SingleItem.example()}, "no market"),
        ({"domain": "agent=2"}, "did you mean 'agents'"),
        ({"domain": "agents=0"}, "at least 1"),
        ({"domain": "agents=5000"}, "too large"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        mechkit.check(sound, prove=True, **options)


@each_claim(sound, prove=True, domain="agents=1..2")
def test_the_decorator_proves(result):
    assert result.verdict == "verified"
