"""The solver finds a point where there is one, says so where there is none, and never guesses."""

import itertools
import math
import time
from fractions import Fraction

import pytest
import z3

from mechkit.checking.proof import solver as module
from mechkit.checking.proof import terms
from mechkit.checking.proof.solver import Solver, Undecided
from mechkit.checking.proof.stops import Spent, Work
from mechkit.checking.proof.terms import Point, add, compare, constant, floor, multiply

ROUNDED = "the solver could not decide a path, on which amounts are rounded"
MULTIPLIED = "the solver could not decide a path, on which amounts are multiplied or divided"
TERMS = {
    "constant": lambda x, y: terms.either(compare(">", x, y), constant(0), constant(7)),
    "sum": lambda x, y: add(add(x, constant(0.1)), multiply(y, constant(3)), -1),
    "product": multiply,
    "quotient": terms.divide,
    "floor": lambda x, y: floor(add(x, y)),
    "choice": lambda x, y: terms.either(compare(">=", y, x), x, add(y, y)),
}


@pytest.fixture
def xy():
    terms.forget()
    return [terms.symbol("variable", name) for name in "xy"]


def negated(literal):
    return literal[0], not literal[1]


def equal(term, number):
    return compare("==", term, constant(number))


def above(term, number):
    return compare(">", term, constant(number))


def pinned(xy):
    for values in itertools.product([Fraction(-3, 2), 0, 2], repeat=2):
        yield list(map(equal, xy, values)), Point(dict(zip(xy, values, strict=True)))


def pigeons(count):
    """So many amounts, each 1 from the others, in a range too short: a long search shows it."""
    names = [terms.symbol("variable", k) for k in range(count)]
    literals = [each for n in names for each in (above(n, 0), negated(above(n, count - 1)))]
    for a, b in itertools.combinations(names, 2):
        gaps = [compare(">=", add(*pair, -1), constant(1)) for pair in ((a, b), (b, a))]
        literals.append(terms.joined("any", gaps))
    return [*literals, above(TERMS["choice"](*names[:2]), 0)], names


@pytest.mark.parametrize("name", TERMS)
def test_a_term_can_take_its_value_at_a_point_and_no_other(xy, name):
    solver, term = Solver(Work()), TERMS[name](*xy)
    for at, point in pinned(xy):
        assert solver.solve([*at, equal(term, point[term])], xy).values == point.values
        assert solver.solve([*at, negated(equal(term, point[term]))], xy) is None


def test_a_formula_can_be_met_at_a_point_exactly_if_it_holds_there(xy):
    solver, tests = Solver(Work()), [compare(op, *xy) for op in (">", ">=", "==")]
    parts = [[], [tests[0], negated(above(xy[0], 0))]]
    tests += [terms.joined(op, each) for op in ("all", "any") for each in parts]
    for (at, point), test in itertools.product(pinned(xy), [*tests, *map(negated, tests)]):
        assert (solver.solve([*at, test], xy) is not None) is point.holds(test)


def test_a_point_is_exact_and_a_free_variable_is_zero(xy):
    x, y = xy
    point = Solver(Work()).solve([equal(multiply(x, constant(-3)), 10**30)], xy)
    assert point.values == {x: Fraction(-(10**30), 3), y: 0}


def test_an_earlier_question_leaves_nothing_behind(xy):
    x, solver = xy[0], Solver(Work())
    pool = [above(x, 1), above(x, 3), negated(above(x, 2)), negated(above(x, 0))]
    points = [Point({x: k + Fraction(1, 2)}) for k in range(-1, 4)]
    for literals in [each for size in (3, 1, 2, 0) for each in itertools.permutations(pool, size)]:
        found = solver.solve(literals, [x])
        assert bool(found) is any(all(map(point.holds, literals)) for point in points)
        assert not found or all(map(found.holds, literals))


def test_what_two_questions_begin_with_is_told_once(xy, monkeypatch):
    x, solver, calls = xy[0], Solver(Work()), []
    solver.solve([above(x, 1), above(x, 2)], xy)
    for name in ("Z3_solver_assert", "Z3_solver_pop", "Z3_mk_gt", "Z3_mk_not", "Z3_mk_numeral"):
        plain = getattr(z3, name)
        monkeypatch.setattr(z3, name, lambda *a, n=name, f=plain: calls.append(n) or f(*a))
    solver.solve([above(x, 1), above(x, 2)], xy)
    assert calls == []
    solver.solve([above(x, 1), negated(above(x, 2))], xy)
    assert calls == ["Z3_solver_pop", "Z3_mk_not", "Z3_solver_assert"]


def test_an_irrational_answer_is_rounded_only_if_the_rounded_point_still_holds(xy):
    x, y = xy
    root = [equal(multiply(x, x), 2), above(x, 0)]
    for literals in (root, root[::-1], [*root, above(floor(y), 0)]):
        with pytest.raises(Undecided, match=MULTIPLIED):
            Solver(Work()).solve(literals, xy)
    either = terms.joined("any", [root[0], above(x, 1)])
    assert Solver(Work()).solve([either], xy).holds(either)


@pytest.mark.parametrize(
    ("name", "told", "questions"),
    [("sum", "could not decide a path$", 1), ("product", MULTIPLIED, 1), ("floor", ROUNDED, 2)],
)
def test_unknown_is_no_answer_and_only_rounding_gets_a_second_try(
    xy, monkeypatch, name, told, questions
):
    monkeypatch.setattr(z3, "Z3_solver_check", lambda *_: z3.Z3_L_UNDEF)
    solver = Solver(Work())
    with pytest.raises(Undecided, match=told):
        solver.solve([above(TERMS[name](*xy), 0)], xy)
    assert solver.work.done == questions


@pytest.mark.parametrize("before", [0, 1, 2])
def test_a_point_that_fails_the_last_literal_is_not_trusted(xy, before):
    with pytest.raises(Undecided):
        Solver(Work()).solve([*[above(xy[0], 1)] * before, above(xy[1], 1)], xy[:1])


def test_the_truths_added_about_whole_numbers_hold_everywhere(xy):
    x, y = xy
    halves = [floor(multiply(each, constant(0.5))) for each in (floor(x), y)]
    floors = [floor(x), floor(y), *halves]
    splits = list(module._splits(floors))
    for values in itertools.product([Fraction(k, 2) for k in range(-5, 6)], repeat=2):
        assert all(map(Point(dict(zip(xy, values, strict=True))).holds, splits))
    # Each parts two whole numbers at a gap of -2 to 2. Twice the half of a whole one is a fifth.
    assert len(splits) == 4 * math.comb(5, 2)
    apart = add(floor(x), floor(y), -1)
    for low in (-2, -1, 0, 1):
        sides = [compare(">=", constant(low), apart), compare(">=", apart, constant(low + 1))]
        assert terms.joined("any", sides) in splits


def test_rounding_that_runs_out_of_steps_is_settled_by_a_second_try(xy, monkeypatch):
    monkeypatch.setattr(module, "_STEPS_BEFORE_SPLITS", 1)
    x, y = xy
    solver, larger = Solver(Work()), compare(">", floor(x), floor(y))
    assert solver.solve([larger, compare(">", y, x)], xy) is None
    assert solver.work.done == 2
    assert solver.solve([larger, above(y, 7.5)], xy).holds(larger)


def test_the_second_try_knows_truths_about_the_floors_of_its_own_question(xy, monkeypatch):
    asked, plain = [], Solver._solve
    monkeypatch.setattr(module, "_STEPS_BEFORE_SPLITS", 1)
    monkeypatch.setattr(Solver, "_solve", lambda *given: asked.append(given[1]) or plain(*given))
    larger = compare(">", *map(floor, xy))
    Solver(Work()).solve([larger], xy)
    assert asked == [[larger], [larger, *module._splits(list(map(floor, xy)))]]


def test_a_plain_question_costs_one_unit_and_a_search_costs_its_steps(xy):
    solver = Solver(Work())
    for bound in range(40):
        solver.solve([above(xy[0], bound)], xy)
    assert solver.work.done == 40
    assert solver.solve(*pigeons(6)) is None
    searched = solver.work.done
    assert searched > 45
    solver.solve([above(xy[0], 0)], xy)
    assert searched + 1 <= solver.work.done <= searched + 2


def test_one_question_takes_no_more_steps_than_the_work_allows(xy):
    solver = Solver(Work(limit=3))
    with pytest.raises(Spent):
        solver.solve(*pigeons(7))
    assert solver.work.done <= 5


@pytest.mark.parametrize("seconds", [math.inf, 5.0, -1.0])
def test_a_hard_question_has_twenty_seconds_or_the_time_that_is_left(xy, monkeypatch, seconds):
    solver, options = Solver(Work(deadline=100 + seconds)), {}
    monkeypatch.setattr(time, "monotonic", lambda: 100.0)
    monkeypatch.setattr(solver._solver, "set", options.update)
    solver._assume([above(multiply(*xy), 0)])
    assert options == {"timeout": {math.inf: 20_000, 5.0: 5_001, -1.0: 1}[seconds]}
