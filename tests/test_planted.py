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
uniform = importlib.import_module("planted.uniform")


def kinds(entries):
    return Counter(entry.rule.market_type.kind for entry in entries.values())


@pytest.mark.parametrize("key", planted.BROKEN)
def test_a_broken_mechanism_is_refuted_on_its_own_market(key):
    bug = planted.BROKEN[key]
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
