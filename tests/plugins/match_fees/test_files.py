"""Stored markets, and bad input."""

import functools
import json
import math
import operator

import attrs
import pytest

import mechkit
from mechkit import InputError
from mechkit_plugins.match_fees import MatchFees, Shock

SHOCK = ("sides", 0, "shock")


def example_with(path, value):
    stored = MatchFees.example().to_json()
    functools.reduce(operator.getitem, path[:-1], stored)[path[-1]] = value
    return stored


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("expiry_rate",), 0, "expiry_rate must be positive"),
        (("matches", 1, "rate"), -2, r"matches\[1\].*rate must be positive"),
        (("matches", 1, "rate"), 1e300, "rate must be from"),
        (("matches", 1, "id"), "novice", "duplicate id 'novice' in matches"),
        (("sides", 1, "id"), "consumer", "duplicate id 'consumer' in sides"),
        (("matches",), [], "at least one side and one type of match"),
        (("matches", 0, "values"), {"consumer": 1}, "novice has no value for supplier"),
        (("matches", 0, "values", "suplier"), 1, "did you mean 'supplier'"),
        (("matches", 0, "values", "supplier"), math.nan, "must be a number within"),
        (("matches", 0, "shocks"), {"driver": {"name": "norm"}}, "unknown side 'driver'"),
        (("matches", 0, "shocks"), ["norm"], "shocks must map"),
        (("matches", 0, "demand"), "math.exp", "comes from Python and never a file"),
        (("sides", 0), {"id": "consumer", "min_fee": 2, "max_fee": 1}, "is above max_fee"),
        (("correlation",), 1, "correlation must be within"),
        (SHOCK, "expon", "a shock looks like"),
        (SHOCK, {"name": ["expon"]}, "name must be text"),
        (SHOCK, {"name": "gama"}, "did you mean 'gamma'"),
        (SHOCK, {"name": "describe"}, "unknown distribution"),
        (SHOCK, {"name": "rv_continuous"}, "unknown distribution"),
        (SHOCK, {"name": "norm.rvs"}, "unknown distribution"),
        (SHOCK, {"name": "gamma"}, "needs the parameter 'a'"),
        (SHOCK, {"name": "gamma", "a": -1}, "not defined for a=-1"),
        (SHOCK, {"name": "log_linear", "exponent": 0}, "not defined for exponent=0"),
        (SHOCK, {"name": "norm", "scal": 1}, "did you mean 'scale'"),
        (SHOCK, {"name": "norm", "self": 1}, "unknown parameter of norm"),
        (SHOCK, {"name": "norm", "scale": 0}, "must be positive"),
        (SHOCK, {"name": "norm", "scale": "1+1"}, "expected a number"),
        (SHOCK, {"name": "norm", "loc": math.inf}, "must be within"),
    ],
)
def test_a_bad_market_names_its_fault(path, value, message):
    with pytest.raises(InputError, match=message):
        mechkit.load_market(example_with(path, value))


@pytest.mark.parametrize("shocks", [[1, None], [1, Shock("poisson", mu=1)], [1, 1, 1]])
def test_a_correlation_needs_two_continuous_shocks(marketplace, shocks):
    with pytest.raises(InputError, match="two sides, each with a continuous shock"):
        marketplace(shocks, [(1, *[1] * len(shocks))], correlation=0.5)


@pytest.mark.parametrize(
    ("fees", "message"),
    [
        ([1, 2, 3], "2 numbers for each of the 2 matches"),
        ([1, math.inf], "finite"),
        ({"novice": {"consumer": 1, "supplier": 1}}, "no fee is given for expert"),
        ({"novice": 1, "expert": 1}, "a fee for each side"),
        ({"novise": {}, "expert": {}}, "did you mean 'novice'"),
    ],
)
def test_bad_fees(fees, message):
    with pytest.raises(InputError, match=message):
        MatchFees.example().outcome(fees)


def test_the_command_line_gives_one_message(cli, tmp_path):
    path, heavy = tmp_path / "market.json", {"name": "pareto", "b": 0.5}
    path.write_text(json.dumps(example_with(SHOCK, heavy)))
    done = cli("run", "optimal_fees", path)
    assert done.code == 2 and "unbounded" in done.err and "Traceback" not in done.err


def test_tables_hold_everything(marketplace, tmp_path):
    shocks, bounds = [Shock("beta", a=2, b=0.5, loc=-1), 2], [(0, None), (None, 3)]
    market = marketplace(shocks, [(1, 1, 2), (3, 0.5, 0)], bounds=bounds, correlation=0.25)
    own = attrs.evolve(market.matches[1], shocks={"b": Shock("gamma", a=3)})
    market = attrs.evolve(market, matches=[market.matches[0], own])
    mechkit.save_market(market, tmp_path / "market.xlsx")
    assert mechkit.load_market(tmp_path / "market.xlsx", MatchFees) == market


@pytest.mark.parametrize(
    ("side", "row", "message"),
    [
        ("b,1,,", "m,2,b,1", "row 3.*rate 2 here and 1 above"),
        ("b,1,,", "m,1,c,1", "row 3.*unknown side 'c'"),
        ("b,1,,", "m,1,a,2", "row 3.*duplicate"),
        ("b,1,gamma,2", "m,1,b,1", "row 3.*shapes look like"),
        ("b,1,,a=2", "m,1,b,1", "row 3.*need the name of a shock"),
    ],
)
def test_a_bad_table_names_its_row(tmp_path, side, row, message):
    (tmp_path / "sides.csv").write_text(f"side,outside_option,shock,shapes\na,1,norm,\n{side}\n")
    (tmp_path / "matches.csv").write_text(f"match,rate,side,value\nm,1,a,1\n{row}\n")
    (tmp_path / "settings.csv").write_text("name,value\nexpiry_rate,1\n")
    with pytest.raises(InputError, match=message):
        mechkit.load_market(tmp_path, MatchFees)
