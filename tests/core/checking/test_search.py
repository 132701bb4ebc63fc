import json
import os
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mechkit
from mechkit_plugins.auctions import SingleItem


def values(result):
    return [agent.value for agent in result.witness.market.agents]


def test_the_witness_is_minimal_and_tells_the_story(auction):
    result = mechkit.check(auction(lambda top, second, *_: (top + second) / 2), cases=64)[
        "truthful"
    ]
    witness = result.witness
    assert (result.verdict, values(result), witness.report.value) == ("refuted", [1], 0)
    assert witness.gain == 0.5
    assert witness.before[0][1].payments == {witness.agent: 0.5}
    assert witness.after[0][1].payments == {witness.agent: 0}
    assert "reports value 0 instead of 1" in str(witness)


BUGS = {
    "tie": (lambda t, s, m, c: 0 if t == s else s, lambda v: len(v) == 2),
    "lone agent": (lambda t, s, m, c: t if len(m.agents) == 1 else s, lambda v: v == [1]),
    "seven agents": (lambda t, s, m, c: t if len(m.agents) > 6 else s, lambda v: len(v) == 7),
    "fraction": (lambda t, s, m, c: s // 1, lambda v: any(x % 1 for x in v)),
    "large": (lambda t, s, m, c: s * 0.99 if s > 2**31 else s, lambda v: max(v) > 2**31),
    "window": (lambda t, s, m, c: 0 if 413.2 < t < 413.3 else s, lambda v: len(v) == 2),
    "near tie": (lambda t, s, m, c: 0 if 0 < t - s < 0.01 else s, lambda v: len(v) == 2),
    "rare draw": (lambda t, s, m, c: c.choice([s, t], [9999, 1]), lambda v: v == [1]),
}


@pytest.mark.parametrize("name", BUGS)
def test_narrow_bugs_are_found_and_shrunk(name, auction):
    price, is_minimal = BUGS[name]
    report = mechkit.check(auction(price), "truthful", cases=384)
    assert report["truthful"].verdict == "refuted"
    assert is_minimal(values(report["truthful"]))


def test_rounding_error_is_no_gain(auction):
    def awkward(top, second, market, chance):
        return (top * 3.3 + second) - top * 3.3

    rule = auction(awkward, claims=["truthful", "individually_rational", "no_deficit"])
    report = mechkit.check(rule, cases=256)
    assert {result.verdict for result in report} == {"unrefuted"}
    assert report["truthful"].cases == 256


def test_the_tolerance_follows_a_tiny_market(bids):
    result = mechkit.check("first_price", market=bids(3e-12, 1e-12))["truthful"]
    assert result.witness.gain == pytest.approx(2e-12)


def test_an_impossible_outcome_that_only_a_lie_reaches_is_caught(bids):
    @mechkit.mechanism(SingleItem, claims=["truthful"])
    def shares_ties(market):
        top = max(agent.value for agent in market.agents)
        return mechkit.Outcome({a.id: "item" for a in market.agents if a.value == top})

    result = mechkit.check(shares_ties, market=bids(2.0, 1.0))["feasible"]
    assert result.verdict == "refuted"
    assert len(set(values(result))) == 1


def test_a_seed_gives_one_report_in_any_process_and_leaves_no_files(tmp_path):
    command = [
        sys.executable,
        "-m",
        "mechkit",
        "check",
        "all_pay",
        "--seed=3",
        "--cases=40",
        "--json",
    ]
    environment = {**os.environ, "PYTHONHASHSEED": "7"}
    printed = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True).stdout
    assert json.loads(printed) == mechkit.check("all_pay", seed=3, cases=40).to_json()
    assert list(tmp_path.iterdir()) == []


def test_seeds_differ():
    tried = {
        mechkit.check("second_price", seed=s, cases=96).results[0].deviations for s in range(3)
    }
    assert len(tried) > 1


@settings(max_examples=2)
@given(st.integers(0, 9))
def test_a_check_runs_inside_a_hypothesis_test(seed):
    assert values(mechkit.check("first_price", "truthful", seed=seed, cases=16)["truthful"]) == [1]


def test_a_condition_binds_both_the_market_and_the_lie(auction):
    cheap = mechkit.Condition("bids under 5", lambda m: all(a.value < 5 for a in m.agents))
    rule = auction(
        lambda top, second, *_: second if top < 5 else 0,
        claims=[mechkit.Claim("truthful", name="cheap", when=cheap)],
        known_failures={"truthful": "High bids are free."},
    )
    report = mechkit.check(rule, cases=96)
    assert (report["cheap"].verdict, report["truthful"].verdict) == ("unrefuted", "refuted")
    assert report["cheap"].skipped and report.ok


def test_a_condition_that_nothing_meets_is_inconclusive():
    never = mechkit.Claim("truthful", when=mechkit.Condition("no market", lambda _: False))
    report = mechkit.check("second_price", never, cases=16)
    assert (report["truthful"].verdict, report.ok) == ("inconclusive", False)


def test_an_oracle_past_its_limit_is_inconclusive():
    from mechkit_properties import Approximation

    def optimum(market):
        if len(market.agents) > 1:
            raise mechkit.LimitError("too large")
        return market.optimum("welfare")

    result = mechkit.check("second_price", Approximation(optimum=optimum), cases=64).results[0]
    assert (result.verdict, result.note, result.ok) == ("inconclusive", "too large", False)


def test_a_known_failure_must_be_found_by_a_search_but_not_in_one_market(auction, bids):
    rule = auction(lambda _, second, *__: second, claims=[], known_failures={"truthful": "No."})
    assert not mechkit.check(rule, cases=16).ok
    assert mechkit.check(rule, market=bids(2.0, 1.0)).ok


def test_a_rule_that_declares_nothing_is_held_to_all_that_applies(auction):
    report = mechkit.check(auction(lambda top, *_: top, claims=[]), cases=16)
    assert report["truthful"].verdict == "refuted"
    assert "efficient" in report and "stable" not in report
    assert report.ok


def test_the_worst_case_goes_past_the_first(auction):
    rule = auction(lambda top, second, market, _: top if len(market.agents) == 3 else top / 10)
    first, worst = (mechkit.check(rule, cases=128, worst=w)["truthful"] for w in (False, True))
    assert first.witness.gain / first.witness.market.scale() == pytest.approx(0.1)
    assert worst.witness.gain / worst.witness.market.scale() == pytest.approx(1, abs=0.01)


def test_the_worst_ratio_is_reported_when_the_bound_holds():
    @mechkit.mechanism(SingleItem)
    def one_of_the_best_three(market, chance):
        return mechkit.Outcome({chance.choice(sorted(market.agents, key=worth)[-3:]).id: "item"})

    def worth(agent):
        return agent.value

    asked = "approximation:bound=4"
    result = mechkit.check(one_of_the_best_three, asked, cases=128, worst=True)["approximation"]
    assert result.verdict == "unrefuted"
    assert result.worst.details["ratio"] == pytest.approx(3, abs=0.01)


def test_a_budget_ends_the_search():
    report = mechkit.check("second_price", budget=0.5)
    assert "limit of 0.5 s" in report.note


def test_ctrl_c_reports_what_is_known():
    def interrupt(message, done):
        raise KeyboardInterrupt

    with pytest.raises(mechkit.Interrupted) as stop:
        mechkit.check("first_price", progress=interrupt)
    report = stop.value.report
    assert (report["truthful"].verdict, report["efficient"].cases) == ("refuted", 32)
    assert "interrupted" in report.note


def test_a_given_market_lists_all_who_gain_and_keeps_the_market(bids):
    market = bids(9.0, 4.0, 2.0, 0.0)
    result = mechkit.check("all_pay", "truthful", market=market)["truthful"]
    assert result.gains == pytest.approx({"a": 5, "b": 4, "c": 2})
    assert (result.witness.market, result.witness.agent) == (market, "a")


def test_in_a_larger_given_market_the_best_lie_is_found():
    market = SingleItem.sample(0, agents=40)
    top, second = sorted(market.agents, key=lambda agent: -agent.value)[:2]
    result = mechkit.check("first_price", "truthful", market=market, budget=600)["truthful"]
    assert list(result.gains) == [top.id]
    assert result.witness.gain == pytest.approx(top.value - second.value, abs=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"properties": "truthfull"}, "did you mean 'truthful'"),
        ({"properties": "stable"}, "does not apply to single_item"),
        ({"properties": "approximation:bound=0.5"}, "at least 1"),
        ({"seed": -1}, "seed must be"),
        ({"cases": 0}, "cases must be"),
        ({"budget": float("nan")}, "budget must be"),
        ({"workers": 0}, "workers must be"),
        ({"exhaustive": True, "market": {}}, "not both"),
        ({"exhaustive": True, "cases": 5}, "cases sets the size"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(mechkit.InputError, match=message):
        mechkit.check("second_price", **options)
