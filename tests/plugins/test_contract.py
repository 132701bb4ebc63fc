"""What every built-in kind of market and every built-in mechanism must do alike."""

import csv
import itertools
import json
import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mechkit
from mechkit.checking.checker import usual_cases
from mechkit.checking.search.json_form import map_amounts
from mechkit.registry import registry
from mechkit.strategies import markets
from mechkit_plugins.labor import Labor
from mechkit_plugins.multi_item import Bid, BundleBidder, Combinatorial

LISTED = mechkit.catalogue()
KINDS = [row["name"] for row in LISTED.markets if row["plugin"].startswith("mechkit.")]
MECHANISMS = [row for row in LISTED.mechanisms if row["plugin"].startswith("mechkit.")]
AUDITED = {spec for p in registry().sections["papers"].values() for spec in p.load().mechanisms}


def market_type(kind):
    return registry().find("markets", kind)


def test_every_plugin_loads():
    assert LISTED.problems == []


@pytest.mark.parametrize("row", MECHANISMS, ids=lambda row: row["name"])
def test_an_entry_describes_its_mechanism(row):
    shown = mechkit.show(row["name"])
    assert (shown.name, shown.kind) == (row["name"], row["kind"])
    assert shown.description and row["summary"]
    assert shown.claims or shown.known_failures
    assert all(failure["reason"] for failure in shown.known_failures)


@pytest.mark.parametrize(
    ("name", "market"),
    [
        ("adjusted_stable", Labor.example()),
        (
            "greedy_single_minded",
            Combinatorial([BundleBidder("a", [Bid(["x"], 1), Bid(["y"], 5)])]),
        ),
    ],
)
def test_a_direct_call_refuses_a_market_outside_the_requirement(name, market):
    with pytest.raises(mechkit.OutOfScope, match=f"{name} needs"):
        mechkit.get_mechanism(name)(market)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=25)
@given(data=st.data())
def test_generated_markets_survive_json_and_pickle(kind, data):
    market = data.draw(markets(kind))
    stored = json.loads(json.dumps(market.to_json(), allow_nan=False))
    assert mechkit.load_market(stored).to_json() == stored
    assert pickle.loads(pickle.dumps(market)).to_json() == stored
    assert market.searchable()
    assert market.describe()


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "matching"])
def test_amounts_that_would_overflow_are_refused_as_input(kind):
    market = mechkit.example(kind)
    money = set(market.amounts()) - {0.0}
    factor = 1.7e308 / max(1.0, *money)
    with pytest.raises(mechkit.InputError):
        mechkit.load_market(
            map_amounts(market.to_json(), lambda a: a * factor if a in money else a)
        )


@pytest.mark.parametrize("kind", KINDS)
def test_a_sample_depends_only_on_its_seed(kind):
    first, again, other = (market_type(kind).sample(seed).to_json() for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("kind", KINDS)
def test_a_domain_is_as_large_as_it_says(kind):
    domain, _ = mechkit.resolve_domain(market_type(kind), None)
    profiles = [(g, p) for g in domain.grids() for p in itertools.product(*g.types)]
    assert len(profiles) == round(domain.size)
    for grid, profile in profiles[:: max(1, len(profiles) // 50)]:
        assert set(profile) <= set(grid.build(profile).agents)


@pytest.mark.parametrize("spec", sorted(AUDITED | {row["name"] for row in MECHANISMS}))
def test_search_agrees_with_the_declarations(spec, tmp_path, monkeypatch):
    """Claims get a short search here; benchmarks/command_line.py runs every default check."""
    monkeypatch.setattr(
        "mechkit.checking.search.shrinking.shrinker._CALLS_BY_STAGE", [(0, 0), (8, 8)]
    )
    shown, rule = mechkit.show(spec), mechkit.get_mechanism(spec)
    if claims := [claim["claim"] for claim in shown.claims]:
        report = mechkit.check(rule, claims, cases=min(32, usual_cases(rule)))
        assert report.ok, str(report)
    if failures := [failure["claim"] for failure in shown.known_failures]:
        report = mechkit.check(rule, failures)
        assert {report[name].verdict for name in failures} == {"refuted"}, str(report)
        for path in report.save(tmp_path):
            assert mechkit.replay(path).ok, path.read_text()


def test_reference_values(shared):
    with (shared / "markets" / "expected.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert rows
    for row in rows:
        done = mechkit.run(row["mechanism"], shared / "markets" / row["market"], expected=True)
        assert done.metrics[row["metric"]] == pytest.approx(float(row["value"]), rel=1e-5), row
