"""The example kinds get every command from their declarations, and the textbook's verdicts."""

import ast
from pathlib import Path

import pytest

import mechkit

EXAMPLES = Path(__file__).parents[3] / "examples"
RULES = {
    "facility_location": ["median", "mean", "left_right_middle"],
    "voting": ["random_dictator", "plurality", "borda"],
    "budget_feasible": ["proportional_share", "whole_budget"],
    "fair_division": ["dominant_resource_fairness", "asset_fairness"],
}
SPECS = [f"{file}.py::{name}" for file, names in RULES.items() for name in names]
SMALL_DOMAINS = {
    "facility_location": "agents=1..3,x=0..1:0.5",
    "voting": "voters=1..3",
    "budget_feasible": "agents=1..2",
    "fair_division": "agents=1..2,needs=[1,2,5]",
}


def rules(file):
    return [mechkit.get_mechanism(f"{EXAMPLES}/{file}.py::{name}") for name in RULES[file]]


@pytest.mark.parametrize("file", RULES)
def test_a_kind_takes_at_most_twenty_lines_and_no_plumbing(file):
    source = (EXAMPLES / f"{file}.py").read_text()
    classes = [node for node in ast.parse(source).body if isinstance(node, ast.ClassDef)]
    lines = source.splitlines()[classes[0].lineno - 2 : classes[-1].end_lineno]
    assert sum(map(bool, lines)) <= 20
    assert not any(word in source for word in ("hypothesis", "Domain", "json", "layout"))


@pytest.mark.parametrize("spec", SPECS)
def test_the_search_gives_the_textbook_verdicts(spec):
    report = mechkit.check(f"{EXAMPLES}/{spec}", cases=96)
    assert report.ok, report
    for result in report:
        assert result.verdict == ("refuted" if result.declared == "fails" else "unrefuted")
        assert (
            not result.witness or mechkit.replay(result.witness.to_json(), f"{EXAMPLES}/{spec}").ok
        )


@pytest.mark.parametrize("file", RULES)
def test_a_walk_gives_them_too(file):
    for rule in rules(file):
        for result in mechkit.check(rule, domain=SMALL_DOMAINS[file]):
            assert result.verdict == ("refuted" if result.declared == "fails" else "verified")


@pytest.mark.parametrize("file", RULES)
def test_rules_are_compared_on_sampled_markets(file):
    comparison = mechkit.compare(rules(file)[:2], sample=10, cases=8)
    assert any(each.difference.value for each in comparison[RULES[file][1]].metrics.values())


@pytest.mark.parametrize("file", RULES)
@pytest.mark.parametrize("target", ["market.json", "market.xlsx", "folder"])
def test_a_market_is_saved_and_read_back(file, target, tmp_path):
    kind = rules(file)[0].market_type
    for market in (kind.example(), kind.sample(3)):
        mechkit.save_market(market, tmp_path / target, overwrite=True)
        assert mechkit.load_market(tmp_path / target, kind) == market


@pytest.mark.parametrize(
    ("spec", "text", "flags", "shown"),
    [
        ("facility_location.py::median", "name,x\numa,0.1\nvik,0.7\nwes,0.9\n", [], "site 0.7"),
        ("voting.py::borda", "voter,ballot\n1,oak > elm > ash\n2,elm > ash > oak\n", [], "elm"),
        ("voting.py::plurality", 'Voter,Ballot\n1,"oak, elm"\n2,"oak, elm"\n', [], "winner oak"),
        (
            "budget_feasible.py::whole_budget",
            "id,cost,worth\numa,1,2\n",
            ["--set", "budget=9"],
            "9",
        ),
        ("fair_division.py::asset_fairness", "job,needs\nsort,1; 4\n", [], "0.25"),
    ],
)
def test_a_typed_csv_file_runs(spec, text, flags, shown, tmp_path, cli):
    (path := tmp_path / "market.csv").write_text(text)
    ran = cli("run", f"{EXAMPLES}/{spec}", path, *flags)
    assert ran.code == 0, ran.err
    assert shown in ran.out.replace(":", "")


def test_a_bad_ballot_is_refused_with_its_row(tmp_path, cli):
    (path := tmp_path / "votes.csv").write_text("voter,ballot\n1,oak > elm\n2,oak\n")
    ran = cli("run", f"{EXAMPLES}/voting.py::borda", path)
    assert ran.code == 2
    assert "row 3: ballot must rank every option, but lacks elm" in ran.err


def test_a_kind_in_a_file_has_an_example(cli):
    assert cli("example", f"{EXAMPLES}/voting.py::Election").json()["candidates"] == ["A", "B", "C"]
