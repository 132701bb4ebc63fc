"""Each operation on an amount gives what it gives on a float, or ends the proof."""

import pytest

from mechkit.checking.proof import amounts, terms

from .expressions import assert_as_on_floats, assert_stops, path_of

OPERATORS = ["+", "-", "*", "/", "//", "%", "<", "<=", ">", ">=", "==", "!="]
NUMBERS = ["y", "x", "0", "2", "-0.5", "True", "round(y)"]


@pytest.mark.parametrize("operator", OPERATORS)
@pytest.mark.parametrize("own", ["x", "math.floor(x)"])
def test_an_operator_takes_any_number_on_either_side(own, operator):
    for other in NUMBERS:
        assert_as_on_floats(f"{own} {operator} {other}", may_always_fail=other == "0")
        assert_as_on_floats(f"{other} {operator} {own}")


@pytest.mark.parametrize("operator", [each for each in OPERATORS if each not in ("//", "%")])
@pytest.mark.parametrize("other", ["math.inf", "-math.inf", "math.nan", "None", "'x'"])
def test_an_operator_treats_what_is_no_finite_number_as_a_float_does(operator, other):
    for text in (f"x {operator} {other}", f"{other} {operator} x"):
        assert_as_on_floats(text, may_always_fail="math" not in other)


@pytest.mark.parametrize(
    "text",
    [
        "-x, +x, abs(x), abs(y - x), abs(-x), x.real, x.imag, x.conjugate()",
        "-round(x), abs(round(x)), round(x).real, round(x).imag",
        "x - x, round(x) - round(x), x * 0, round(x) * 0 + 3",
        "bool(x), not x - y, x or y, x.is_integer(), (x / 2).is_integer()",
        "x + fractions.Fraction(1, 4), x * np.float64(2), x - np.int64(3), x * np.True_",
        "round(x) + np.int64(3), round(x) * np.int8(0), bool(x > np.False_)",
        "divmod(x, y)",
        "divmod(7, x)",
        "x ** 0, x ** 1, x ** 2, x ** 3.0, x ** 6",
        "x ** -1, x ** -2.0, x ** -6",
        "round(x) ** 0, round(x) ** 3, round(x) ** 2.0, round(x) ** 0.0",
        "round(x) ** -1",
        "math.floor(x), math.ceil(x), math.trunc(x), x.__int__()",
        "round(x), round(x + 1), round(x * y), round(x, None)",
        "round(x, 0), round(x, 1), round(x, 2), round(10 * x, -1), round(x, np.int64(1))",
        "round(math.floor(10 * x), -1), round(math.floor(x), 1)",
        "isinstance(x, float), isinstance(x, int), isinstance(round(x), int | str)",
        "'abcdefg'[round(x)]",
        "{2: 'two', -2: 'less two'}.get(round(x))",
        "list(range(round(x))), 'ab' * math.ceil(y)",
        "round(x).bit_length(), round(y).denominator",
        "copy.copy(x), copy.deepcopy([y]), x.fromhex('0x1p1')",
        "sorted([x, y, 0.5]), max(x, y), min(x, y), sum([x, y]), x in (0.5, y)",
    ],
)
def test_an_operation_gives_what_it_gives_on_floats(text):
    assert_as_on_floats(text)


@pytest.mark.parametrize("text", ["round(x, 1.0)", "'abc'[x]", "x.value", "round(x).value"])
def test_what_fails_on_floats_fails_alike(text):
    assert_as_on_floats(text, may_always_fail=True)


@pytest.mark.parametrize(
    "text",
    [
        "x + y, x * y, x / 2, x // 2, abs(x), math.ceil(x), x ** 2",
        "x + math.floor(y), math.floor(x) * math.ceil(y), float(math.floor(x))",
        "x + math.inf, math.inf - x, x < math.inf, hasattr(math.floor(x), 'value')",
    ],
)
def test_what_needs_no_comparison_does_not_fork(text):
    path = path_of(text)
    assert (path.stop, path.error, path.decided) == (None, None, {})


@pytest.mark.parametrize("number", [2, 2.5])
def test_a_plain_number_skips_the_slow_abstract_classes(monkeypatch, number):
    monkeypatch.delattr(amounts, "numbers")
    assert amounts.term_of(number) is terms.constant(number)


@pytest.mark.parametrize("count", [-64, 64])
def test_a_rounded_amount_counts_up_to_sixty_four(count):
    assert path_of("range(math.floor(x)).stop", (count + 0.5, 0.0)).result == count


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x // math.inf", "divided by infinity with a remainder"),
        ("math.inf % x", "divided by infinity with a remainder"),
        ("x + 1j", "an amount meets a complex; keep amounts as floats"),
        ("x < decimal.Decimal(1)", "an amount meets a Decimal"),
        ("x * np.float32(2)", "an amount meets a float32"),
        *[(f"x ** {power}", "not a small whole number") for power in (0.5, 7, -7, "y", "round(y)")],
        ("2 ** x", "used as an exponent"),
        ("range(round(x) + 63)", "a count or key past 64; give the amount an upper bound"),
        ("range(-63 - round(x))", "a count or key past 64"),
        *[(text, "is hashed") for text in ("{x}", "{x: 1}", "x in {1.5}")],
        *[(text, "needs a C float") for text in ("math.sqrt(x)", "complex(x)", "'%f' % x")],
        ("math.log(round(x))", "needs a C float"),
        *[(text, "turned into text") for text in ("str(x)", "repr([x])", "f'{round(x):d}'")],
        *[(text, "the bits of") for text in ("x.hex()", "x.as_integer_ratio()", "pickle.dumps(x)")],
        ("np.full(2, x)", "goes into a NumPy array"),
    ],
)
def test_what_cannot_be_followed_ends_the_proof_at_its_line(text, cause):
    assert_stops(text, cause)
