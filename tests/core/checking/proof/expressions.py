"""Running the text of an expression in `x` and `y` as a user's code, on amounts and on floats."""

import functools
import importlib
import itertools
import numbers

import numpy as np
import pytest

from mechkit.checking.proof import terms
from mechkit.checking.proof.amounts import Amount, is_symbolic
from mechkit.checking.proof.exploring import Explorer
from mechkit.checking.proof.stops import Work

MODULES = ("copy", "decimal", "fractions", "math", "pickle", "statistics")
# Floats hold these exactly, halves and ties included.
GRID = list(itertools.product([-2.5, -1.5, -0.25, 0.0, 0.5, 0.75, 2.0, 2.5], [-2.0, 0.0, 0.5, 2.0]))


@functools.cache
def _explorer():
    return Explorer(Work())


@functools.cache
def _globals(module):
    return {name: importlib.import_module(name) for name in MODULES} | {
        "np": np,
        "__name__": module,
    }


@functools.cache
def _function(text, module):
    return eval(compile(f"lambda x, y: ({text})", "rules.py", "eval"), _globals(module))


def _point(floats):
    names = [terms.symbol("variable", name) for name in "xy"]
    return terms.Point(dict(zip(names, map(terms.exact, floats), strict=True)))


def path_of(text, floats=(1.5, 2.0), module="rules"):
    """The symbolic run of the expression, written in that module, through those floats."""
    function, point = _function(text, module), _point(floats)
    return _explorer().run(lambda: function(*map(Amount, point.values)), point)


def _flattened(item, point):
    """The kind and the value of everything in a result."""
    if isinstance(item, tuple | list | np.ndarray):
        yield item.__class__.__name__
        for each in item:
            yield from _flattened(each, point)
        yield "end"
    elif isinstance(item, numbers.Real) and not isinstance(item, bool):
        yield "whole" if isinstance(item, numbers.Integral) else "real"
        yield float(point[item._term] if is_symbolic(item) else item)
    else:
        yield repr(item)


def assert_as_on_floats(text, module="rules", may_always_fail=False):
    """The result or error of a path is that of floats, at every point that lies on the path."""
    paths = []
    for floats in GRID:
        point = _point(floats)
        path = next((each for each in paths if all(map(point.holds, each.literals()))), None)
        if not path:
            paths.append(path := path_of(text, floats, module))
        assert not path.stop, floats
        if path.error:
            with pytest.raises(type(path.error)):
                _function(text, module)(*floats)
        else:
            plain = list(_flattened(_function(text, module)(*floats), point))
            assert list(_flattened(path.result, point)) == pytest.approx(plain, nan_ok=True), floats
    assert may_always_fail or not all(path.error for path in paths)


def assert_stops(text, cause):
    stop = str(path_of(text).stop)
    assert stop.startswith("rules.py, line 1: ")
    assert cause in stop
