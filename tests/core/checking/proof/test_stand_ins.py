"""A stand-in gives what the function that it replaces gives, on amounts and on all else."""

import math

import pytest

from mechkit.checking.proof.stand_ins import FLOAT, INT, STAND_INS, TYPE, _Module

from .expressions import assert_as_on_floats, assert_stops, path_of

CORE, LIBRARY = "mechkit.model.somewhere", "networkx.somewhere"


@pytest.mark.parametrize(
    "text",
    [
        "float(x), float(round(x)), float(), float(3), float('1.5')",
        "int(x), int(round(x)), int(), int(2.5), int('11', 2), int('11', base=3)",
        "np.float64(x), np.float64(round(x)), np.float64(), np.float64('2').is_integer()",
        "np.float64(2).ndim, isinstance(np.float64(2), np.float64)",
        "isinstance(2, int), isinstance(True, int), isinstance(2, float), isinstance(int, type)",
        "issubclass(bool, int), issubclass(str, float), issubclass(np.float64, float)",
        "np.zeros(2, dtype=float), np.zeros(2, dtype=int), float.fromhex('0x1p1')",
        "type(x) is float, type(x) == int, type(x) is not bool, type(x) != str",
        "type(round(x)) is int, type(round(x)) is float",
        "type(2.0) is float, type(2) is int, type(2) in (float, str), type(2.0)('3')",
        "type('a'), type([x]), type(True), type('Made', (), {}).__name__",
        "type(np.array([x, y])) is np.ndarray",
        "id(math.pi) == id(math.pi), id(None) == id(True)",
        "math.fsum([x, y, 1]), math.fsum(each for each in (round(x), 2))",
        "math.fsum([]), math.fsum([1e100, 1.0, -1e100])",
        "math.isfinite(x), math.isinf(x), math.isnan(round(x))",
        "math.isfinite(math.inf), math.isinf(-math.inf), math.isnan(math.nan)",
        "math.fabs(x), math.fabs(round(x)), math.fabs(-2)",
        "math.pow(x, 2), math.pow(round(x), 3), math.pow(4, 0.5)",
        "math.isclose(x, y), math.isclose(x, 0.5 + 1e-10), math.isclose(0.5 + 1e-8, x)",
        "math.isclose(x, y, rel_tol=0.21), math.isclose(y, x, rel_tol=0.21)",
        "math.isclose(x, y, rel_tol=0.5), math.isclose(x, y, rel_tol=0, abs_tol=0.5)",
        "math.isclose(1, 2, rel_tol=x)",
        "math.isclose(1, 2, abs_tol=y)",
        "math.isclose(x, math.inf), math.isclose(-math.inf, x), math.isclose(x, math.nan)",
        "math.isclose(math.inf, math.inf, abs_tol=abs(x))",
        "math.isclose(1, 1.5, rel_tol=0.4), math.isclose(1, 2, abs_tol=1), math.isclose(1, 2)",
        "statistics.mean([x, y, 2]), statistics.fmean(iter([x, round(y)]))",
        "statistics.mean([1, 3]), statistics.fmean([1, 3], [3, 1])",
        "statistics.fmean([1, 3], weights=[3, 1])",
        "statistics.median([x, y]), statistics.median_low([x, y, 1]), math.prod([x, y]), math.pi",
    ],
)
def test_a_stand_in_gives_what_its_original_gives(text):
    assert_as_on_floats(text)


@pytest.mark.parametrize(
    "text",
    ["int(x, 10)", "int(x, base=10)", "math.isclose('a', 'a')", "statistics.mean([])", "math.none"],
)
def test_a_stand_in_fails_where_its_original_does(text):
    assert_as_on_floats(text, may_always_fail=True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("type(x)", "the type of an amount is asked for; test it with isinstance"),
        ("type(round(x)).__name__", "the type of an amount"),
        ("type(x) in (int, float)", "the type of an amount"),
        ("type(x) is np.float64", "the type of an amount"),
        ("type(x) is complex", "the type of an amount"),
        ("(type(x), float)", "the type of an amount"),
        ("type(x) == 'float'", "the type of an amount"),
        ("id(x)", "the id of an amount"),
        ("math.pow(2, x)", "as an exponent"),
        ("statistics.fmean([x, y], [3, 1])", "needs a C float"),
        ("statistics.fmean([x, y], weights=[3, 1])", "needs a C float"),
    ],
)
def test_what_a_stand_in_cannot_answer_ends_the_proof(text, cause):
    assert_stops(text, cause)


def test_int_of_an_amount_forks_on_its_sign_alone():
    path = path_of("int(x)", (1000.5, 0.0))
    assert (path.stop, len(path.decided)) == (None, 1)


def test_a_module_gives_stand_ins_and_all_else_as_it_is():
    module = _Module(math)
    assert (module.__name__, module.fsum) == ("math", STAND_INS[id(math.fsum)])
    assert module.sqrt is math.sqrt


def test_a_library_learns_the_true_type_of_a_number_and_none_of_an_amount():
    found = path_of("type(2.0), type(2)", module=LIBRARY).result
    assert list(map(id, found)) == [id(float), id(int)]
    for text in ("type(x) is float", "type(round(x))"):
        assert "the type of an amount" in str(path_of(text, module=LIBRARY).stop)


def test_the_core_may_keep_the_type_of_an_amount():
    assert path_of("type(x), type(round(x))", module=CORE).result == (float, int)


@pytest.mark.parametrize("name", ["max", "min"])
def test_the_core_takes_an_extreme_without_a_fork(name):
    text = f"{name}(x, y), {name}([1.0, x, y]), {name}(iter([x])), {name}([x, x + 1], default=9)"
    assert_as_on_floats(text, CORE)
    assert not path_of(text, module=CORE).decided
    assert path_of(text).decided


@pytest.mark.parametrize("name", ["max", "min"])
@pytest.mark.parametrize(
    "arguments",
    ["x, y, key=abs", "[], default=7", "[]", "1, 2", "'ab'", "x, math.inf", "-math.inf, x, y"],
)
def test_any_other_extreme_in_the_core_is_the_built_in_one(name, arguments):
    assert_as_on_floats(f"{name}({arguments})", CORE, may_always_fail=arguments == "[]")


@pytest.mark.parametrize(("stand_in", "original"), [(FLOAT, float), (INT, int), (TYPE, type)])
def test_a_class_stands_in_as_a_key_and_as_text(stand_in, original):
    assert [stand_in == other for other in (stand_in, original, str)] == [True, True, False]
    assert {original: "found"}[stand_in] == "found"
    assert (repr(stand_in), stand_in.__name__) == (repr(original), original.__name__)


def test_type_still_makes_an_annotation():
    assert TYPE[str] == type[str]
