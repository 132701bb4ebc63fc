"""Kinds that declare no fields, as researchers wrote them, get verdicts that can be trusted."""

import json
from pathlib import Path

import attrs
import pytest

import mechkit
from mechkit.specs import get_property
from mechkit_properties import Approximation

FOLDER = Path(__file__).with_name("written_by_hand")


def rule(spec):
    return mechkit.get_mechanism(f"{FOLDER}/{spec}")


def procurement(budget, *sellers):
    agents = [
        {"id": name, "cost": cost, "worth": worth}
        for name, (cost, worth) in zip("abcdef", sellers, strict=False)
    ]
    return rule("budget.py::share_only").market_type.from_fields(
        {"budget": budget, "agents": agents}
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_witness_lies_only_about_what_is_private(seed):
    witness = mechkit.check(rule("budget.py::share_only"), "truthful", seed=seed)[
        "truthful"
    ].witness
    (truth,) = (agent for agent in witness.market.agents if agent.id == witness.agent)
    assert witness.report.worth == truth.worth
    assert witness.report.cost != truth.cost
    assert [agent.id for agent in witness.market.agents] == ["a", "b"]


@pytest.mark.parametrize("says_where_from", [True, False])
def test_replay_names_a_lie_that_the_agent_cannot_tell(says_where_from, tmp_path, cli):
    market = procurement(1, (0, 1), (0, 1))
    stored = {
        "mechanism": "share_only",
        "property": "truthful",
        "claim": "truthful",
        "declared": None,
        "market": market.to_json(),
        "agent": "a",
        "report": {"id": "a", "cost": 0.0, "worth": 2.0},
    } | ({"listed": False} if says_where_from else {})
    (path := tmp_path / "witness.json").write_text(json.dumps(stored))
    ran = cli("replay", path, "--mechanism", f"{FOLDER}/budget.py::proportional_share")
    assert ran.code == 1
    assert "the lie is not allowed: a cannot make that report of its worth" in ran.out
    assert "refuted" not in ran.out


def test_the_last_digit_of_a_large_public_amount_refutes_nothing():
    share, within = (
        rule("budget.py::proportional_share"),
        get_property(f"{FOLDER}/budget.py::WithinBudget"),
    )
    markets = (procurement(2e11 + k, (0, 1.1), (0, 1.3), (0, 7)) for k in range(200))
    rounded = next(m for m in markets if -sum(share(m).payments.values()) > m.budget)
    assert mechkit.check(share, within, market=rounded).ok
    assert mechkit.check(share, within, cases=600).ok


def test_an_excess_of_a_few_units_on_a_large_budget_is_still_a_breach():
    market = procurement(2e11, (0, 1))
    generous = mechkit.mechanism(type(market))(lambda m: mechkit.Outcome({}, {"a": -m.budget - 3}))
    assert not mechkit.check(generous, f"{FOLDER}/budget.py::WithinBudget", market=market).ok


@pytest.mark.parametrize("seed", [2, 9])
def test_a_ratio_that_needs_a_relation_between_amounts_is_refuted(seed):
    report = mechkit.check(
        rule("budget.py::proportional_share"), Approximation("worth", 10), seed=seed
    )
    assert len(report["approximation"].witness.market.agents) == 2


def test_a_gain_of_next_to_nothing_refutes_nothing():
    log = rule("scoring.py::log")
    tiny = log.market_type.from_fields({"agents": [{"id": "a", "p": 1e-309}]})
    assert mechkit.check(log, "truthful", market=tiny).ok
    assert mechkit.check(log, "truthful", cases=400).ok


@pytest.mark.parametrize("name", ["linear", "almost", "clipped_log"])
def test_an_improper_scoring_rule_is_refuted(name):
    assert not mechkit.check(rule(f"scoring.py::{name}"), "truthful").ok


def test_a_witness_that_may_be_a_solvers_noise_says_so():
    witness = mechkit.check(rule("drf.py::ceei"), "envy_free")["envy_free"].witness
    assert witness.gain < 1e-3
    assert "may be a solver's noise" in witness.story
    assert "`precision`" in witness.story


def test_a_story_shows_the_shared_outcome():
    witness = mechkit.check(rule("facility.py::mean"), "truthful")["truthful"].witness
    assert "Truthful: at (0.5)" in witness.story
    assert "Lying: at (1)" in witness.story
    assert "nothing" not in witness.story
    assert "noise" not in witness.story


def test_a_time_out_names_the_option_that_bounds_the_values(cli):
    check = ("check", f"{FOLDER}/clock.py::clock", "--property", "individually_rational")
    assert "--within values=50" in cli(*check, "--timeout", 0.3).out
    bounded = cli(*check, "--within", "values=50", "--cases", 200)
    assert bounded.code == 0
    assert "only markets within values=50 were searched" in bounded.out


def test_a_grid_offers_no_lie_about_a_field_that_no_declaration_moves():
    share = rule("budget.py::proportional_share")
    seller = type(procurement(1, (0, 1)).agents[0])

    @attrs.frozen
    class Walkable(share.market_type):
        domain_defaults = "agents=2"

        @classmethod
        def domain(cls, ranges):
            types = [[seller(n, c, w) for c in (0.0, 1.0) for w in (1.0, 2.0)] for n in "ab"]
            return mechkit.Domain(16, lambda: [mechkit.Grid(types, lambda p: cls(3.0, tuple(p)))])

    walked = mechkit.mechanism(Walkable)(share.__wrapped__)
    assert mechkit.check(walked, "truthful", exhaustive=True)["truthful"].verdict == "verified"
