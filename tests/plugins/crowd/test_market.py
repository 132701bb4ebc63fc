import math

import attrs
import pytest

import mechkit
from mechkit import InputError, Outcome
from mechkit_plugins.crowd import Crowd, Task, Worker

GOOD = {
    "kind": "crowd",
    "cost_max": 100,
    "cost_min": 1,
    "tasks": [{"id": "tag", "copies": 2, "job": "photos"}],
    "workers": [{"id": "w", "costs": {"tag": 2}}],
}


def costing(costs):
    return {"workers": [{"id": "w", "costs": costs}]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cost_min": 0}, "cost_min must be a number from 1e-100"),
        ({"cost_max": 1e308}, r"cost_max must be a number .* to 1e\+100"),
        ({"cost_max": 0.5}, "below cost_min 1, so prices would rise"),
        ({"tasks": []}, "at least one task"),
        ({"tasks": [{"id": "tag", "copies": 0}]}, "copies must be a whole number of at least 1"),
        ({"tasks": [{"id": "tag", "copies": 10**400}]}, "copies must be at most"),
        ({"tasks": GOOD["tasks"] * 2}, "duplicate id 'tag'"),
        ({"rankers": GOOD["workers"]}, "w is a worker and a ranker"),
        (costing({"tga": 2}), "worker w: unknown task 'tga'; did you mean 'tag'"),
        (costing({"tag": -1}), "the cost of tag must be a number"),
        (costing({"tag": math.nan}), "the cost of tag must be a number"),
        (costing({"tag": "2"}), "the cost of tag must be a number"),
        (costing({"tag": 10**400}), "the cost of tag must be a number"),
        (costing(3), "costs must be a cost for each task"),
        (costing([{"tasks": [], "cost": 1}]), "a bid names one or more tasks"),
        (costing([{"tasks": ["tag"]}]), "missing field 'cost'"),
        (costing([{"tasks": ["other"], "cost": 1}]), "unknown task 'other'"),
        (costing({"first": {"photo": 1}}), "unknown job 'photo'; did you mean 'photos'"),
        (costing({"frist": {"photos": 1}}), "did you mean 'first'"),
        (costing({"first": {"photos": 1}, "rate": 1.2}), "rate must be between 0 and 1"),
        (costing({"first": {"photos": 1}, "rate": 0}), "rate must be positive"),
    ],
)
def test_bad_markets_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        mechkit.load_market(GOOD | change)


@pytest.mark.parametrize(
    ("allocation", "fault"),
    [
        ({"a": ("A",), "b": ("A",)}, "A is done 2 times"),
        ({"a": ("A", "A")}, "two copies of one task"),
        ({"a": "A"}, "not a tuple of task ids"),
        ({"a": ("C",)}, "not a tuple of task ids"),
        ({"a": ("B",)}, "a cannot do B"),
        ({"low": ("A",)}, "quality below 0.5"),
    ],
)
def test_impossible_outcomes_are_named(allocation, fault):
    workers = [Worker("a", {"A": 1}), Worker("b", {"A": 1}), Worker("low", {"A": 1}, 0.1)]
    market = Crowd(9, 1, [Task("A", 1), Task("B", 1)], workers, [Worker("r", {"A": 1})], 0.5)
    assert list(market.infeasibilities(Outcome({"a": ("A",), "r": ("A",)}))) == []
    (found,) = market.infeasibilities(Outcome(allocation))
    assert fault in found


def test_tables_hold_every_bidding_language_and_both_stages(crowds, tmp_path):
    for number, market in enumerate(crowds(25)):
        if not any(worker.costs.amounts() for worker in market.workers):
            continue  # a table without any cost is refused as a slip
        # No row tells an empty list of bids from an empty list of costs.
        able = [w if w.costs.amounts() else Worker(w.id, {}) for w in market.workers]
        rankers = [Worker("r", able[0].costs, 0.25)]
        market = attrs.evolve(market, workers=able, rankers=rankers, min_quality=0.1)
        mechkit.save_market(market, tmp_path / str(number))
        assert mechkit.load_market(tmp_path / str(number), "crowd") == market


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("w,tga,1,,", "row 2: unknown task 'tga'"),
        ("w,tag,,,", "row 2: a row needs a cost"),
        ("w,tag,-1,,", "row 2: cost must be a number"),
        ("w,tag,1,,\nw,tag,2,,", "row 3: duplicate"),
        ("w,tag,1,0.5,\nw,copy,1,0.6,", "row 3: w has quality 0.6 here, but 0.5 in row 2"),
        ("w,tag,1,,b\nw,copy,2,,b", "row 3: w has cost 2.0 here"),
        ("w,tag,1,,b\nw,copy,2,,", "row 3: w mixes"),
    ],
)
def test_a_bad_row_is_named(tmp_path, rows, message):
    (tmp_path / "tasks.csv").write_text("task,copies\ntag,2\ncopy,2\n")
    (tmp_path / "settings.csv").write_text("name,value\ncost_max,100\ncost_min,1\n")
    (tmp_path / "workers.csv").write_text(f"worker,task,cost,quality,bundle\n{rows}\n")
    with pytest.raises(InputError, match=message):
        mechkit.load_market(tmp_path, "crowd")


def test_a_market_with_no_workers_completes_nothing():
    for rule in ("descending_price", "offline_optimum", "offline_vcg"):
        done = mechkit.run(rule, GOOD | {"workers": []})
        assert done.metrics == {"expense": 0, "worker_cost": 0, "completion": 0}
