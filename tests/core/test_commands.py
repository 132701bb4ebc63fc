import json

import pytest

import mechkit
from mechkit_plugins.auctions import Bidder, SingleItem

NOISY = """
import mechkit
from mechkit_plugins.auctions import SingleItem

@mechkit.mechanism(SingleItem, claims=["no_deficit"])
def chatty(market):
    print("thinking")
    return mechkit.Outcome()

@mechkit.mechanism(SingleItem)
def crashing(market):
    return market.agents[5]

@mechkit.mechanism(SingleItem)
def generous(market):
    return mechkit.Outcome({agent.id: "item" for agent in market.agents})
"""


@pytest.fixture
def market(tmp_path):
    def write(*agents, **extra):
        agents = agents or ({"id": "a", "value": 7}, {"id": "b", "value": 3})
        path = tmp_path / "market.json"
        path.write_text(json.dumps({"kind": "single_item", "agents": agents, **extra}))
        return path

    return write


@pytest.fixture
def rules(tmp_path):
    (tmp_path / "rules.py").write_text(NOISY)
    return tmp_path / "rules.py"


def test_run(cli, market):
    data = cli("run", "second_price", market(), "--json").json()
    assert (data["format"], data["allocation"], data["payments"]) == (1, {"a": "item"}, {"a": 3})
    assert data["metrics"] == {"revenue": 3, "welfare": 7}
    assert "revenue  3" in cli("run", "second_price", market()).out


@mechkit.mechanism(SingleItem)
def raffle(market, chance):
    winner = chance.shuffle(market.agents)[0]
    return mechkit.Outcome({winner.id: "item"}, {winner.id: winner.value / 2})


def test_an_expected_run_is_exact(market):
    done = mechkit.run(raffle, market(), expected=True)
    assert (done.exact, done.draws, done.metrics["revenue"]) == (True, 2, 2.5)
    assert done.allocation == {"a": {"item": 0.5}, "b": {"item": 0.5}}
    assert done.payments == {"a": 1.75, "b": 0.75}


def test_an_expected_run_says_when_it_is_sampled():
    done = mechkit.run(raffle, SingleItem(Bidder(f"b{i}", i) for i in range(21)), expected=True)
    assert not done.exact and "a sample of" in str(done)
    assert abs(done.metrics["welfare"] - 10) < 4 * done.standard_errors["welfare"] < 1


def test_a_seed_picks_the_draw(market):
    def winners():
        return [next(iter(mechkit.run(raffle, market(), seed=s).allocation)) for s in range(12)]

    assert winners() == winners()
    assert set(winners()) == {"a", "b"}


@pytest.mark.parametrize(
    ("spec", "revenue"),
    [("first_price", 78342.67), ("second_price", 72261.23), ("second_price:reserve=175", 76121.23)],
)
def test_totals_of_real_auctions(spec, revenue, cli, shared):
    done = cli("run", spec, shared / "data/ebay_palm_pilot.csv", "--group-by", "auction")
    assert f"{revenue:,}" in done.out and "343 markets" in done.out


def test_exit_codes_of_check(cli):
    declared = cli("check", "first_price", "--cases=16", "--json")
    assert declared.code == 0
    assert cli("check", "first_price", "--cases=16", "--property=truthful").code == 1
    assert cli("check", "first_price", "--cases=16", "--property=efficient").code == 0
    result = next(r for r in declared.json()["results"] if r["property"] == "truthful")
    assert (result["verdict"], result["witness"]["gain"]) == ("refuted", 1)
    assert result["witness"]["report"] == {"id": result["witness"]["agent"], "value": 0}


def test_list_and_show(cli):
    assert "second_price" in cli("list").out
    assert "truthful" in [row["name"] for row in cli("list", "--json").json()["properties"]]
    assert cli("show", "second_price:reserve=2", "--json").json()["parameters"] == {"reserve": 2}
    assert "Theorem 4.17" in cli("show", "smnp").out


def test_what_a_mechanism_prints_stays_out_of_the_data(cli, rules):
    done = cli("check", f"{rules}::chatty", "--cases=2", "--json")
    assert done.json()["ok"] and "thinking" in done.err


def test_a_fault_in_the_users_code_shows_only_its_frames(cli, rules, market):
    done = cli("run", f"{rules}::crashing", market())
    assert done.code == 2
    assert done.err.count("File ") == 1 and "market.agents[5]" in done.err


def test_an_impossible_outcome_has_no_metrics(cli, rules, market):
    done = cli("run", f"{rules}::generous", market())
    assert (done.code, done.out) == (2, "")
    assert "the one item is given to a, b" in done.err


def test_an_id_cannot_drive_the_terminal(cli, market):
    path = market({"id": "\x1b[2Jx", "value": 1})
    for command in (["run", "first_price", path], ["check", "first_price", "--market", path]):
        out = cli(*command).out
        assert "\x1b" not in out and "\\x1b[2Jx" in out


@pytest.mark.parametrize(
    ("agents", "extra", "message"),
    [
        ([{"id": "a", "value": -1}], {}, "agents[0]: value must not be negative"),
        ([{"id": "a", "value": float("nan")}], {}, "finite"),
        ([{"id": "a", "value": "7"}], {}, "agents[0].value: expected a number"),
        ([{"id": "a", "value": True}], {}, "agents[0].value: expected a number"),
        ([{"id": 1, "value": 1}], {}, "agents[0].id: expected text"),
        ([{"id": "a"}], {}, "missing field 'value'"),
        ([{"id": "a", "valeu": 1}], {}, "unknown field 'valeu'; did you mean 'value'"),
        ([{"id": "a", "value": 1}] * 2, {}, "duplicate id 'a'"),
        ([], {"agents": []}, "at least one bidder"),
        ([], {"agents": "ab"}, "agents: expected a list"),
        ([], {"kind": "labor"}, "kind 'single_item'"),
        ([], {"format": 2}, "format 2"),
    ],
)
def test_bad_input_gets_one_line(agents, extra, message, cli, market):
    done = cli("run", "second_price", market(*agents, **extra))
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err and "market.json" in done.err
