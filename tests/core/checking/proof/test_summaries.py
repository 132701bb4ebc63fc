"""A summary gives the rule's outcome at every point, or says why there is none."""

import functools
import itertools
import math
from types import SimpleNamespace

import pytest

from mechkit import LimitError, MechanismError, Outcome, OutOfScope
from mechkit.checking.proof import summaries, terms
from mechkit.checking.proof.fingerprints import agree, fingerprint
from mechkit.checking.proof.paths import Path
from mechkit.checking.proof.stops import Stop
from mechkit.checking.proof.summaries import failure, walked

DIFFERS = "a path runs otherwise on ordinary floats; test no amount's type, and keep no state"


def summary_of(case):
    return case.atlas.summary(case.truth, case.goal.claim.when)


def stop_of(case):
    with pytest.raises(Stop) as stop:
        summary_of(case)
    return stop.value


def paying(amount):
    return Outcome({}, {"a": amount})


def raising(error):
    raise error


def is_float(amount):
    """A test of type that no vetting sees."""
    return not hasattr(amount, "_term")


@pytest.mark.parametrize(
    ("rule", "paths", "regions"),
    [
        (lambda a, b: paying(a + b), 1, 1),
        (lambda a, b: paying(max(a, b)), 2, 2),
        (lambda a, b: paying(1.0 * ((a > 1) + (b > 1) == 1)), 4, 2),
        (lambda a, b: paying(1.0 * (a > 1 or b > 1)), 3, 2),
        (lambda a, b: paying(1.0 * (a < 1 or a > 2)), 3, 2),
        (lambda a, b: paying(1.0 * (max(a, b) < 2)), 4, 2),
        (lambda a, b: paying(1.0 * (a > 0) * (a < 3 or b > 0)), 4, 2),
    ],
)
def test_each_market_lies_in_one_region_which_has_its_outcome(stall, rule, paths, regions):
    case = stall(rule, buyers="ab")
    summary = summary_of(case)
    assert (summary.paths, len(summary.regions), summary.is_total) == (paths, regions, True)
    for values in itertools.product([-1, 0, 1, 1.5, 2, 3], repeat=2):
        point = terms.Point(dict(zip(case.truth.variables, map(terms.exact, values), strict=True)))
        assert all(map(point.holds, summary.common)) is (min(values) >= 0)
        if min(values) >= 0:
            [(_, [branch])] = [result for test, _, result in summary.regions if point.holds(test)]
            assert agree(fingerprint(branch.outcome), fingerprint(rule(*map(float, values))), point)


def test_paths_whose_union_is_convex_become_one_conjunction(stall):
    summary = summary_of(stall(lambda a, b: paying(1.0 * (max(a, b) < 2)), buyers="ab"))
    ops = {result[1][0].outcome.payments["a"]: test[0].op for test, _, result in summary.regions}
    assert ops == {1.0: "all", 0.0: "any"}


def test_a_region_of_one_path_costs_no_question(stall, monkeypatch):
    monkeypatch.setattr(summaries, "_negated", None)
    assert len(summary_of(stall(lambda a: paying(1.0 * (a > 1)))).regions) == 2


def test_a_hull_is_begun_from_what_holds_at_every_point(stall, plane):
    summary = summary_of(stall(paying))
    summary.common, summary.profile = [], SimpleNamespace(variables=plane.variables)
    cubes = [plane.region(lambda x, y: (x > 0, y > 0), 1, y) for y in (0, 1)]
    cell = summaries._Cell(None, cubes, [plane.point(1, y) for y in (0, 1)])
    before = summary.explorer.work.done
    assert summary._merged(cell, set()) == cubes[0][0]
    assert summary.explorer.work.done == before + 2  # each way round


def test_a_hull_that_the_first_points_suggest_is_widened_to_all_paths(stall, plane):
    summary = summary_of(stall(paying))
    summary.common, summary.profile = [], SimpleNamespace(variables=plane.variables)
    cubes = [
        plane.region(lambda x, y: (x > 0, y > 0, y > 5), 1, 6),
        plane.region(lambda x, y: (x > 0, y > 0, y > 5), 1, 1),
        plane.region(lambda x, y: (x > 0, y > 0), 1, 0),
    ]
    cell = summaries._Cell(None, cubes, [plane.point(1, 6)])
    assert summary._merged(cell, set()) == cubes[0][0]


@pytest.mark.parametrize(
    ("rule", "when", "paths", "is_total"),
    [
        (paying, lambda a: a > 3, 1, True),
        (paying, lambda a: a < 1 or a > 3, 2, False),
        (paying, lambda a: a < 0, 0, False),
        (lambda a: paying(a) if a > 3 else refusing(a), None, 1, True),
    ],
)
def test_markets_outside_the_claim_are_left_out(stall, rule, when, paths, is_total):
    summary = summary_of(stall(rule, when=when))
    assert (summary.paths, summary.is_total) == (paths, is_total)


def refusing(amount):
    raise OutOfScope(f"{amount} is too low")


class Board:
    @functools.cached_property
    def top(self):
        return max(self.bids)

    def __init__(self, *bids):
        self.bids = bids


def test_an_outcome_that_caches_or_holds_an_agent_is_not_reused(stall):
    for details in (Board, lambda a: stall.buyer("a", a)):
        summary = summary_of(stall(lambda a, details=details: Outcome(details=[details(a)])))
        assert (summary.paths, len(summary.points), summary.regions) == (1, 1, [])


def test_a_branch_on_an_amounts_type_is_named_with_a_market(stall, written_in):
    source = (
        "def f(a):\n    if a > 7 and not hasattr(a, '_term'):\n        a = +a\n    return pay(a)"
    )
    stop = stop_of(stall(written_in("rules", source, pay=paying)))
    assert str(stop).startswith(f"rules.py, line 2: {DIFFERS}")
    assert stop.market.agents[0].value > 7


@pytest.mark.parametrize(
    "rule",
    [
        lambda a: paying(1.0 * is_float(a)),
        lambda a: paying(1 / (not is_float(a))),
        lambda a: raising(LimitError()) if is_float(a) else paying(a),
    ],
)
def test_another_outcome_on_floats_stops_the_proof(stall, rule):
    assert str(stop_of(stall(rule))).startswith(DIFFERS)


def test_a_market_that_only_floats_make_valid_stops_the_proof(stall):
    assert str(stop_of(stall(paying, when=is_float))).count(DIFFERS) == 1


def test_rounding_at_a_paths_edge_is_excused(stall):
    summary = summary_of(stall(lambda a, b: paying(1.0 * (a == 0.1 and a + b == 0.3)), buyers="ab"))
    assert 0.1 + 0.2 != 0.3
    assert summary.paths == 3


def test_a_difference_at_an_edge_is_looked_at_again_further_in(stall):
    def rule(a, b):
        return paying(1.0 * is_float(a) * (a + b >= 0))

    assert DIFFERS in str(stop_of(stall(rule, buyers="ab")))


@pytest.mark.parametrize(("bar", "runs"), [(1e295, 1), (5, 3)])
def test_no_better_floats_are_sought_near_the_largest(stall, bar, runs):
    seen = []

    def rule(a, b):
        if b != bar or a != 2 * b:
            raise OutOfScope("elsewhere")
        seen.append(is_float(a))
        return Outcome(details=is_float(a))

    summary_of(stall(rule, buyers="ab"))
    assert sum(seen) == runs


def test_a_cache_that_the_first_run_fills_is_no_difference(stall):
    reserve = functools.cache(lambda: 2.0)
    assert summary_of(stall(lambda a: paying(reserve()))).paths == 1


def test_a_path_is_run_once_on_amounts_and_once_on_floats(stall):
    case = stall(paying)
    summary_of(case)
    assert case.atlas.runner.runs == 2


def test_long_runs_and_branches_of_chance_count_as_work(stall):
    def work(steps, branches):
        case = stall(lambda a: paying(sum(0.0 for _ in range(steps))))
        runner = case.atlas.runner

        def walk(market, plain=runner.walk):
            return [plain(market) for _ in range(branches)].pop()

        runner.walk = walk
        summary_of(case)
        return case.atlas.explorer.work.done

    least = work(0, 1)
    assert least == 2 + 2 * 2  # a question and a run, for the valid path and for the other
    assert work(0, 4) == least + 2 * 3
    assert work(1500, 1) >= least + 3


@pytest.mark.parametrize(("bar", "has_market"), [(7, True), (10**400, False)])
def test_a_stop_comes_with_a_market_if_floats_can_make_one(stall, bar, has_market):
    stop = stop_of(stall(lambda a: paying(math.sqrt(a) if a > bar else a)))
    assert "needs a C float" in str(stop)
    assert (stop.market is not None) is has_market


def test_chance_that_cannot_be_walked_stops_the_proof():
    assert walked(SimpleNamespace(walk=lambda market: "lottery"), None) == "lottery"
    with pytest.raises(Stop, match="chance has too many branches to walk"):
        walked(SimpleNamespace(walk=lambda market: None), None)


CAUGHT = "here: an amount is put into an error that is caught; leave it out"
TRACE = 'Trace:\n  File "a.py"\n  File "c.py"\n    f()\n  File "b.py", line 2\n    g()\nKeyError'


@pytest.mark.parametrize(
    ("ending", "is_excluded", "told"),
    [
        ({}, False, "None"),
        ({"told": "here"}, False, CAUGHT),
        ({"told": "here"}, True, "None"),
        ({"told": "here", "stop": Stop("hashed")}, False, "hashed"),
        ({"stop": Stop("hashed"), "error": TypeError("no")}, True, "hashed"),
        ({"told": "here", "error": TypeError("no")}, False, "on symbolic amounts, TypeError: no"),
        (
            {"error": MechanismError("rule raised", None, TRACE)},
            True,
            'on symbolic amounts, rule raised (File "b.py", line 2)',
        ),
    ],
)
def test_a_path_that_is_not_closed_says_why(plane, ending, is_excluded, told):
    path = Path(plane.point(), {})
    vars(path).update(ending)
    assert str(failure(path, is_excluded)) == told
