"""Code that a proof must refuse on sight, and lookalikes that it must let through."""

import datetime
import functools
import marshal
import math
import os
import random
import sys
import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest

from mechkit import InputError
from mechkit.checking.proof.vetting import fault_in, looked_up, may_be_refusal

PURE = "take randomness only from `chance`, and keep no state between runs"
VARIES = "can differ from run to run"
PRIES = "reaches past what a proof can follow"
RENAMED = "`type` or `id` is called by another name"
GENERATOR = "a generator of random numbers is used"


@pytest.fixture
def vetted(written_in):
    """The fault of a function that has this statement on its fourth line, and never reaches it."""

    def fault(statement, held=None, **names):
        source = f"def f(x, held):\n    if x:\n        return sys._getframe()\n    {statement}"
        return fault_in(written_in("rules", source, **names)(1, held))

    return fault


@pytest.mark.parametrize(
    ("statement", "names", "cause", "advice"),
    [
        ("global n; n = 1", {}, "the global n is changed", PURE),
        ("eval(x)", {}, f"`eval` {PRIES}", "do without it"),
        ("import ctypes", {}, f"`ctypes` {PRIES}", "do without it"),
        ("import gc", {"gc": math}, f"`gc` {PRIES}", "do without it"),
        ("threading.Thread", {"threading": threading}, f"`threading` {PRIES}", "do without it"),
        ("__builtins__['type']", {}, f"`__builtins__` {PRIES}", "do without it"),
        ("import time", {}, f"`time` {VARIES}", PURE),
        ("import os.path", {}, f"`os.path` {VARIES}", PURE),
        ("import numpy.random", {}, f"`numpy.random` {VARIES}", PURE),
        ("from numpy import random", {}, f"`random` {VARIES}", PURE),
        ("system.getpid()", {"system": os}, f"`system` {VARIES}", PURE),
        ("now()", {"now": time.time}, f"`now` {VARIES}", PURE),
        ("date.today()", {"date": datetime.date}, f"`date` {VARIES}", PURE),
        ("draw()", {"draw": random.random}, f"`draw` {VARIES}", PURE),
        ("draw()", {"draw": np.random.rand}, f"`draw` {VARIES}", PURE),
        ("make()", {"make": np.random.default_rng}, f"`make` {VARIES}", PURE),
        ("held.rvs()", {}, f"`rvs` {VARIES}", PURE),
        ("lib.random.rand()", {"lib": np}, f"lib.random {VARIES}", PURE),
        ("import numpy as np; np.random.rand()", {}, f"np.random {VARIES}", PURE),
        ("x.__gt__(1)", {}, "__gt__ is called by name", "use the operator"),
        ("x = x.__radd__", {}, "__radd__ is called by name", "use the operator"),
        ("getattr(x, '__class__')", {}, "a class is asked for by name", "test it with isinstance"),
        ("x.__class__ is int", {}, "the class of a number is asked for", "test it with isinstance"),
    ],
)
def test_a_faulty_statement_is_named_with_its_line(vetted, statement, names, cause, advice):
    assert vetted(statement, **names) == (4, cause, advice)


@pytest.mark.filterwarnings("ignore::SyntaxWarning")
@pytest.mark.parametrize("number", ["0", "0.5"])
def test_a_number_is_not_compared_by_identity(vetted, number):
    assert vetted(f"return x is {number}") == (4, "a number is compared with `is`", "use ==")


@pytest.mark.parametrize(
    ("statement", "held", "cause"),
    [
        ("held(x)", type, RENAMED),
        ("held(x)", id, RENAMED),
        ("held[0](x)", [type], RENAMED),
        ("held[0][0](x)", ([id],), RENAMED),
        ("held['kind'](x)", {"kind": type}, RENAMED),
        ("held(x)", functools.partial(type), RENAMED),
        ("held(x)", functools.partial(map, type), RENAMED),
        ("held.a.kind(x)", SimpleNamespace(a=SimpleNamespace(kind=type)), RENAMED),
        ("held.choice(x)", random.Random(0), GENERATOR),
        ("held.uniform()", np.random.default_rng(0), GENERATOR),
        ("held.uniform()", np.random.RandomState(0), GENERATOR),
        ("held()", time.time, f"`time` {VARIES}"),
        ("held.time()", time, f"`time` {VARIES}"),
        ("held[0](x)", [random.choice], f"`choice` {VARIES}"),
        ("held(x)", (1.5).__eq__, "__eq__ is called by name"),
    ],
)
def test_what_a_function_holds_is_vetted_too(vetted, statement, held, cause):
    assert vetted(statement, held)[:2] == (None, cause)


def test_what_a_global_holds_is_vetted_too(vetted):
    assert vetted("KINDS[0](x)", KINDS=[type])[1] == RENAMED
    assert vetted("STREAM.uniform()", STREAM=np.random.default_rng(0))[1] == GENERATOR


@pytest.mark.parametrize(
    ("statement", "held", "names"),
    [
        ("return x is None, x is True, x is held, x + 1, x == 0.5", None, {}),
        ("return type(x), id(x)", None, {"type": type, "id": id}),
        ("import math, timeit; from math import floor", None, {}),
        ("return inspect(x), gc", None, {"inspect": math.floor, "gc": 3}),
        ("return x.time, x.eval, 'time', 'rvs', '__gt__'", None, {"time": time}),
        ("return x.time", None, {"time": time.time}),
        ("return held.random(), float(x)", None, {}),
        ("return x.__class__.__name__", None, {}),
        ("return math.floor(x), START", None, {"math": math, "START": datetime.timedelta(1)}),
        ("return held.fee", SimpleNamespace(fee=1, kind=type), {}),
        ("return held", {type: 1}, {}),
        ("return held", [math, math.floor, (1.5).__neg__, datetime.date], {}),
    ],
)
def test_harmless_code_is_let_through(vetted, statement, held, names):
    assert vetted(statement, held, **names) is None


def test_a_list_that_holds_itself_is_not_searched_for_ever(vetted):
    ring = []
    ring.append(ring)
    assert vetted("return held", ring) is None


def test_a_global_hides_the_built_in_of_its_name():
    assert [looked_up({"min": 3}, name) for name in ("min", "max", "mid")] == [3, max, None]


def raising(error):
    raise error


def refused(action):
    try:
        action()
    except BaseException:
        return may_be_refusal(*sys.exc_info()[1:])
    raise AssertionError("nothing was raised")


@pytest.mark.parametrize(
    ("action", "expected"),
    [
        (lambda: math.sqrt("amount"), True),
        (lambda: None.hex, True),
        (lambda: marshal.dumps(object()), True),
        (lambda: raising(TypeError("the user's own")), False),
        (lambda: int("amount"), False),
        (lambda: {}["marshal"], False),
        (lambda: 1 / 0, False),
        (lambda: next(iter(())), False),
        (sys.exit, False),
    ],
)
def test_only_an_error_from_c_code_may_be_its_refusal_of_an_amount(action, expected):
    assert refused(action) is expected


@pytest.mark.parametrize(
    ("error", "expected"),
    [
        (TypeError(), True),
        (UnicodeError(), True),
        (ValueError(), False),
        (InputError("too low"), False),
    ],
)
def test_a_library_may_refuse_an_amount_with_a_raise(written_in, error, expected):
    library = written_in("numpy", "def f(error):\n    raise error")
    assert refused(lambda: library(error)) is expected
    assert may_be_refusal(error, None) is expected
