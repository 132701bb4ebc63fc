"""Each property passes the best fees, and catches fees that are slightly off."""

import attrs
import numpy as np
import pytest

import mechkit
from mechkit_plugins.match_fees import (
    FlatFee,
    Match,
    MatchFees,
    NoBetterFees,
    OptimalFees,
    PercentageCommission,
    Shock,
    Side,
)
from mechkit_plugins.match_fees.properties import LogLinearSplit

ROWS = [(5, 0.6, 0.9), (2, 0.7, 0.7)]


def perturbed(change, objective="revenue"):
    @mechkit.mechanism(MatchFees)
    def nearly_best(market):
        fees = np.array(OptimalFees(objective)(market).details.table)
        fees[-1, : len(change)] += change[: fees.shape[1]]
        lows, highs = np.array([side.bounds for side in market.sides]).T
        return market.outcome(np.clip(fees, lows, highs))

    return nearly_best


def judged(rule, claim, market):
    return mechkit.check(rule, claim, market=market).results[0]


@pytest.mark.parametrize("objective", ["revenue", "surplus"])
@pytest.mark.parametrize("change", [(0, 0.05), (0, -0.05), (0.05, -0.05)])
@pytest.mark.parametrize("shocks", [[1, 2], [Shock("norm"), Shock("uniform", scale=3)]])
def test_a_perturbed_fee_is_refuted_with_the_better_one(marketplace, shocks, change, objective):
    market, rule = marketplace(shocks, [(9, 0.6, 0.9), (9, 0.7, 0.7)]), perturbed(change, objective)
    witness = judged(rule, NoBetterFees(objective), market).witness
    assert list(witness.report) == ["m2"]
    before = rule(market)
    after = market.outcome({**before.details, **witness.report})
    was, now = (market.metrics(outcome)[objective] for outcome in (before, after))
    assert witness.gain == pytest.approx(now - was)
    assert witness.gain > 0.8 * (market.optimum(objective) - was)


def test_the_search_finds_a_perturbed_fee_and_its_witness_replays():
    result = mechkit.check(perturbed((0.02,)), "no_better_fees", cases=32).results[0]
    assert result.verdict == "refuted"
    assert mechkit.replay(result.witness).ok


@pytest.mark.parametrize("claim", ["no_better_fees", "equal_total_fee", "less_sensitive_side_pays"])
def test_the_best_fees_pass(marketplace, claim):
    assert judged(OptimalFees(), claim, marketplace([1, 2], ROWS)).witness is None


def test_fees_are_never_verified_to_be_the_best():
    domain = "matches=1,shock_means=[0,1]"
    report = mechkit.check("optimal_fees", "no_better_fees", exhaustive=True, domain=domain)
    assert report["no_better_fees"].verdict == "unrefuted"


def test_a_wrongly_excluded_match_is_found(marketplace):
    market = marketplace([None, None], [(1, 3, 3), (1, 3, 2.5)])
    witness = judged(perturbed((50, 70)), "no_better_fees", market).witness
    assert witness.report == {"m2": {"a": 2, "b": 1.5}}


def test_a_demand_function_is_checked_too():
    sides = [Side(name, min_fee=0, max_fee=8) for name in "ab"]
    market = MatchFees(1, sides, [Match("m", 2, demand=lambda a, b: np.exp(-a * a - b))])
    assert judged(OptimalFees(), "no_better_fees", market).verdict == "unrefuted"
    result = judged(perturbed((0, 0.1)), "no_better_fees", market)
    assert result.verdict == "refuted" and "<lambda>" in str(result.witness)


def test_a_large_market_is_sampled():
    market = MatchFees.sample(0, matches=300)
    assert judged(OptimalFees(), "no_better_fees", market).verdict == "unrefuted"
    assert judged(FlatFee(), "no_better_fees", market).verdict == "refuted"


def test_unequal_totals_are_refuted_with_a_better_common_one(marketplace):
    market = marketplace([1, 2], ROWS)
    witness = judged(perturbed((0, 0.1)), "equal_total_fee", market).witness
    assert witness.gain == pytest.approx(0.1)
    assert witness.report["m2"] == pytest.approx(OptimalFees()(market).details["m2"])


def test_totals_differ_when_demands_are_not_proportional(marketplace):
    market = marketplace([Shock("norm")] * 2, [(1, 1, 1), (1, 3, 3)])
    fees = OptimalFees()(market).details.table.sum(axis=1)
    assert fees[1] > fees[0] + 0.5
    assert judged(OptimalFees(), "equal_total_fee", market).verdict == "inconclusive"


def test_charging_the_sensitive_side_is_refuted(marketplace):
    market = marketplace([1, 2], [(1, 1, 1)], bounds=[(0, None)] * 2)
    witness = judged(FlatFee(3, "a"), "less_sensitive_side_pays", market).witness
    assert witness.report == {"m1": {"a": 0, "b": 3}}
    assert judged(FlatFee(3, "b"), "less_sensitive_side_pays", market).verdict == "unrefuted"


@pytest.mark.parametrize(
    ("spec", "claim", "shocks", "rows"),
    [
        ("published_fees:objective=surplus", "forecast_holds", [1, 2], [(1, 1, 1)]),
        ("published_fees:objective=surplus", "no_better_fees", [1, 1], [(1, 1, 0), (1, 1, 1)]),
        ("published_fees:objective=surplus", "match_probability", [None, None], [(2, 1, 1)]),
        ("published_fees", "no_better_fees_observed", [None, None], [(1, 0, 1)]),
    ],
)
def test_the_witnesses_of_the_known_failures(marketplace, spec, claim, shocks, rows):
    assert judged(spec, claim, marketplace(shocks, rows)).verdict == "refuted"


def test_a_true_forecast_passes(marketplace):
    result = judged("published_fees", "forecast_holds", marketplace([1, 2], ROWS))
    assert result.cases and result.witness is None


@pytest.mark.parametrize(("cap", "holds"), [(3, True), (1, False)])
def test_the_log_linear_split_holds_only_inside(cap, holds):
    market = MatchFees.log_linear(1, {"m": 1 / 3}, {"a": cap, "b": 3}, {"a": 1, "b": 1})
    result = judged(OptimalFees(), LogLinearSplit(), market)
    assert result.cases and (result.witness is None) == holds


def test_baselines(marketplace):
    market = marketplace([1, 2], [(1, 4, 6), (1, -3, 1)], bounds=[(None, None), (None, 0.8)])
    assert PercentageCommission(0.2, "a")(market).details.table.tolist() == [[2, 0], [0, 0]]
    assert PercentageCommission(0.2)(market).details.table.tolist() == [[1, 0.8], [0, 0]]
    assert FlatFee(1)(market).details.table.tolist() == [[0.5, 0.5]] * 2
    with pytest.raises(mechkit.InputError, match="unknown payer 'c'"):
        mechkit.run("flat_fee:payer=c", market)


def test_impossible_outcomes(marketplace):
    market = marketplace([1, 2], ROWS, bounds=[(0, None), (None, 2)])
    sound = market.outcome([1, 1])
    assert not list(market.infeasibilities(sound))
    for outcome, cause in [
        (market.outcome([-1, 1]), "below its min_fee"),
        (market.outcome([1, 3]), "above its max_fee"),
        (attrs.evolve(sound, payments={"a": 9.0}), "at these fees"),
        (mechkit.Outcome(), "must price every match"),
        (marketplace([1, 2], ROWS[:1]).outcome([1, 1]), "must price every match"),
    ]:
        assert cause in next(iter(market.infeasibilities(outcome)))


def test_a_side_keeps_its_mean_shock_from_each_match(marketplace):
    market = marketplace([1, 2], ROWS)
    outcome = market.outcome([1, 1])
    chance = market.metrics(outcome)["match_probability"]
    utilities = [side.utility(outcome, market) for side in market.sides]
    assert utilities == pytest.approx([chance, 2 * chance])
