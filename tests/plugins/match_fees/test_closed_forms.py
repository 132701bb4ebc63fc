"""Exponential shocks and perfect information."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.special import lambertw

from mechkit_plugins.match_fees import Match, MatchFees, OptimalFees, PublishedFees, Side
from mechkit_plugins.match_fees.generation import markets

ROWS = [(5, 0.6, 0.9), (5, 0.7, 0.7), (5, 0.8, 0.95)]
OBJECTIVES = ["revenue", "surplus"]


def best(market, objective="revenue", solver="auto"):
    return market.metrics(OptimalFees(objective, solver)(market))[objective]


@pytest.mark.parametrize("rule", [OptimalFees, PublishedFees])
@pytest.mark.parametrize("mean_b", [2, 1])
def test_propositions_2_and_3_as_printed(marketplace, rule, mean_b):
    market, (a, b) = marketplace([1, mean_b], ROWS), (1, 1 / mean_b)
    terms = sum(math.exp(a * va + b * vb - (a - b) * (va - 1)) for _, va, vb in ROWS)
    totals = {
        "revenue": mean_b * (1 + lambertw(math.exp(-a - b - 1) * 5 * terms).real),
        "surplus": mean_b * lambertw(math.exp(-a) * 5 * terms * math.exp(b * 2)).real - 3,
    }
    for objective, total in totals.items():
        fees = rule(objective)(market).details.table
        assert fees.sum(axis=1) == pytest.approx([total] * 3)
        if mean_b > 1:
            assert fees[:, 0] == pytest.approx([va - 1 for _, va, _ in ROWS])


@pytest.mark.parametrize("rule", [OptimalFees(), OptimalFees(solver="general"), PublishedFees()])
def test_proposition_5_as_printed(marketplace, rule):
    means, rows = np.array([1, 3, 2, 0.5]), np.array([(2, 1, 0.5, 0, 1), (7, 0.2, 1, 0.9, 0.4)])
    floors = rows[:, 1:] - 1
    powers = rows[:, 1:] @ (1 / means) - floors @ (1 / means - 1 / 3)
    total = 3 * (1 + lambertw(np.exp(-1 - (1 / means).sum()) * rows[:, 0] @ np.exp(powers)).real)
    fees = rule(marketplace(means.tolist(), rows.tolist())).details.table
    assert fees.sum(axis=1) == pytest.approx([total] * 2, rel=1e-5)
    assert fees[:, [0, 2, 3]] == pytest.approx(floors[:, [0, 2, 3]])


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("shocks", ["expon", "none"])
def test_the_general_solver_finds_the_closed_forms(shocks, objective):
    @settings(max_examples=20)
    @given(markets(MatchFees, 2, shocks))
    def agree(market):
        expected = pytest.approx(best(market, objective), abs=1e-8 * market.scale())
        assert best(market, objective, "general") == expected

    agree()


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("sides", [3, 5])
def test_the_general_solver_on_many_sides(sides, objective):
    market = MatchFees.sample(sides, matches=2, sides=sides)
    assert best(market, objective, "general") == pytest.approx(best(market, objective), rel=1e-8)


def test_proposition_2_promises_more_than_can_be_reached(marketplace):
    market = marketplace([1, 2], [(1, 1, 1)])
    printed = PublishedFees("surplus")(market).details
    assert printed["m1"]["b"] == pytest.approx(-0.470, abs=5e-4)
    assert printed.forecast["surplus"] == pytest.approx(2.530, abs=5e-4)
    assert best(market, "surplus") == pytest.approx(2.5)
    assert OptimalFees("surplus")(market).details["m1"] == {"a": 0, "b": 0}


def test_proposition_2_then_overcharges_the_other_matches(marketplace):
    market = marketplace([1, 1], [(1, 1, 0), (1, 1, 1)])
    printed = market.metrics(PublishedFees("surplus")(market))["surplus"]
    assert best(market, "surplus") > printed + 1e-4


@pytest.mark.parametrize("value", [1e3, 1e9, 1e90])
def test_large_values_do_not_overflow(marketplace, value):
    market = marketplace([1, 2], [(3, value, value)], outside=0)
    assert best(market) == pytest.approx(2 * value * 3 / 4)
    assert PublishedFees()(market).details.forecast["revenue"] == pytest.approx(2 * value, rel=0.01)
    level = marketplace([1, 2], [(3, value, value)], outside=value)
    assert best(level) == pytest.approx(2 * lambertw(3 / math.e).real)


def test_hopeless_matches_earn_nothing(marketplace):
    assert best(marketplace([1, 2], [(3, -1e6, 0)])) == 0


def test_a_very_frequent_match_does_not_stall_the_iteration(marketplace):
    assert best(marketplace([None], [(1e20, 1), (1, 1000)], outside=0)) == pytest.approx(500)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(8))
def test_perfect_information_against_every_set_of_matches(marketplace, objective, seed):
    rows = np.random.default_rng(seed).integers([1, -1, 0], [5, 8, 5], (6, 3))
    worth = rows[:, 1:].sum(axis=1) - (2 if objective == "revenue" else 0)
    sets = np.array(list(itertools.product([0, 1], repeat=6))) * rows[:, 0]
    most = pytest.approx((sets @ worth / (1 + sets.sum(axis=1))).max())
    market = marketplace([None, None], rows.tolist())
    assert best(market, objective) == most == market.optimum(objective)
    if objective == "surplus":
        assert market.metrics(PublishedFees("surplus")(market))["surplus"] == most


def test_corollary_1_needs_its_own_threshold(marketplace):
    market = marketplace([None, None], [(1, 2, 2), (1, 1.25, 1.25)])
    assert market.metrics(PublishedFees()(market))["revenue"] == pytest.approx(2.5 / 3)
    assert best(market) == pytest.approx(1)


def test_the_match_probability_of_section_3_1(marketplace):
    market = marketplace([None, None], [(2, 3, 3)] * 3)
    outcome = PublishedFees("surplus")(market)
    assert market.metrics(outcome)["match_probability"] == pytest.approx(6 / 7)
    assert outcome.details.forecast["match_probability"] == pytest.approx(1 / 7)


def test_a_fee_that_ties_in_decimals_is_accepted():
    market = MatchFees(1, [Side("a", 0.1)], [Match("m", 1, {"a": 0.3})])
    assert market.metrics(market.outcome([0.2]))["match_probability"] == 0.5
    assert market.metrics(market.outcome([0.2000001]))["match_probability"] == 0


def test_without_subsidies_the_less_sensitive_side_pays_it_all(marketplace):
    fees = OptimalFees()(marketplace([1, 2], ROWS, bounds=[(0, None)] * 2)).details.table
    assert not fees[:, 0].any()
    assert fees[:, 1] == pytest.approx([fees[0, 1]] * 3) and fees[0, 1] > 2


def test_a_free_or_capped_side_passes_the_fee_on(marketplace):
    for cap in (0, 0.5):
        market = marketplace([1, 2], ROWS, bounds=[(0, None), (0, cap)])
        fees = OptimalFees()(market).details.table
        assert (fees[:, 1] == cap).all()
        assert fees.sum(axis=1) == pytest.approx([best(market) + 1] * 3)


def test_a_forced_subsidy_gives_a_negative_optimum(marketplace):
    assert best(marketplace([None], [(1, 5)], bounds=[(None, -2)])) == pytest.approx(-1)
