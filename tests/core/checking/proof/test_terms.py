"""Terms and formulas mean what exact arithmetic says, and equal ones are one object."""

import itertools
import math
import operator
from fractions import Fraction

import pytest

from mechkit.checking.proof import terms
from mechkit.checking.proof.terms import Point, Renaming, add, compare, constant, multiply

TESTS = {">": operator.gt, ">=": operator.ge, "==": operator.eq}
VALUES = [-2, Fraction(-1, 2), 0, 1, Fraction(5, 2)]

# Each is built from terms, beside the same thing on fractions.
TERMS = {
    "sum": (lambda x, y: add(add(x, constant(3)), add(y, constant(5))), lambda x, y: x + y + 8),
    "difference": (lambda x, y: add(x, add(y, constant(5)), -1), lambda x, y: x - y - 5),
    "repeat": (lambda x, y: add(add(x, y), add(x, x)), lambda x, y: 3 * x + y),
    "multiple": (lambda x, y: multiply(constant(-3), add(x, constant(2))), lambda x, y: -3 * x - 6),
    "share": (
        lambda x, y: terms.divide(add(y, constant(1)), constant(4)),
        lambda x, y: (y + 1) / 4,
    ),
    "product": (lambda x, y: multiply(add(x, constant(1)), y), lambda x, y: (x + 1) * y),
    "quotient": (terms.divide, lambda x, y: x / y if y else 0),
    "floor": (lambda x, y: terms.floor(add(x, y, -1)), lambda x, y: math.floor(x - y)),
    "floor of a floor and more": (
        lambda x, y: terms.floor(add(terms.floor(x), y)),
        lambda x, y: math.floor(math.floor(x) + y),
    ),
    "floor of half a floor": (
        lambda x, y: terms.floor(multiply(terms.floor(x), constant(0.5))),
        lambda x, y: math.floor(x) // 2,
    ),
    "larger": (lambda x, y: terms.either(compare(">", x, y), x, y), max),
    "smaller": (lambda x, y: terms.either(compare(">", y, x), x, y), min),
}


@pytest.fixture
def x():
    terms.forget()
    return terms.symbol("variable", "x")


@pytest.fixture
def y(x):
    return terms.symbol("variable", "y")


def points(x, y):
    for a, b in itertools.product(VALUES, repeat=2):
        yield Point({x: a, y: b}), Fraction(a), Fraction(b)


@pytest.mark.parametrize("name", TERMS)
def test_a_term_has_the_value_of_the_arithmetic_that_made_it(x, y, name):
    build, plain = TERMS[name]
    for point, a, b in points(x, y):
        assert point[build(x, y)] == plain(a, b), (a, b)


@pytest.mark.parametrize("op", TESTS)
@pytest.mark.parametrize("factor", [-2, 0, 1, 3])
def test_a_comparison_holds_where_it_does_of_numbers(x, y, op, factor):
    test = compare(op, multiply(x, constant(factor)), add(y, constant(1), -1))
    for point, a, b in points(x, y):
        assert point.holds(test) is TESTS[op](factor * a, b - 1), (a, b)


@pytest.mark.parametrize("op", TESTS)
@pytest.mark.parametrize("gap", [-1, 0, 1])
def test_a_comparison_in_which_the_variables_cancel_is_settled(x, op, gap):
    assert compare(op, add(x, constant(gap)), x) is TESTS[op](gap, 0)


def test_a_comparison_shares_its_formula_with_its_negation_and_its_multiples(x, y):
    formula, sign = compare(">", x, y)
    assert compare(">=", y, x) == (formula, not sign)
    assert compare(">", add(x, x), add(y, y)) == (formula, sign)
    assert compare("==", x, y) == compare("==", y, x)


def test_equal_terms_are_one_object(x, y):
    assert add(x, y) is add(y, x)
    assert multiply(x, y) is multiply(y, x)
    assert multiply(x, constant(2)) is multiply(constant(2.0), x) is add(x, x)
    assert add(add(x, y), y, -1) is x
    assert multiply(x, constant(0)) is constant(0)
    assert terms.divide(add(x, x), constant(2)) is x
    assert terms.divide(y, y) is constant(1)


def test_a_whole_term_is_its_own_floor(x, y):
    whole = add(terms.floor(x), multiply(terms.floor(y), constant(3)), -1)
    assert terms.floor(add(whole, constant(0.5))) is whole
    assert terms.floor(terms.divide(add(whole, whole), constant(2))) is whole
    assert terms.floor(constant(-2.5)) is constant(-3)


def test_a_choice_that_is_no_choice_makes_no_symbol(x, y):
    assert terms.either(True, x, y) is x
    assert terms.either(False, x, y) is y
    assert terms.either(compare(">", x, y), x, x) is x


@pytest.mark.parametrize(("op", "plain"), [("all", all), ("any", any)])
def test_literals_are_joined_as_truths_are(x, y, op, plain):
    literals = [compare(">", x, constant(0)), compare(">", constant(1), y)]
    assert terms.joined(op, literals[1:]) == literals[1]
    for point, a, b in points(x, y):
        assert point.holds(terms.joined(op, literals)) is plain([a > 0, b < 1])
        assert point.holds(terms.joined(op, [])) is plain([])


def test_a_variable_that_a_point_leaves_out_is_zero(x, y):
    assert Point({x: 4})[add(x, y)] == 4


def test_a_point_works_a_term_out_once(x, y, monkeypatch):
    point, gap = Point({x: 4, y: 4}), add(x, y, -1)
    assert point[gap] == 0
    monkeypatch.delattr(Point, "_evaluate")
    assert point[gap] == 0


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        (0.1, "1/10"),
        (-19.99, "-1999/100"),
        (1 / 3, "1/3"),
        (22 / 7, "22/7"),
        (1e-8, "1e-8"),
        (0.1 + 0.2, "0.30000000000000004"),
        (99999999.99, "99999999.99"),
        (123456789012.34, "123456789012.34"),
        (Fraction(1, 10**9 + 7), "1/1000000007"),
    ],
)
def test_a_number_stands_for_the_simplest_that_it_could_have_been_written_as(given, meant):
    assert terms.exact(given) == Fraction(meant)


@pytest.mark.parametrize("given", [3, 3.0, Fraction(6, 2), 2.0**70, -0.0])
def test_a_whole_number_is_an_int(given):
    assert (type(terms.exact(given)), terms.exact(given)) == (int, given)


@pytest.mark.parametrize("middle", [1 / 3, 0.1, 99999999.99, 2.0**51, 5e-324, -1e9 / 7])
def test_neighbouring_floats_keep_their_order(middle):
    low, high = (math.nextafter(middle, end) for end in (-math.inf, math.inf))
    assert terms.exact(low) < terms.exact(middle) < terms.exact(high)


def test_after_forgetting_terms_are_ordered_as_if_none_had_been_made():
    def sign(names):
        terms.forget()
        made = {name: terms.symbol("variable", name) for name in names}
        assert add(made["x"], constant(1)).parts[0] == 1
        assert add(made["x"], made["x"], -1) is constant(0)
        return compare(">", made["x"], made["y"])[1]

    assert [sign("xy"), sign("yx"), sign("xy")] == [True, False, True]


def test_what_is_cached_is_remembered_until_it_is_forgotten(monkeypatch):
    monkeypatch.setattr(terms, "_caches", terms._caches[:])
    fresh = terms._cached(object)
    first = fresh()
    assert fresh() is first
    terms.forget()
    assert fresh() is not first


def test_a_known_node_is_not_built_again(x, monkeypatch):
    monkeypatch.delattr(terms, "Node")
    assert terms.symbol("variable", "x") is x


@pytest.mark.parametrize("name", TERMS)
def test_a_renamed_formula_says_the_same_of_the_other_variables(x, y, name):
    build, plain = TERMS[name]
    z = terms.symbol("variable", "z")
    renaming = Renaming({x: z})  # which turns the order of the two round
    large = compare(">=", build(x, y), constant(1))
    both = terms.joined("all", [large, compare(">", constant(1), x)])
    for point, a, b in points(z, y):
        is_large = plain(a, b) >= 1
        assert point.holds(renaming.literal(large)) is is_large
        assert point.holds(renaming.literal((both[0], False))) is not (is_large and a < 1)


def test_two_variables_can_change_places(x, y):
    swap = Renaming({x: y, y: x})
    either = terms.joined("any", [compare(">", x, y), compare("==", x, constant(2))])
    assert swap.literal(either) == terms.joined(
        "any", [compare(">", y, x), compare("==", y, constant(2))]
    )
