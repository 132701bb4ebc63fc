"""A flat array of amounts behaves as NumPy's array of floats does, or ends the proof."""

import pytest

from .expressions import assert_as_on_floats, assert_stops

V, EMPTY = "np.array([x, y, 0.5])", "np.array([x])[:0]"
BINARY = ["add", "subtract", "multiply", "maximum", "minimum", "equal", "not_equal"]
BINARY += ["greater", "greater_equal", "less", "less_equal"]
UNARY = ["negative", "absolute", "fabs", "floor", "ceil", "isfinite", "isnan"]
METHODS = ["sum", "mean", "max", "min", "argmax", "argmin", "cumsum", "copy"]


@pytest.mark.parametrize("name", BINARY)
def test_a_function_of_two_takes_amounts_lists_and_arrays(name):
    pairs = ["x, y", "x, 2", "np.float64(0.5), x", "[0, 2], x", f"y, {V}", f"{V}, (1, y, x)"]
    for pair in [*pairs, f"np.arange(3), {V}", f"{EMPTY}, x", f"{EMPTY}, []"]:
        assert_as_on_floats(f"np.{name}({pair})")


@pytest.mark.parametrize("name", UNARY)
def test_a_function_of_one_takes_an_amount_or_an_array_with_infinities(name):
    assert_as_on_floats(f"np.{name}(x), np.{name}(np.array([x, 1.5, math.inf, -math.inf]))")


@pytest.mark.parametrize("operator", ["+", "-", "*", "<", "<=", ">", ">=", "==", "!="])
def test_an_operator_takes_an_array_on_either_side(operator):
    for other in ["y", "2", "[1, 0.5, x]", "np.ones(3)", "np.float64(2)"]:
        assert_as_on_floats(f"{V} {operator} {other}, {other} {operator} {V}")
    assert_as_on_floats(f"np.float64(2) {operator} x, np.arange(3) {operator} x")


@pytest.mark.parametrize("name", [*METHODS, "median", "ptp", "sort"])
def test_a_function_of_an_array_takes_a_list_as_well(name):
    assert_as_on_floats(f"np.{name}({V}), np.{name}([x, round(y)])")


@pytest.mark.parametrize("name", METHODS)
def test_a_list_with_no_amounts_is_left_to_numpy(name):
    assert_as_on_floats(f"np.{name}([0.0]), np.{name}((1, 2)), np.{name}(np.ones(2))")


@pytest.mark.parametrize("name", METHODS)
def test_a_method_is_its_function(name):
    assert_as_on_floats(f"{V}.{name}()")


@pytest.mark.parametrize(
    "text",
    [
        "np.array([x, 1, True, np.int8(2), np.True_]), np.asarray((x, round(y)))",
        "np.array([round(x)], float), np.array([x], dtype='f8'), np.asarray([x], np.float64)",
        f"np.array({V}), np.asarray({V} * 0, dtype=float)",
        "np.array([1, 2]), np.array([1, 2], float), np.array([[1.5]], ndmin=3), np.array('a').ndim",
        "np.array([1, 2], float).reshape(2, 1), np.sum([[1], [2]], 0)",
        f"len({V}), {V}.size, {V}.shape, {V}.ndim, {V}.dtype, {V}.tolist(), list({V})",
        f"isinstance({V}, np.ndarray), hasattr({V}, 'median'), hasattr({V}, 'keys'), 2 in {V}",
        f"{V}[0], {V}[-2], {V}[1:], {V}[::-1], {V}[[1, 1, 0]], {V}[{V} > 0], {V}[np.argmax({V})]",
        f"{V}[math.floor(x)]",
        f"-{V}, abs({V}), {V} / 4, 3 / (abs({V}) + 1), np.divide(x, 2)",
        "np.negative(round(x)), np.add(round(x), round(y)), 'abcdefg'[np.abs(round(x))]",
        "~np.greater(x, y), np.less(x, 1) + np.less(y, 1), ~np.isnan(x)",
        f"np.argsort({V}, kind='stable'), {V}.argsort(kind='mergesort')",
        f"np.argsort({V}, stable=True)",
        "np.argsort([x, x + 2, x - 1]), np.argsort([x + 1, x], kind='quicksort')",
        f"np.delete({V}, 0), np.delete([x, y], -1), np.delete({V}, [0, 2])",
        f"np.dot({V}, [1, 2, y]), np.dot(np.arange(3), {V}), {V}.dot({V})",
        f"np.dot({V}, 2), np.dot([x, 1], y)",
        f"{EMPTY}.sum(), np.dot({EMPTY}, []), np.sort({EMPTY}), np.cumsum({EMPTY})",
    ],
)
def test_an_operation_gives_what_it_gives_on_floats(text):
    assert_as_on_floats(text)


@pytest.mark.parametrize("text", [f"{V}[3]", f"{EMPTY}.max()", f"hash({V})"])
def test_what_fails_on_floats_fails_alike(text):
    assert_as_on_floats(text, may_always_fail=True)


@pytest.mark.parametrize(
    ("text", "what"),
    [
        ("np.sqrt(x)", "sqrt"),
        (f"np.exp({V})", "exp"),
        (f"np.add.outer({V}, {V})", "add"),
        (f"np.add({V}, 1, out=np.zeros(3))", "add"),
        (f"np.where({V} > 0, {V}, 0)", "where"),
        (f"{V}.reshape(3, 1)", "reshape"),
        (f"{V}.sort()", "sort"),
        (f"np.zeros(3).put([0, 1, 2], {V})", "this use of an array"),
        (f"{V} + [1, 2]", "broadcasting"),
        (f"{V}[None]", "a table"),
        (f"{V} / 0", "a division by zero"),
        ("np.divide(1, x - 1.5)", "a division by zero"),
        (f"{EMPTY}.mean()", "a division by zero"),
        (f"np.median({EMPTY})", "the median of nothing"),
        ("np.array([x, None])", "a NoneType beside amounts"),
        ("np.array([x, [y]])", "a list beside amounts"),
        (f"{V} + np.ones((3, 1))", "a ndarray beside amounts"),
        ("np.maximum(x, math.nan)", "NaN"),
        ("np.max(np.array([x, math.inf]) - math.inf)", "NaN"),
        (f"{V}.sum(axis=0)", "sum with these arguments"),
        (f"np.max({V}, 0)", "max with these arguments"),
        (f"np.argsort({V}, -1)", "argsort with these arguments"),
        (f"np.dot(2, {V})", "dot with these arguments"),
        (f"{V}.__setitem__(0, 1)", "a change in place"),
        (f"{V}.__iadd__(1)", "a change in place"),
        (f"bool({V})", "an array as one value"),
        (f"str({V})", "an array as text"),
    ],
)
def test_what_is_not_modelled_is_named(text, what):
    assert_stops(text, f": {what} in NumPy is not modelled for amounts; use a list")


@pytest.mark.parametrize(
    "text",
    [
        "np.array([[x, y]])",
        "np.array([round(x), 1])",
        "np.array([x], dtype=int)",
        "np.array([x], np.float32)",
        "np.array([x], ndmin=2)",
        "np.array([x], float, ndmin=2)",
        "np.array([x], dtype=float, ndmin=2)",
        "np.array(x)",
        "np.sum([round(x), 1])",
    ],
)
def test_only_a_flat_array_of_floats_takes_amounts(text):
    assert_stops(text, "an amount goes into a NumPy array")


@pytest.mark.parametrize("options", ["", ", kind='quicksort'", ", stable=False"])
def test_a_tie_in_an_unstable_sort_ends_the_proof(options):
    assert_stops(f"np.argsort([x, y, 1.5]{options})", 'order of ties open; pass kind="stable"')
