import numpy as np
import pytest

import mechkit
from mechkit import InputError
from mechkit.comparing.contrasts import Columns, held_out_gain
from mechkit_plugins.auctions import Bidder, Procurement, SingleItem, Supplier


def auctions(rows):
    return [SingleItem(map(Bidder, "abcdefgh", map(float, row))) for row in rows]


def figures(*mechanisms, **options):
    return mechkit.compare(mechanisms, cases=0, **options)


def words(text):
    return " ".join(str(text).split())


def test_three_auctions_agree_at_equilibrium():
    rules = ("first_price", "second_price", "all_pay")
    comparison = figures(*rules, sampler="agents=3", sample=2000, equilibrium=True)
    assert [r.metrics["revenue"].mean.value for r in comparison] == pytest.approx([50] * 3, abs=2)
    assert [r.play for r in comparison] == ["equilibrium", "truth", "equilibrium"]
    assert all(not r.flags and r.regret < 1 for r in comparison)
    assert comparison.answer[0].startswith("No rule is clearly best on revenue")
    assert comparison.to_json()["results"][1]["regret"] == 0


def test_each_size_of_market_has_its_own_equilibrium():
    markets = auctions([[80], [80, 20], [30, 90, 60]])
    comparison = figures("first_price", market=markets, equilibrium=True, prior="uniform(0,100)")
    assert comparison["first_price"].metrics["revenue"].total == pytest.approx(0 + 40 + 60, abs=0.3)


def test_without_the_flag_a_manipulable_rule_is_neither_ranked_nor_rated():
    comparison = figures("first_price", "second_price", "posted_price", sample=20)
    assert comparison.best["revenue"] == "second_price"
    assert "Add --equilibrium" in comparison.answer[-1]
    assert "of optimum not shown" in words(comparison)


def test_ordinal_types_are_said_to_be_out_of_reach():
    comparison = figures("boston", "deferred_acceptance", sample=2, equilibrium=True)
    assert comparison.answer[0].startswith("Equilibrium is out of reach")
    assert comparison["boston"].flags and comparison["boston"].regret is None


def test_a_claim_under_a_condition_that_every_market_meets_lifts_the_flag():
    pair, lone = (Procurement(map(Supplier, "ab", costs)) for costs in ([1.0, 2.0], [1.0]))
    for markets, is_flagged in (([pair], False), ([pair, lone], True)):
        comparison = mechkit.compare("reverse_second_price", market=markets, cases=32)
        assert bool(comparison.results[0].flags) == is_flagged


def test_values_are_recovered_from_first_price_bids():
    values = np.random.default_rng(0).beta(2, 1, (1000, 3))
    markets = auctions([*(0.8 * values), [0.1]])
    comparison = figures("second_price", market=markets, observed_under="first_price")
    revenue = comparison["second_price"].metrics["revenue"].mean.value
    assert revenue == pytest.approx(np.median(values, axis=1).mean(), rel=0.02)
    assert "independent private values" in words(comparison)
    assert "Left out: 1 market where a bid without rivals" in words(comparison)


def test_costs_are_recovered_from_tenders():
    costs = np.random.default_rng(0).random((1000, 3))
    markets = [Procurement(map(Supplier, "abc", row)) for row in (costs + (1 - costs) / 3).tolist()]
    comparison = figures(
        "reverse_second_price", market=markets, observed_under="reverse_first_price"
    )
    expense = comparison.results[0].metrics["expense"].mean.value
    assert expense == pytest.approx(np.median(costs, axis=1).mean(), rel=0.02)


def test_the_answer_names_what_drives_the_palm_pilot_gap(shared):
    source = {"market": shared / "data" / "ebay_palm_pilot.csv", "group_by": "auction"}
    lead = figures("second_price", "second_price:reserve=175", **source).answer[0]
    assert lead.startswith("second_price:reserve=175 has the highest revenue")
    assert "gap of 3,860, 3,850 comes from the 23 markets with 1 agent" in lead


def test_a_sweep_marks_its_best_value_and_names_its_baseline():
    comparison = figures("second_price", sampler="agents=2", sample=600, sweep="reserve=0,50,90")
    assert comparison.best["revenue"] == "second_price:reserve=50"
    assert "the baseline, second_price at reserve=0" in comparison.answer[0]
    assert "not used to choose it" in comparison.answer[0]
    text = str(comparison)
    assert (
        next(line for line in text.splitlines() if line.endswith(" best")).split()[0]
        == "reserve=50"
    )
    assert text.index("has the highest") < text.index("total") < text.index("time of a run")


def test_the_best_of_many_equal_choices_gains_nothing_on_other_markets():
    gains = []
    for seed in range(30):
        noise = np.random.default_rng(seed).normal(size=(20, 50))
        columns = Columns({0: [0.0] * 50, **dict(enumerate(noise.tolist(), 1))}, [2] * 50)
        gains.append((noise.mean(1).max(), held_out_gain(columns, range(21), 0, 1, 0).value))
    seen, held_out = np.mean(gains, axis=0)
    assert seen > 0.2 and abs(held_out) < 0.08


def test_an_objective_may_be_named_with_its_direction():
    rules, markets = ("second_price", "second_price:reserve=6"), auctions([[9, 2], [8, 1]])
    best = figures(*rules, market=markets, objective="min:revenue").best
    assert best == {"revenue": "second_price"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "revenu", "sample": 2}, "did you mean 'revenue'"),
        ({"prior": "uniform"}, "goes with --equilibrium"),
        ({"observed_under": "first_price", "sample": 2}, "give a market file"),
        ({"observed_under": "gsp", "market": auctions([[1, 2]])}, "gsp is for positions"),
        ({"observed_under": "first_price", "market": auctions([[1, 2]])}, "fewer than 20 bids"),
    ],
)
def test_bad_input_names_its_cause(options, message):
    with pytest.raises(InputError, match=message):
        figures("second_price", **options)
