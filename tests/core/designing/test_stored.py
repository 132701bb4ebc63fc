"""A stored design is a mechanism in every command, and runs no code."""

import json
import subprocess
import sys

import pytest

import mechkit
from mechkit import InputError, OutOfScope

RULE = """
import pathlib
import mechkit
from mechkit_plugins.auctions import FirstPrice, SingleItem

pathlib.Path("ran").touch()
own = mechkit.mechanism(SingleItem, name="own")(lambda market: FirstPrice()(market))
"""


@pytest.fixture
def best(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    done = cli(
        "design",
        "single_item",
        "--domain",
        "agents=2,values=1..10",
        "--output",
        "best.json",
        "--json",
    )
    assert (done.code, done.json()["value"]) == (0, 4.9)
    assert done.json()["mechanism"] == json.loads((tmp_path / "best.json").read_text())
    return tmp_path / "best.json"


def test_every_command_takes_the_file(best, cli):
    (best.parent / "bids.csv").write_text("bidder,bid\nann,3\nbob,9\n")
    assert cli("run", "best.json", "bids.csv", "--json").json()["payments"] == {"bob": 6}
    walked = cli("check", "best.json", "--exhaustive", "--json").json()["results"]
    assert {(r["verdict"], r["cases"], r["domain"]) for r in walked} == {
        ("verified", 100, "agents=2,values=1..10")
    }
    assert cli("check", "best.json", "--cases", 16).code == 0
    assert "greatest expected revenue is 4.9" in cli("show", "best.json").out
    compared = cli(
        "compare", "second_price", "best.json", "--market", "bids.csv", "--cases", 8, "--json"
    )
    assert [r["metrics"]["revenue"]["mean"] for r in compared.json()["results"]] == [3, 6]
    refuted = cli("check", "best.json", "--property", "efficient", "--exhaustive", "--save", "kept")
    assert refuted.code == 1 and cli("replay", *(best.parent / "kept").iterdir()).code == 0


def test_a_design_reaches_workers(best):
    assert mechkit.check("best.json", exhaustive=True, workers=2).ok


def test_other_amounts_are_rounded_so_that_nobody_overpays(best, auction):
    with pytest.warns(UserWarning, match="rounds amounts"):
        assert mechkit.run("best.json", auction(5.9, 0.2)).payments == {}
        assert mechkit.run("best.json", auction(7.9, 250, ids="xy")).payments == {"y": 7.5}
        tender = mechkit.design("procurement", "saving", domain="agents=1,values=[1,2,9]").mechanism
        for cost, paid in ((1.5, {"s": -2}), (2.5, {}), (50, {})):
            market = {"agents": [{"id": "s", "cost": cost}], "worth": 9}
            assert mechkit.run(tender, market).payments == paid
    with pytest.raises(OutOfScope, match=r"designed for: \(agents 2\)"):
        mechkit.run("best.json", auction(1, 2, 3))


def test_agents_are_matched_by_id_before_order(auction):
    rule = mechkit.design("single_item", domain="agents=2", prior=[[1, 2], [8, 9]]).mechanism
    assert rule(auction(8, 1, ids="ba")).allocation == {"b": "item"}


def test_an_edited_design_is_judged_as_it_is(best):
    data = json.loads(best.read_text())
    data["tables"][0]["profiles"][9]["outcomes"][0]["payments"][1] = 7
    best.write_text(json.dumps(data))
    assert mechkit.check("best.json", exhaustive=True)["truthful"].witness.gain == 1


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["format"], 2, "has format 2"),
        (["design"], "other", "not a mechanism that design or repair wrote"),
        (["kind"], "single", "unknown market kind"),
        (["claims"], ["x.py::Evil"], "cannot be held to"),
        (["tables"], [], "no table"),
        (["tables", 0, "types", 1], [], "a list of types for each agent"),
        (["tables", 0, "types", 0, 1, "value"], 1, "must differ"),
        (["tables", 0, "profiles"], [], "a row for every profile"),
        (["tables", 0, "profiles", 3, "types"], [0, 0], r"stands where \[0, 3\] belongs"),
        (["tables", 0, "profiles", 3, "outcomes"], [], "sum to 1"),
        (["tables", 0, "profiles", 3, "outcomes", 0, "allocation"], -1, "not listed"),
        (["tables", 0, "profiles", 3, "outcomes", 0, "payments"], [1], "for each agent"),
        (["tables", 0, "profiles", 3, "prior"], "x", r"profiles\[3\].prior: expected a number"),
    ],
)
def test_a_damaged_file_is_named_with_the_cause(best, path, value, message):
    place = data = json.loads(best.read_text())
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    best.write_text(json.dumps(data))
    with pytest.raises(InputError, match=f"best.json.*{message}"):
        mechkit.get_mechanism("best.json")


def test_a_users_rule_runs_only_if_the_spec_names_it(tmp_path, monkeypatch, cli, auction):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rules.py").write_text(RULE)
    for field in ("code", "mechanism"):
        for named in ("rules.py::own", "repaired:rules.py::own", "fixed.json"):
            data = {"format": 1, "design": "thresholds", field: named}
            (tmp_path / "fixed.json").write_text(json.dumps(data))
            with pytest.raises(InputError, match="never runs code"):
                mechkit.get_mechanism("fixed.json")
    assert not (tmp_path / "ran").exists()
    done = cli("repair", "rules.py::own", "--cases", 4, "--output", "fixed.json")
    assert done.code == 0 and "fixed.json:code=rules.py::own" in done.err
    assert mechkit.run("fixed.json:code=rules.py::own", auction(7, 2)).payments == {"a": 2}
    mechkit.repair("first_price", cases=4).save("listed.json")
    assert mechkit.run("listed.json", auction(7, 2)).payments == {"a": 2}


def test_a_users_kind_is_imported_only_if_the_spec_names_it(kinds, additive, tmp_path):
    spec = mechkit.design(additive, domain="agents=1", prior=[1, 3]).save(tmp_path / "menu.json")
    assert spec == f"{tmp_path / 'menu.json'}:code={kinds}::Additive"
    for named in (spec, str(tmp_path / "menu.json")):  # this process has the kind already
        assert mechkit.check(named, exhaustive=True).ok
    command = [sys.executable, "-m", "mechkit", "show", tmp_path / "menu.json"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2 and spec in done.stderr


def test_exit_codes_and_outputs(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    claims = ["truthful", "individually_rational", "no_deficit", "efficient"]
    flags = [word for claim in claims for word in ("--claim", claim)]
    done = cli("design", "double_auction", *flags, "--output", "none.json", "--json")
    assert done.code == 1 and done.json()["value"] is None and not list(tmp_path.iterdir())
    assert sorted(done.json()["conflict"]["claims"]) == sorted(claims)
    assert cli("design", "single_item", "--output", "best.txt").code == 2
    mechkit.save_market(mechkit.example("single_item"), "market.json")
    assert "is not a design" in cli("repair", "first_price", "--output", "market.json").err
    assert mechkit.load_market("market.json") == mechkit.example("single_item")


def test_a_design_that_gains_nothing_says_what_it_took_as_given():
    told = str(mechkit.design("procurement", "saving", domain="agents=1", prior=[900, 950]))
    assert "With agents 1, worth 5" in told and "Doing nothing" in told
