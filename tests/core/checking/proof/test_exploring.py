"""Paths cover the space once, and the floats that stand for one lie inside it."""

import itertools
import math
import sys
from fractions import Fraction

import pytest

from mechkit.checking.proof import terms
from mechkit.checking.proof.exploring import VAST, Explorer, as_floats, is_vast, may_round
from mechkit.checking.proof.paths import escape, running
from mechkit.checking.proof.solver import Solver, Undecided
from mechkit.checking.proof.stops import Stop, Work

GRID = list(itertools.product([-1, 0, 0.5, 1, 2, 3], repeat=2))


def regime(x, y):
    if x > y:
        return "far" if x - y >= 2 else "near"
    return "tie" if x == y else "below" if x < y else "impossible"


def test_each_point_lies_on_one_path_which_has_its_result(plane):
    ticks = []
    explorer = Explorer(Work(), lambda: ticks.append(None))
    found = list(explorer.paths(plane.bound(regime), plane.variables))
    assert len(found) == len(ticks) == 4
    for x, y in GRID:
        point = plane.point(x, y)
        results = [path.result for path, region in found if all(map(point.holds, region))]
        assert results == [regime(x, y)]


def test_what_is_given_holds_on_every_path(plane):
    given = plane.region(lambda x, y: x > y, 1, 0)
    found = list(plane.explorer.paths(plane.bound(regime), plane.variables, given))
    assert sorted(path.result for path, _ in found) == ["far", "near"]
    assert all(region[:1] == given and len(region) == 2 for _, region in found)


def raising(error):
    raise error


def test_a_run_keeps_its_error_or_its_first_stop(plane):
    def escaping_twice(x, y):
        try:
            escape("first")
        finally:
            raise Stop("second")

    error, stop = KeyError(), Stop()
    assert plane.run(lambda x, y: raising(error)).error is error
    assert plane.run(lambda x, y: raising(stop)).stop is stop
    assert str(plane.run(escaping_twice).stop).endswith("first")
    assert running.path is None


def test_a_broken_trace_does_not_hide_why_a_run_ended(plane):
    error, stop = KeyError(), Stop()
    assert plane.run(lambda x, y: sys.settrace(None) or raising(stop)).stop is stop
    assert plane.run(lambda x, y: sys.settrace(None) or raising(error)).stop is None


@pytest.mark.parametrize(("comparisons", "work"), [(0, 2), (15, 2), (32, 4)])
def test_a_run_costs_more_for_every_sixteen_comparisons(plane, comparisons, work):
    plane.run(lambda x, y: [x > n for n in range(comparisons)])
    assert plane.explorer.work.done == work


def test_the_steps_of_all_runs_are_gathered(plane):
    first, second = plane.run(regime, 1, 0), plane.run(regime, 0, 0)
    assert plane.explorer.steps == {*first.steps, *second.steps} > set(first.steps)


def floats_inside(plane, region, x, y):
    found = plane.explorer.inside(plane.point(x, y), region)
    return [tuple(map(floats.get, plane.variables)) for _, floats in found]


@pytest.mark.parametrize(
    ("test", "x", "y", "is_clear"),
    [
        (lambda x, y: x >= y, 0, 0, lambda x, y: x - y >= 1),
        (lambda x, y: x > y, 0, 0, lambda x, y: y - x >= 1),
        (lambda x, y: x == y, 0.001, 0, lambda x, y: abs(x - y) >= 1),
        (lambda x, y: (x <= y, x == y), 0, 0.001, lambda x, y: y - x >= 1),
        (lambda x, y: (x >= y, x == y), 0.001, 0, lambda x, y: x - y >= 1),
        (lambda x, y: (x == 1, x >= 0.9999), 1.0001, 0, lambda x, y: x >= 2),
        (lambda x, y: (x == 1, x <= 1.0001), 0.9999, 0, lambda x, y: x <= 0),
        (lambda x, y: (x == y, x >= 3), 3, 3, lambda x, y: x == y >= 4),
        (lambda x, y: 0 <= x <= 0.1, 0, 0, lambda x, y: 2**-7 <= x <= 0.1 - 2**-7),
        (lambda x, y: 0 <= x <= 0.001, 0, 0, lambda x, y: 2**-20 <= x <= 0.001 - 2**-20),
    ],
)
def test_after_a_paths_own_point_come_two_clear_of_its_edges(plane, test, x, y, is_clear):
    own, clear, dyadic = floats_inside(plane, plane.region(test, x, y), x, y)
    assert own == (x, y)
    assert is_clear(*clear)
    assert is_clear(*dyadic)
    assert all((amount * 2**12).is_integer() for amount in dyadic)


def test_a_path_that_no_float_holds_exactly_has_no_third_point(plane):
    region = plane.region(lambda x, y: 3 * x == 1, 1 / 3)
    assert [x for x, _ in floats_inside(plane, region, 1 / 3, 0)] == [1 / 3, 1 / 3]


def test_a_solver_that_gives_up_leaves_the_paths_own_point(plane, monkeypatch):
    monkeypatch.setattr(Solver, "solve", lambda *_: raising(Undecided()))
    assert floats_inside(plane, plane.region(lambda x, y: x >= y), 0, 0) == [(0, 0)]


@pytest.mark.parametrize(
    ("op", "wanted", "x", "y", "is_clear"),
    [
        ("all", True, 0, 0, lambda x, y: x >= 1 and y >= 1),
        ("any", False, -0.5, -0.5, lambda x, y: x <= -1 and y <= -1),
        ("any", True, -0.5, 0, lambda x, y: y >= 1),
        ("all", False, 0, -0.5, lambda x, y: y <= -1),
    ],
)
def test_a_union_is_entered_by_a_part_that_holds_at_the_point(plane, op, wanted, x, y, is_clear):
    formula, _ = terms.joined(op, plane.region(lambda x, y: (x >= 0, y >= 0)))
    assert is_clear(*floats_inside(plane, [(formula, wanted)], x, y)[1])
    assert not may_round(plane.point(x, y), [(formula, wanted)])


def test_a_point_is_given_as_floats_read_it(plane):
    exact = plane.point(0.5, -3)
    assert list(as_floats(exact)) == [(exact, dict(zip(plane.variables, (0.5, -3), strict=True)))]
    [(read, floats)] = as_floats(plane.point(1 + Fraction(1, 10**30), 2))
    assert list(read.values.values()) == list(floats.values()) == [1, 2]


@pytest.mark.parametrize("sign", [1, -1])
def test_the_ends_of_the_number_line_are_known(plane, sign):
    assert not list(as_floats(plane.point(0, sign * 10**309)))
    assert list(as_floats(plane.point(0, sign * sys.float_info.max)))
    assert is_vast(plane.point(0, sign * (VAST + 1)))
    assert not is_vast(plane.point(0, sign * VAST))


@pytest.mark.parametrize(
    ("test", "x", "y", "expected"),
    [
        (lambda x, y: x >= y, 0.1, 0.1, False),
        (lambda x, y: x == 0.1, 0.1, 0, False),
        (lambda x, y: x >= y + 1, 2, 1, True),
        (lambda x, y: x >= y + 1, 2.001, 1, False),
        (lambda x, y: x >= y + 1, 1.999, 1, False),
        (lambda x, y: x >= 3 * y, 3, 1, True),
        (lambda x, y: x >= 3 * y, 3 + 1e-13, 1, True),
        (lambda x, y: x >= 3 * y, 3 + 1e-10, 1, False),
        (lambda x, y: x >= y + 1, 10**13 + 2, 10**13, True),
        (lambda x, y: math.floor(x) >= y, 1, 1, True),
        (lambda x, y: (x > 0, x >= 3 * y), 3, 1, True),
        (lambda x, y: x > 0, 10**300, 0, True),
    ],
)
def test_only_arithmetic_near_an_edge_can_round_across_it(plane, test, x, y, expected):
    assert may_round(plane.point(x, y), plane.region(test, x, y)) is expected


def test_floats_that_fall_outside_a_path_have_rounded(plane):
    assert may_round(plane.point(0, 5), plane.region(lambda x, y: x > y, 1, 0))
