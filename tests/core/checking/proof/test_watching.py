"""Tracing a run: the steps that it records, the stand-ins that it lends, and what it restores."""

import gc
import math
import sys

import pytest

from mechkit.checking.proof import stand_ins, watching
from mechkit.checking.proof.watching import Trail

FORK = "def f(x, y=0):\n    if x > 1:\n        return 'high'\n    return 'low'"
CATCHING = "def f(x, y):\n    try:\n        return {}\n    except TypeError:\n        return 0"
REFUSED = "TypeError is raised where it may be caught; hand amounts only to code written in Python"


def steps_of(function, *arguments, trail=None):
    trail = trail or Trail()
    with trail:
        function(*arguments)
    return trail.steps


def test_a_trail_records_each_instruction_of_a_run_with_its_line(written_in):
    trail, fork = Trail(), written_in("rules", FORK)
    for x, lines in [(5, (2, 3)), (0, (2, 4)), (5, (2, 3))]:
        steps = steps_of(fork, x, trail=trail)
        places = list(dict.fromkeys(map(trail.place_of, steps)))
        assert places == [f"rules.py, line {line}" for line in lines]
        assert len(set(steps)) == len(steps) > len(lines)
        assert trail.is_whole


def test_an_instruction_without_a_line_is_placed_at_its_function(written_in):
    trail = Trail()
    function = written_in("rules", "\n\ndef f(x):\n    return lambda: x")
    steps_of(function, 1, trail=trail)
    assert trail.place_of((id(function.__code__), 0)) == "rules.py, line 3"


@pytest.mark.parametrize(
    ("module", "file"), [("numpy", "a.py"), ("mechkit.text", "a.py"), ("rules", "<attrs init>")]
)
def test_only_the_users_own_code_has_steps(written_in, module, file):
    trail, function = Trail(), written_in(module, FORK, file)
    assert steps_of(function, 5, trail=trail) == steps_of(function, 5, trail=trail) == []


def test_the_same_branch_has_the_same_steps_on_amounts_and_on_floats(plane, written_in):
    fork = written_in("rules", FORK)
    for x in (0, 5, 5):
        steps = [step for step in plane.run(fork, x).steps if step[0] == id(fork.__code__)]
        assert steps == steps_of(fork, x)


def test_what_is_run_aside_leaves_no_steps(written_in):
    trail, fork = Trail(), written_in("rules", FORK)
    with trail:
        fork(5)
        with trail.aside():
            fork(0)
        fork(5)
    assert trail.steps == 2 * steps_of(fork, 5)


def test_a_first_import_leaves_no_steps_and_what_follows_does(written_in, tmp_path, monkeypatch):
    (tmp_path / "fees_table.py").write_text("FEES = [n for n in range(3)]")
    monkeypatch.syspath_prepend(tmp_path)
    source = "def f():\n    import fees_table\n    return fork(5)"
    function = written_in("rules", source, fork=written_in("rules", FORK))
    first, second = steps_of(function), steps_of(function)
    del sys.modules["fees_table"]
    assert first == second


def test_a_run_too_long_to_record_is_no_proof(plane, written_in, monkeypatch):
    monkeypatch.setattr("mechkit.checking.proof.watching._MOST_STEPS", 50)
    function = written_in("rules", "def f(x, y):\n    for _ in range(50):\n        pass")
    trail, path = Trail(), plane.run(function)
    assert len(steps_of(function, 0, 0, trail=trail)) == len(path.steps) == 50
    assert not trail.is_whole
    assert str(path.stop) == "a run is too long to follow, or a debugger broke into it"


def test_a_run_that_a_debugger_breaks_into_is_no_proof(plane):
    assert "debugger" in str(plane.run(lambda x, y: sys.settrace(None)).stop)


@pytest.mark.parametrize("collects", [True, False])
def test_garbage_waits_for_the_end_of_a_run_and_the_tracer_is_put_back(collects):
    tracer = sys.gettrace()
    (gc.enable if collects else gc.disable)()
    try:
        with Trail():
            during = gc.isenabled()
        assert (during, gc.isenabled(), sys.gettrace()) == (False, collects, tracer)
    finally:
        gc.enable()


def test_stand_ins_last_for_each_symbolic_run_and_no_longer(plane, written_in):
    function = written_in("rules", "def f(x, y):\n    return float, math, max", math=math)
    for _ in range(2):
        lent = plane.run(function).result
        assert list(map(id, lent)) == [*map(id, map(stand_in_of, (float, math))), id(max)]
        assert function.__globals__["math"] is math
        assert "float" not in function.__globals__


def stand_in_of(item):
    return stand_ins.STAND_INS[id(item)]


@pytest.mark.parametrize(
    ("module", "lent"),
    [
        ("rules", {"id", "float"}),
        ("numpy", {"id"}),
        ("mechkit.model.market", {"id", "float", "max"}),
        ("attrs", set()),
        ("mechkit.checking.proof.terms", set()),
    ],
)
def test_each_kind_of_code_gets_its_own_stand_ins(plane, written_in, module, lent):
    function = written_in(module, "def f(x, y):\n    return id, float, max")
    pairs = zip(plane.run(function).result, (id, float, max), strict=True)
    assert {plain.__name__ for found, plain in pairs if found is not plain} == lent


@pytest.mark.parametrize(
    ("used", "lent"), [("x and x.float", set()), ("id", {"id"}), ("type", {"type", "float", "int"})]
)
def test_loaded_names_get_stand_ins_and_type_brings_its_answers(plane, written_in, used, lent):
    function = written_in("rules", f"def f(x, y):\n    return list(names()), {used}")
    function.__globals__["names"] = function.__globals__.keys
    assert set(plane.run(function).result[0]) - set(function.__globals__) == lent


@pytest.mark.parametrize("signature", ["x, y, kind=float", "x, y, *, kind=float, n=3"])
def test_a_default_argument_gets_its_stand_in_on_every_run(plane, written_in, signature):
    function = written_in("rules", f"def f({signature}):\n    return kind(x) > y")
    assert [plane.run(function, x).result for x in (1, -1, 2)] == [True, False, True]


def test_an_argument_that_came_as_a_stand_in_may_later_come_plain(plane, written_in):
    inner = written_in("rules", "def f(x, kind=float):\n    return kind(x) > 0")
    outer = written_in("rules", "def f(x, y):\n    return inner(x, float), inner(y)", inner=inner)
    assert plane.run(outer, 1, -1).result == (True, False)


def test_a_library_keeps_its_arguments(plane, written_in):
    function = written_in("numpy", "def f(x, y, kind=float):\n    return kind")
    assert plane.run(function).result is plane.run(function).result is float


def test_numpy_is_modelled_only_once_it_is_imported(plane, written_in, monkeypatch):
    calls = []
    monkeypatch.setattr(stand_ins, "add_numpy", lambda: calls.append("modelled"))
    monkeypatch.setitem(sys.modules, "numpy", math)
    plane.run(written_in("rules", FORK))
    assert calls
    calls.clear()
    monkeypatch.delitem(sys.modules, "numpy")
    assert plane.run(written_in("rules", FORK)).result == "low"
    assert not calls


def test_faulty_code_stops_every_path_that_enters_it(plane, written_in):
    function = written_in("rules", "def f(x, y):\n    x = y\n    import gc")
    told = "rules.py, line 3: `gc` reaches past what a proof can follow; do without it"
    assert [str(plane.run(function).stop) for _ in range(2)] == [told, told]


@pytest.mark.parametrize("module", ["rules", "numpy"])
def test_a_refusal_that_may_be_caught_stops_the_path(plane, written_in, module):
    function = written_in(module, CATCHING.format("len(x)"))
    assert all(str(plane.run(function).stop).endswith(REFUSED) for _ in range(2))


@pytest.mark.parametrize("module", ["rules", "numpy"])
def test_an_error_that_nothing_catches_is_the_paths_error(plane, written_in, module):
    function = written_in(module, "def f(x, y):\n    return len(x)")
    path = plane.explorer.run(written_in("rules", "f = lambda: g(1, 2)", g=function), plane.point())
    assert (path.stop, type(path.error)) == (None, TypeError)


@pytest.mark.parametrize("module", ["rules", "numpy", "attrs"])
def test_a_handler_of_ordinary_errors_stops_nothing(plane, written_in, module):
    source = CATCHING.format("[][0]").replace("TypeError", "IndexError")
    path = plane.run(written_in(module, source))
    assert (path.stop, path.result) == (None, 0)


def test_trusted_code_may_catch_what_it_likes(plane, written_in):
    assert plane.run(written_in("attrs", CATCHING.format("len(x)"))).stop is None


@pytest.mark.parametrize(
    ("module", "expected"), [("rules", True), ("numpy", False), ("attrs", False)]
)
def test_only_the_users_code_is_slowed_by_single_steps(plane, written_in, module, expected):
    function = written_in(module, CATCHING.format("sys._getframe().f_trace_opcodes"))
    assert plane.run(function).result is plane.run(function).result is expected


def test_a_function_without_such_arguments_is_looked_at_once(plane, written_in, monkeypatch):
    looks, swap = [], watching._swap_arguments
    monkeypatch.setattr(watching, "_swap_arguments", lambda f: looks.append(f.f_code) or swap(f))
    fork = written_in("rules", FORK)
    assert plane.run(fork).result == plane.run(fork).result == "low"
    assert looks.count(fork.__code__) == 1
