"""The planted bugs on outside kinds are real, and the test of their lies can fail."""

import importlib
import sys
from pathlib import Path

import attrs
import pytest

import mechkit

sys.path.append(str(Path(__file__).parent.parent / "benchmarks"))
outside = importlib.import_module("planted.outside")
runner = importlib.import_module("planted_bugs")


@pytest.fixture(autouse=True)
def few_joint_reports(monkeypatch):
    monkeypatch.setattr("mechkit_properties.joint._MOST_PER_MARKET", 300)


def witness_of(key):
    bug = outside.BROKEN[key]
    result = mechkit.check(bug.rule, bug.claim, market=bug.market)[runner.name_of(bug.claim)]
    assert result.verdict == "refuted"
    return result.witness


@pytest.mark.parametrize("key", outside.BROKEN)
def test_a_broken_rule_is_refuted_on_its_own_market_by_a_legal_lie(key):
    assert not outside.illegal_lies(witness_of(key))


@pytest.mark.parametrize("key", outside.SOUND)
def test_a_sound_rule_passes_where_a_broken_one_fails(key):
    rule, claims = outside.SOUND[key].rule, outside.SOUND[key].claims
    market = next(b.market for b in outside.BROKEN.values() if type(b.market) is rule.market_type)
    assert {result.verdict for result in mechkit.check(rule, claims, market=market)} == {
        "unrefuted"
    }


def test_there_are_enough_and_every_kind_has_both_sorts_and_a_test_of_lies():
    assert len(outside.BROKEN) >= 36
    assert len(outside.SOUND) >= 18
    assert len(outside.LEGAL) >= 8
    for entries in (outside.BROKEN, outside.SOUND):
        assert {entry.rule.market_type for entry in entries.values()} == set(outside.LEGAL)


@pytest.mark.parametrize(
    ("key", "change"),
    [
        ("hiring/forgets_the_loser", {"worth": 7.0}),
        ("slots/second_price_each_day", {"departure": 6}),
        ("election/plurality", {"ranking": ("x",)}),
        ("committee/most_nominated", {"nominees": ("a", "b")}),
    ],
)
def test_an_illegal_lie_is_reported(key, change):
    witness = witness_of(key)
    forged = attrs.evolve(witness.report, **change)
    assert outside.illegal_lies(attrs.evolve(witness, report=forged)) == [forged]
    assert outside.illegal_lies(attrs.evolve(witness, report=(witness.report, forged))) == [forged]


@pytest.mark.parametrize(("illegal", "code"), [([], 0), (["a lie"], 1)])
def test_the_runner_fails_on_an_illegal_lie(illegal, code, monkeypatch, capsys):
    def run_all(jobs, workers):
        assert [key for _, key, _ in jobs] == [*outside.BROKEN, *outside.SOUND]
        return [runner.Attempt(jobs[0][1], 0, "refuted", 0.1, False, None, illegal)]

    monkeypatch.setattr(runner, "run_all", run_all)
    monkeypatch.setattr(sys, "argv", ["planted_bugs.py", "--seeds", "1", "--outside"])
    assert runner.main() == code
    assert ("a lie" in capsys.readouterr().out) == bool(illegal)
