"""Simulated arrivals and expiry against the formulas."""

import attrs
import numpy as np
import pytest

import mechkit
from mechkit_plugins.match_fees import Match, MatchFees, Shock, Side, simulate_fees
from mechkit_plugins.match_fees.demand import Demand
from mechkit_plugins.match_fees.experiments import closed_forms

ROWS = [(6, 1.5, 0.5), (2, 0.5, 3)]


@pytest.mark.parametrize(
    ("shocks", "correlation"),
    [
        ([1, 2], 0),
        ([None, None], 0),
        ([Shock("norm", loc=1), Shock("gamma", a=2)], 0),
        ([Shock("poisson", mu=2, scale=0.3), Shock("log_linear", exponent=2, scale=4)], 0),
        ([Shock("logistic"), 2], 0.7),
        ([Shock("uniform", scale=3), Shock("log_linear", exponent=2, scale=4)], -0.7),
    ],
)
def test_the_formulas_lie_in_the_intervals(marketplace, shocks, correlation):
    done = simulate_fees(marketplace(shocks, ROWS, correlation=correlation), requests=50_000)
    assert list(done.estimates) == ["revenue", "surplus", "match_probability"]
    for estimate in done.estimates.values():
        assert estimate.agrees
        assert estimate.high - estimate.low < 0.05 * estimate.formula


def test_a_demand_function_beside_a_shock():
    sides = [Side("a", 0, Shock("expon"), 0, 5)]
    matches = [Match("m1", 1, demand=lambda fee: 9 * np.exp(-fee)), Match("m2", 2, {"a": 1})]
    done = simulate_fees(MatchFees(2, sides, matches), requests=50_000)
    assert [estimate.agrees for estimate in done.estimates.values()] == [True, True]


def test_a_wrong_formula_falls_outside(monkeypatch):
    right = Demand.acceptance
    monkeypatch.setattr(Demand, "acceptance", lambda *given: 0.9 * right(*given))
    done = simulate_fees(MatchFees.example(), "flat_fee")
    assert not any(estimate.agrees for estimate in done.estimates.values())
    assert "outside" in str(done)


def test_a_match_too_rare_to_be_drawn_still_agrees(marketplace):
    done = simulate_fees(marketplace([1, 1], [(1, -9, -9)]), requests=1000)
    assert all(e.agrees and e.mean == 0 < e.formula for e in done.estimates.values())


def test_limits(marketplace):
    with pytest.raises(mechkit.InputError, match="requests must be"):
        simulate_fees(MatchFees.example(), requests=0)
    with pytest.raises(mechkit.LimitError, match="simulate fewer requests"):
        simulate_fees(marketplace([1, 1], [(1e9, 1, 1)]))


def test_the_command(cli, tmp_path):
    path = tmp_path / "market.json"
    mechkit.save_market(MatchFees.example(), path)
    done = cli("simulate-fees", path, "--requests", 2000, "--seed", 4, "--json")
    same = simulate_fees(path, requests=2000, seed=4).estimates["revenue"]
    assert done.json()["metrics"]["revenue"] == attrs.asdict(same) | {"agrees": True}


def test_the_experiment():
    done = closed_forms(False, 1)
    for figure in done.figures:
        is_exact = "solver" in figure.label
        assert figure.ours == pytest.approx(figure.printed, rel=1e-8 if is_exact else 0.03)
    assert all(0 < share <= 1 for _, shares in done.plots[0].lines.values() for share in shares)
