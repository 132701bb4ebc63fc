"""`audit` and `reproduce`, on a paper that is made up for them."""

import math

import pytest

import mechkit
from mechkit import Entry, Estimate, Figure, Paper, Plot, Reproduction
from mechkit.registry import Listing, registry

RULES = """
import mechkit
from mechkit import Claim, Condition, Outcome
from mechkit_plugins.auctions import SingleItem

FEW = Condition("few bidders", lambda market: len(market.agents) < 4)

def overcharge(market):
    return Outcome({market.agents[0].id: "item"}, {market.agents[0].id: market.agents[0].value + 1})

honest = mechkit.mechanism(
    SingleItem,
    name="honest",
    claims=[Claim("no_deficit", source="Lemma 1", statement="No loss.", when=FEW)],
    known_failures=[
        Claim("truthful", source="Theorem 2", reason="Shading pays."),
        Claim("individually_rational", source="Lemma 3", finding="misprint"),
        Claim("efficient", source="Lemma 4", finding="reading"),
        Claim("universally_truthful", reason="No paper says otherwise."),
    ],
)(overcharge)

@mechkit.mechanism(
    SingleItem,
    claims=[Claim("efficient", source="Lemma 5")],
    known_failures=[Claim("no_deficit", source="Lemma 6")],
)
def mistaken(market):
    return Outcome({bidder.id: "item" for bidder in market.agents[1:]})
"""


def provide(monkeypatch, section, **items):
    listings = {name: Listing(name, "test", "A summary.", "", item) for name, item in items.items()}
    monkeypatch.setitem(registry().sections, section, listings)


@pytest.fixture
def rules(tmp_path, monkeypatch):
    file = tmp_path / "rules.py"
    file.write_text(RULES)
    papers = {n: Paper(n, f"On {n} rules", [f"{file}::{n}"]) for n in ("honest", "mistaken")}
    provide(monkeypatch, "papers", **papers)
    return file


def test_an_audit_tells_the_kinds_of_failure_apart(cli, rules, tmp_path):
    done = cli("audit", "honest", "--cases", 64, "--save", tmp_path / "saved")
    assert done.code == 0
    for line in (
        "honest: On honest rules",
        "Lemma 1, honest: unrefuted\n  No loss.\n  For few bidders.",
        "Theorem 2, honest: refuted (false as stated)",
        "Lemma 3, honest: refuted (a misprint)",
        "Lemma 4, honest: refuted (fails under our reading of an ambiguous text)",
        "Shading pays.\n  The market:",
        "4 claims",
    ):
        assert line in done.out
    assert "universally" not in done.out and "feasible" not in done.out
    saved = list((tmp_path / "saved" / "honest").iterdir())
    assert len(saved) == 3
    assert all(mechkit.replay(path, f"{rules}::honest").ok for path in saved)


def test_an_audit_fails_on_each_surprise(cli, rules):
    done = cli("audit", "mistaken", "--cases", 96)
    assert done.code == 1
    assert "Not as declared: Lemma 5, mistaken: refuted (not a known failure)." in done.out
    assert "Not as declared: Lemma 6, mistaken: unrefuted." in done.out
    assert "Not as declared: feasible, mistaken: refuted" in done.out


def test_an_audit_does_not_depend_on_the_workers(cli, rules):
    one, two = (cli("audit", "--cases", 64, "--workers", n, "--json").json() for n in (1, 2))
    assert one == two
    assert (one["format"], one["ok"]) == (1, False)
    findings = [claim["finding"] for claim in one["claims"] if claim["family"] == "honest"]
    assert findings == [None, "false", "misprint", "reading"]


def test_an_audit_refuses_bad_input(cli, rules, monkeypatch):
    assert "did you mean 'honest'" in cli("audit", "honst").err
    assert "cases must be" in cli("audit", "--cases", 0).err
    provide(monkeypatch, "papers", bare=Paper("bare", "", ["first_price"]))
    assert "nothing to audit" in cli("audit").err


def table(full, seed):
    figures = [
        Figure("reward", 3.42, 3.5 + seed, "The table rounds."),
        Figure("runs " * 30, None, 1000 if full else 10),
        Figure("bound", math.inf, math.inf),
    ]
    plot = Plot("Figure 1", "x", "y", {"ours": (range(5000), range(5000)), "none": ([], [])})
    return Reproduction("A paper, Table I", figures, [plot], ["The data is synthetic."])


@pytest.fixture
def experiments(monkeypatch):
    lazy = Entry("lazy", "no_such_module:run")
    provide(monkeypatch, "experiments", table=table, wrong=lambda full, seed: 3, lazy=lazy)


def test_experiments_are_listed_without_being_loaded(cli, experiments):
    assert cli("reproduce").out == "lazy   A summary.\ntable  A summary.\nwrong  A summary.\n"
    assert cli("reproduce", "--json").json()["experiments"][1]["name"] == "table"


def test_a_printed_value_stands_beside_ours(cli, experiments, tmp_path):
    done = cli("reproduce", "table", "--html", tmp_path / "page.html")
    assert done.code == 0 and max(map(len, done.out.splitlines())) <= 80
    text = " ".join(done.out.split())
    assert "reward [1] 3.42 3.5 +0.08" in text and "bound inf inf 0" in text
    assert "[1] The table rounds. The data is synthetic." in text
    page = (tmp_path / "page.html").read_text()
    assert page.count("<img") == 1 and "The data is synthetic." in page


def test_an_estimate_shows_its_interval_and_calls_noise_noise(cli, monkeypatch, tmp_path):
    figures = [
        Estimate("near", 1.008, 1.2912345, interval=(0.7123, 1.8701)),
        Estimate("far", 0.948, 0.99891, interval=(0.99812, 0.9997)),
        Figure("exact", 2, 2),
    ]
    provide(monkeypatch, "experiments", sampled=lambda *_: Reproduction("A paper", figures))
    text = " ".join(cli("reproduce", "sampled", "--html", tmp_path / "page.html").out.split())
    assert "near 1.008 1.291 0.7 to 1.9 noise far 0.948 0.9989 0.9981 to 0.9997 +0.0509" in text
    assert "exact 2 2 - 0" in text and "0.7 to 1.9" in (tmp_path / "page.html").read_text()
    stored = cli("reproduce", "sampled", "--json").json()["figures"]
    assert [item.get("interval") for item in stored] == [[0.7123, 1.8701], [0.99812, 0.9997], None]


def test_full_and_seed_reach_the_experiment(cli, experiments):
    data = cli("reproduce", "table", "--full", "--seed", 2, "--json").json()
    assert (data["format"], data["full"], data["seed"]) == (1, True, 2)
    assert [figure["ours"] for figure in data["figures"]] == [5.5, 1000, None]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("tabel", "did you mean 'table'"),
        ("--full", "name an experiment"),
        ("table --seed -1", "the seed must be"),
        ("wrong", "returned 3 instead of"),
    ],
)
def test_reproduce_refuses_bad_input(cli, experiments, arguments, message):
    done = cli("reproduce", *arguments.split())
    assert done.code == 2 and message in done.err


def test_ctrl_c_keeps_the_mechanisms_that_were_audited(cli, rules):
    stopping = "def mistaken(market):\n    raise KeyboardInterrupt"
    rules.write_text(RULES.replace("def mistaken(market):", stopping))
    done = cli("audit", "--cases", 64, "--json")
    audited = done.json()
    assert (done.code, audited["ok"]) == (130, False)
    assert [claim["ok"] for claim in audited["claims"]] == [True] * 4
    assert audited["notes"] == ["Interrupted, with 1 of 2 mechanisms not audited."]
