"""The planted bugs are real bugs, and cover every kind of market."""

import importlib
import sys
from collections import Counter
from pathlib import Path

import pytest

import mechkit
from mechkit.registry import registry

sys.path.append(str(Path(__file__).parent.parent / "benchmarks"))
planted = importlib.import_module("planted")
held_out = importlib.import_module("planted.held_out")
runner = importlib.import_module("planted_bugs")
uniform = importlib.import_module("planted.uniform")


def kinds(entries):
    return Counter(entry.rule.market_type.kind for entry in entries.values())


@pytest.mark.parametrize("key", [*planted.BROKEN, *held_out.BROKEN])
def test_a_broken_mechanism_is_refuted_on_its_own_market(key):
    bug = runner.BROKEN[key]
    assert bug.verdict(market=bug.market) == "refuted"


def test_there_are_enough_of_each_sort():
    assert len(planted.BROKEN) >= 66
    assert len(planted.SOUND) >= 28
    assert {bug.category for bug in planted.BROKEN.values()} == set(planted.CATEGORIES)
    counts = kinds(planted.BROKEN)
    assert counts["single_item"] + counts["matching"] >= len(planted.BROKEN) / 3


def test_every_built_in_kind_has_bugs_sound_rules_and_a_baseline():
    markets = registry().sections["markets"].values()
    built_in = {market.name for market in markets if market.plugin.startswith("mechkit.")}
    assert set(kinds(planted.BROKEN)) == set(kinds(planted.SOUND)) == built_in
    assert set(uniform.SIZES) == built_in


def test_the_baseline_refutes_first_price_and_not_second_price():
    claim = mechkit.Claim("truthful")
    first, second = map(mechkit.get_mechanism, ("first_price", "second_price"))
    assert uniform.seconds_to_refute(first, claim, 0, 5.0) is not None
    assert uniform.seconds_to_refute(second, claim, 0, 0.1) is None


@pytest.mark.parametrize("key", held_out.SOUND)
def test_a_sound_held_out_mechanism_passes_on_the_example(key):
    rule, claims = held_out.SOUND[key].rule, held_out.SOUND[key].claims
    report = mechkit.check(rule, claims, market=rule.market_type.example())
    assert not {result.verdict for result in report} & {"refuted", "error", "inconclusive"}


def test_the_held_out_set_is_separate_and_balanced():
    assert not {*held_out.BROKEN, *held_out.SOUND} & {*planted.BROKEN, *planted.SOUND}
    assert not held_out.BROKEN.keys() & held_out.SOUND.keys()
    categories = Counter(bug.category for bug in held_out.BROKEN.values())
    assert categories == dict.fromkeys(planted.CATEGORIES[:6], 6)
    assert len(held_out.SOUND) == 8
    assert set(kinds(held_out.BROKEN)) == set(uniform.SIZES) - {"procurement", "order_book"}


@pytest.mark.parametrize(("flags", "chosen"), [([], planted), (["--held-out"], held_out)])
def test_the_runner_takes_one_set_or_the_other(flags, chosen, monkeypatch):
    # The jobs are only listed: no test may search the held-out set.
    jobs = []
    monkeypatch.setattr(runner, "run_all", lambda given, workers: jobs.extend(given) or [])
    monkeypatch.setattr(sys, "argv", ["planted_bugs.py", "--seeds", "1", *flags])
    runner.main()
    assert [key for _, key, _ in jobs] == [*chosen.BROKEN, *chosen.SOUND]
