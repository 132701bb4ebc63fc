import json

import pytest

import mechkit

RULE = """
import pathlib
import mechkit
from mechkit_plugins.auctions import SingleItem

pathlib.Path(__file__).with_suffix(".ran").touch()

@mechkit.mechanism(SingleItem, claims=["truthful"])
def second_price(market):
    top = max(market.agents, key=lambda agent: agent.value)
    return mechkit.Outcome({top.id: "item"}, {top.id: top.value / 2})
"""


@pytest.fixture(scope="module")
def report():
    return mechkit.check("first_price", "truthful", cases=8)


@pytest.fixture
def stored(report):
    return json.loads(json.dumps(report["truthful"].witness.to_json()))


def test_a_saved_witness_replays_to_the_same_witness(report, tmp_path):
    (path,) = report.save(tmp_path / "new")
    result = mechkit.replay(path)
    assert (result.verdict, result.ok) == ("refuted", True)
    assert result.witness == report["truthful"].witness


def test_saving_never_overwrites_a_different_witness(report, tmp_path):
    (first,) = report.save(tmp_path)
    assert report.save(tmp_path) == [first]
    first.write_text("mine")
    (second,) = report.save(tmp_path)
    assert second != first and first.read_text() == "mine"


def test_a_replay_recomputes_the_gain(stored):
    result = mechkit.replay({**stored, "gain": 99})
    assert result.witness.gain == 1
    assert "where it recorded 99" in result.note


def test_a_replay_tries_only_the_stored_lie(stored):
    result = mechkit.replay({**stored, "report": {**stored["report"], "value": 5}})
    assert (result.verdict, result.ok, result.deviations) == ("unrefuted", False, 1)


def test_a_repaired_rule_can_be_tried_on_a_witness(stored):
    assert not mechkit.replay(stored, "second_price").ok


def test_parameters_of_mechanism_and_property_are_stored():
    report = mechkit.check("second_price:reserve=2.5", "approximation:bound=3", cases=32)
    stored = report["approximation"].witness.to_json()
    assert stored["mechanism"] == "second_price:reserve=2.5"
    assert stored["property"] == "approximation:bound=3"
    assert mechkit.replay(stored).witness.details["bound"] == 3


def test_reading_a_witness_runs_no_code_and_never_takes_a_namesake(tmp_path, cli):
    rule = tmp_path / "rule.py"
    rule.write_text(RULE)
    spec = f"{rule}::second_price"
    checked = cli("check", spec, "--cases=8", "--save", tmp_path / "out")
    assert checked.code == 1 and f"--mechanism {spec}" in checked.err
    (path,) = (tmp_path / "out").iterdir()
    rule.with_suffix(".ran").unlink()
    rule.write_text(RULE + "\n")
    refused = cli("replay", path)
    assert refused.code == 2 and "never runs code" in refused.err
    assert not rule.with_suffix(".ran").exists()
    assert cli("replay", path, "--mechanism", spec, "--json").json()["verdict"] == "refuted"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "format 2"),
        ({"mechanism": "first_prize"}, "did you mean 'first_price'"),
        ({"property": "x.py::y", "claim": "y"}, "never runs code"),
        ({"market": []}, "expected a JSON object"),
        ({"report": {"id": "z", "value": -1}}, "must not be negative"),
        ({"report": {"id": "z", "value": 0}, "agent": "z"}, "not in the market"),
        ({"seed": "x"}, "seed: expected a whole number"),
    ],
)
def test_a_damaged_witness_is_refused(change, message, stored, tmp_path):
    path = tmp_path / "witness.json"
    path.write_text(json.dumps(stored | change))
    with pytest.raises(mechkit.InputError, match=f"witness.json: .*{message}"):
        mechkit.replay(path)


@pytest.mark.parametrize(
    "declared",
    [
        mechkit.Claim("truthful:public=value", name="truthful"),
        mechkit.Claim("truthful", when=mechkit.Condition("no market", lambda _: False)),
    ],
    ids=["other parameters", "a condition"],
)
def test_a_witness_is_not_replayed_against_a_declared_namesake(declared, auction, bids):
    rule = auction(lambda top, *_: top, claims=[declared])
    witness = mechkit.check(rule, mechkit.Claim("truthful"), market=bids(2.0))["truthful"].witness
    replayed = mechkit.replay(witness.to_json(), rule)
    assert (replayed.ok, replayed.declared) == (True, None)


def test_a_declared_claim_is_replayed_with_its_condition(auction, bids):
    few = mechkit.Condition("few bidders", lambda market: len(market.agents) < 2)
    rule = auction(lambda top, *_: top, claims=[mechkit.Claim("truthful", when=few)])
    stored = mechkit.check(rule, market=bids(2.0))["truthful"].witness.to_json()
    assert mechkit.replay(stored, rule).ok
    assert not mechkit.replay(stored | {"market": bids(2.0, 0.0).to_json()}, rule).ok


def test_a_witness_keeps_each_distinct_outcome_with_its_chance(auction, bids):
    rule = auction(lambda top, second, market, chance: top * chance.choice([1, 1, 1, 0]))
    before = mechkit.check(rule, market=bids(4.0))["truthful"].witness.before
    assert [(chance, outcome.payments["a"]) for chance, outcome in before] == [(0.75, 4), (0.25, 0)]
