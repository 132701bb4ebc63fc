"""Flat NumPy arrays of amounts. What is not listed here ends the proof."""

from __future__ import annotations

import functools
import itertools
import math
import operator
import statistics
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

import numpy as np

from mechkit.checking.proof.amounts import Amount, Whole, is_symbolic
from mechkit.checking.proof.paths import escape

_ADVICE = "use a list with sorted, min, max and sum"
_TESTS = {
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "less": operator.lt,
    "less_equal": operator.le,
    "equal": operator.eq,
    "not_equal": operator.ne,
    "isfinite": lambda x: is_symbolic(x) or bool(np.isfinite(x)),
    "isnan": lambda _: False,  # no NaN gets in
}


def _divided(top: Any, bottom: Any) -> Any:
    return _refuse("a division by zero") if bottom == 0 else top / bottom


def _floor(item: Any) -> Any:
    return item // 1.0 if -math.inf < item < math.inf else item


_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": _divided,
    "negative": operator.neg,
    "absolute": abs,
    "fabs": abs,
    "maximum": max,
    "minimum": min,
    "floor": _floor,
    "ceil": lambda x: -_floor(-x),
}


def _refuse(what: str) -> NoReturn:
    escape(f"{what} in NumPy is not modelled for amounts", _ADVICE)


def _real(item: Any) -> Any:
    if is_symbolic(item):
        return Amount(item._term)
    if type(item) is np.ndarray:  # NumPy wraps a scalar in an array to compare it
        item = item[()]
    if not isinstance(item, int | float | np.integer | np.bool_):
        _refuse(f"a {type(item).__name__} beside amounts")
    return float(item) if item == item else _refuse("NaN")


def _flat(given: Any) -> list[Any] | None:
    """The items of a flat sequence, or None for one number."""
    is_array = type(given) in (Vector, np.ndarray) and given.ndim
    is_listed = is_array or isinstance(given, list | tuple)
    return list(map(_real, given)) if is_listed else None


def elementwise(function: Any, method: str, inputs: Any, options: Any) -> Any:
    name = function.__name__
    if method != "__call__" or options or name not in _TESTS | _ARITHMETIC:
        _refuse(name)
    apply: Any = (_TESTS | _ARITHMETIC)[name]
    columns = list(map(_flat, inputs))
    lengths = {len(column) for column in columns if column is not None}
    if not lengths:
        one = apply(*(item if type(item) is Whole else _real(item) for item in inputs))
        return np.bool_(one) if name in _TESTS else one
    if len(lengths) > 1:
        _refuse("broadcasting")
    (length,) = lengths
    spread = [[_real(i)] * length if c is None else c for c, i in zip(columns, inputs, strict=True)]
    found = list(map(apply, *spread))
    return np.array(found, dtype=bool) if name in _TESTS else Vector(found)


def _argsort(items: list[Any], kind: str | None = None, stable: bool = False) -> Any:
    order = sorted(range(len(items)), key=items.__getitem__)
    is_stable = stable or kind in ("stable", "mergesort")
    if not is_stable and any(items[a] == items[b] for a, b in itertools.pairwise(order)):
        escape("np.argsort leaves the order of ties open", 'pass kind="stable"')
    return np.array(order, dtype=np.intp)


def _dot(items: list[Any], other: Any) -> Any:
    products = _operator(np.multiply)(items, other)
    return products if _flat(other) is None else sum(products, 0.0)


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sum": lambda items: sum(items, 0.0),
    "mean": lambda items: _divided(sum(items), len(items)),
    "median": lambda items: statistics.median(items or _refuse("the median of nothing")),
    "max": lambda items: max(items),
    "min": lambda items: min(items),
    "ptp": lambda items: max(items) - min(items),
    "argmax": lambda items: np.intp(max(range(len(items)), key=items.__getitem__)),
    "argmin": lambda items: np.intp(min(range(len(items)), key=items.__getitem__)),
    "argsort": _argsort,
    "sort": lambda items: Vector(sorted(items)),
    "cumsum": lambda items: Vector(list(itertools.accumulate(items))),
    "copy": lambda items: Vector(items),
    "delete": lambda items, at: Vector([items[k] for k in np.delete(np.arange(len(items)), at)]),
    "dot": _dot,
}


def _applied(name: str, given: Any, *more: Any, **options: Any) -> Any:
    items = _flat(given)
    try:
        if items is not None and not (more and name == "argsort"):
            return _FUNCTIONS[name](items, *more, **options)
    except TypeError:
        pass
    _refuse(f"{name} with these arguments")


def _operator(function: Any, swapped: bool = False) -> Any:
    return lambda *given: elementwise(function, "__call__", given[:: -1 if swapped else 1], {})


def _refusing(what: str) -> Any:
    return lambda *_, **__: _refuse(what)


class Vector:
    """A flat array of floats that cannot be changed, so that views and copies are alike."""

    __slots__ = ("_items",)
    _stands_for = np.ndarray
    __class__ = property(lambda _: np.ndarray)
    ndim, dtype = 1, np.dtype(float)

    def __init__(self, items: list[Any]) -> None:
        self._items = items

    def __len__(self) -> int:
        return len(self._items)

    size = property(__len__)
    shape = property(lambda own: (len(own),))

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items)

    def tolist(self) -> list[Any]:
        return list(self._items)

    def __getitem__(self, at: Any) -> Any:
        places = np.arange(len(self))[operator.index(at) if is_symbolic(at) else at]
        if places.ndim > 1:
            _refuse("a table")
        return Vector([self._items[k] for k in places]) if places.ndim else self._items[places]

    def __getattr__(self, name: str) -> Any:
        getattr(np.ndarray, name)
        if name not in _FUNCTIONS or name == "sort":
            _refuse(name.strip("_").replace("array_struct", "this use of an array"))
        return functools.partial(_applied, name, self)

    def __array_ufunc__(self, function: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return elementwise(function, method, inputs, options)

    def __array_function__(self, function: Any, _: Any, given: Any, options: Any) -> Any:
        name = function.__name__
        return _applied(name, *given, **options) if name in _FUNCTIONS else _refuse(name)

    __add__, __radd__ = _operator(np.add), _operator(np.add, True)
    __sub__, __rsub__ = _operator(np.subtract), _operator(np.subtract, True)
    __mul__, __rmul__ = _operator(np.multiply), _operator(np.multiply, True)
    __truediv__, __rtruediv__ = _operator(np.divide), _operator(np.divide, True)
    __neg__, __abs__ = _operator(np.negative), _operator(np.absolute)
    __gt__, __ge__ = _operator(np.greater), _operator(np.greater_equal)
    __lt__, __le__ = _operator(np.less), _operator(np.less_equal)
    __eq__, __ne__ = _operator(np.equal), _operator(np.not_equal)
    __setitem__ = __iadd__ = __isub__ = __imul__ = __itruediv__ = _refusing("a change in place")
    __bool__ = __float__ = __int__ = _refusing("an array as one value")
    __repr__ = __str__ = __format__ = __reduce_ex__ = _refusing("an array as text")


def _array(plain: Any) -> Callable[..., Any]:
    def make(given: Any, *more: Any, **options: Any) -> Any:
        dtype = more[0] if more else options.get("dtype")
        if _holds_amounts(given) and len(more) + len(options) <= (dtype is not None):
            is_real = dtype is None and any(type(item) is Amount for item in given)
            if is_real or (dtype is not None and np.dtype(dtype) == np.float64):
                return Vector(list(map(_real, given)))
        return plain(given, *more, **options)

    return make


def _on_lists(plain: Any) -> Callable[..., Any]:
    def apply(given: Any, *more: Any, **options: Any) -> Any:
        if type(given) in (list, tuple):
            # NumPy tries a list for methods first, and the error that it catches would end a proof.
            is_real = any(type(item) is Amount for item in given)
            given = Vector(list(map(_real, given))) if is_real else np.asarray(given)
        return plain(given, *more, **options)

    return apply


def _holds_amounts(given: Any) -> bool:
    return type(given) is Vector or (type(given) in (list, tuple) and any(map(is_symbolic, given)))


def constructors() -> Iterator[tuple[Any, Any]]:
    """NumPy's functions that take a list, each with its stand-in."""
    yield from ((plain, _array(plain)) for plain in (np.array, np.asarray))
    yield from ((getattr(np, name), _on_lists(getattr(np, name))) for name in _FUNCTIONS)
