"""Each "false" in the audit survives the authors' replies that we know of."""

import itertools
import math
import random
from pathlib import Path

import attrs
import pytest

import mechkit
from mechkit import Erratum
from mechkit.checking.goals import declared_goals
from mechkit.evidence import weigh
from mechkit.registry import registry
from mechkit_plugins import audience, labor, match_fees, screening
from mechkit_plugins.audience import allocation
from mechkit_plugins.audience.witnesses import stops_short, taken_by_minimums
from mechkit_plugins.labor.claims import BOUNDED_VALUES, revenue_guarantee
from mechkit_plugins.labor.witnesses import eight_rivals

ROOT = Path(__file__).parents[3]
RULES = [
    mechkit.get_mechanism(s)
    for p in registry().sections["papers"].values()
    for s in p.load().mechanisms
]
FAILURES = [
    (rule, goal)
    for rule in RULES
    for goal in declared_goals(rule)
    if goal.declared == "fails" and goal.claim.source
]
FALSE = {
    goal.claim.source: (rule, goal)
    for rule, goal in reversed(FAILURES)
    if goal.claim.finding == "false"
}
LINE_6 = ("greedy", "exact", "mixed", "running")


def test_these_alone_are_called_false_and_every_failure_says_how_much_it_matters():
    assert set(FALSE) == {
        *("Theorem 4.17", "Lemma 4.8", "Lemma 4.23", "Theorem 3.17(d)", "Theorem 3.21"),
        *("Lemma 3", "Theorem 1", "Proposition 2(a) and (b)", "Theorem 5"),
    }
    for _, goal in FAILURES:
        assert isinstance(goal.claim, Erratum) and goal.claim.matters, goal.name
        assert goal.claim.markets or goal.claim.finding != "false", goal.name


@pytest.mark.parametrize("source", FALSE)
def test_a_false_claim_has_its_evidence_and_the_manual_shows_that_witness(source):
    rule, goal = FALSE[source]
    (path,) = (ROOT / "docs" / "witnesses").rglob(
        f"{rule.spec.replace(':', '_').replace(',', '_')}-{goal.name}.json"
    )
    stored = mechkit.replay(path).witness
    evidence = weigh(rule, goal, stored)
    assert not evidence.doubt and evidence.witness.market.to_json() == stored.market.to_json()
    assert bool(evidence.multiples) == (source in ("Theorem 3.21", "Theorem 1"))


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).with_name("released").iterdir()), ids=lambda p: p.stem
)
def test_a_witness_that_the_manual_once_showed_still_replays(path):
    assert mechkit.replay(path).ok


def test_theorem_4_17_fails_whoever_wins_the_ties():
    (market,) = eight_rivals()
    draws = [
        dict(zip("AB", pair, strict=True)) for pair in itertools.product((1.0, 2.0, 4.0), repeat=2)
    ]
    shared = sum(4 - prices["A"] for prices in draws) / len(draws)
    assert shared / len(market.tasks) == pytest.approx(5 / 24)
    for task in market.tasks:
        lying = market.replace(attrs.evolve(task, skill="B"))
        # Where B is dearer no tie arises, and at any other prices the liar cannot lose.
        outcomes = [labor.allocate_at_prices(lying, p) for p in draws if p["B"] > p["A"]]
        assert sum(task.utility(each, market) for each in outcomes) / 9 == pytest.approx(2 / 9)


def test_ties_to_the_last_are_ties_to_the_first_of_the_reversed_market():
    for seed in range(40):
        market = labor.Labor.sample(seed, workers=6, tasks=8, skills=3, levels=2, max_price=2)
        turned = attrs.evolve(
            market, workers=list(market.workers)[::-1], tasks=list(market.tasks)[::-1]
        )
        last, first = (
            rule(m, mechkit.Chance(seed))
            for rule, m in ((labor.SMNP("last"), market), (labor.SMNP(), turned))
        )
        assert dict(last.allocation) == dict(first.allocation)


@pytest.mark.parametrize(("name", "multiple"), [("smup", 2), ("osmup", 4)])
def test_fractional_values_cost_no_more_than_a_factor_of_two(name, multiple):
    assert mechkit.check(name, revenue_guarantee(multiple, BOUNDED_VALUES, ""), cases=96).ok


@pytest.mark.parametrize("accept", LINE_6[1:])
def test_theorem_3_17_b_and_c_hold_under_the_other_readings_of_line_6(accept):
    spec, folder = (
        f"fast_nonuniform_pricing:accept={accept}",
        ROOT / "docs" / "witnesses" / "audience",
    )
    for name in ("beats_uniform", "earns_throughout", "leaves_uniform"):
        assert not mechkit.replay(folder / f"fast_nonuniform_pricing-{name}.json", spec).ok
    failures = mechkit.get_mechanism("fast_nonuniform_pricing").known_failures
    readings = [claim for claim in failures if claim.finding == "reading"]
    assert len(readings) == 3 and mechkit.check(spec, readings, cases=48).ok


def test_theorem_3_17_d_fails_in_any_order_and_for_the_greedy_revenue_too():
    market, rng = stops_short()[0], random.Random(0)
    for names in itertools.permutations("abcde"):
        name = dict(zip("abcde", names, strict=True))
        users = [audience.User(u.id, [name[q] for q in u.queries]) for u in market.users]
        buyers = [attrs.evolve(buyer, query=name[buyer.query]) for buyer in market.buyers]
        mixed = audience.Audience(rng.sample(users, 5), rng.sample(buyers, 3))
        for accept in LINE_6:
            prices = audience.FastNonuniformPricing(accept)(mixed).details.prices
            tried = [x * near for x in (6, *prices.values()) for near in (0.999, 1, 1.001)]
            changes = [{**prices, name[query]: price} for query in "bde" for price in tried]
            bar = allocation.exact_revenue(mixed, prices) + 1e-6
            richer = (each for each in changes if allocation.greedy_revenue(mixed, each) > bar)
            assert any(not list(arbitrages(mixed, each)) for each in richer)


def arbitrages(market, prices):
    members = market.users.members
    for dear, cheap in itertools.permutations(members, 2):
        share = (members[dear] & members[cheap]).bit_count() / members[cheap].bit_count()
        if prices[cheap] < share * prices[dear] - 1e-9:
            yield dear, cheap


def test_theorem_3_21_loses_a_third_of_n_at_arbitrage_free_prices():
    for market in taken_by_minimums():
        n = market.buyers[0].demand
        assert not list(arbitrages(market, market.prices))
        assert {buyer.min_demand for buyer in market.buyers} == {1}
        got, best = (
            market.metrics(rule(market, market.prices))["revenue"]
            for rule in (audience.allocate_with_minimums, audience.allocate_exactly)
        )
        assert best / got == pytest.approx((n + 1) ** 2 / (3 * n + 1))


def test_proposition_2_a_as_printed_gives_the_witness_its_fees():
    from scipy.special import lambertw

    rule, goal = FALSE["Proposition 2(a) and (b)"]
    market = goal.claim.markets()[0]
    total = sum(math.exp(v + v / 2 + (1 + 4) / 2 - (1 - 1 / 2) * (v - 4)) for v in (4, 1))
    value = 2 * lambertw(math.exp(-4) * total).real
    printed = [fee for v in (4, 1) for fee in (v - 4, value - 4 - 1 - 4 - (v - 4))]
    assert rule(market).details.table.ravel() == pytest.approx(printed)
    best = match_fees.OptimalFees("surplus")(market)
    assert (best.details.table >= market.matches.values.T - 4).all()
    surpluses = [market.metrics(each)["surplus"] for each in (rule(market), best)]
    assert surpluses == pytest.approx([5.7338, 5.7525], abs=1e-4)
    lifted = attrs.evolve(rule, floors="enforced")(market).details.table
    assert lifted.ravel() == pytest.approx([0, 0, *printed[2:]])


def test_corollary_1_of_izhutov_holds_for_net_values():
    path = ROOT / "docs/witnesses/match_fees/published_fees-no_better_fees_observed.json"
    assert not mechkit.replay(path, "published_fees:admit=net").ok
    with pytest.raises(mechkit.InputError, match="only for objective=revenue"):
        match_fees.PublishedFees("surplus", admit="net")


@pytest.mark.parametrize("eta", [1.01, 1.001, 1.0001])
def test_corollary_1_of_allon_needs_equal_rates_at_every_eta_near_1(eta):
    market = screening.Screening.of(screening.PowerBand(eta), (0.9, 0.2), (2, 1))
    revenues = [market.metrics(screening.SkillScreening(n)(market))["revenue"] for n in (0, 1)]
    assert revenues == pytest.approx([0.444, 0.880], abs=1e-3)


def test_theorem_5_of_allon_has_almost_nothing_at_stake():
    market = screening.Screening.of(screening.PowerBand(1.01), (1, 1))
    stated, best = (market.metrics(screening.SkillScreening(n)(market))["revenue"] for n in (0, 1))
    assert best / stated - 1 == pytest.approx(7e-6, abs=1e-6)
