"""Versions of built-in and `math` functions that take symbolic amounts as well as numbers."""

from __future__ import annotations

import functools
import math
import statistics
import sys
from collections.abc import Callable, Iterable
from types import ModuleType
from typing import Any

from mechkit.checking.proof import terms
from mechkit.checking.proof.amounts import Amount, Whole, is_symbolic, number, term_of
from mechkit.checking.proof.bytecode import upcoming
from mechkit.checking.proof.paths import escape
from mechkit.checking.proof.stops import role

_NUMBERS = set(map(id, (float, int, Amount, Whole)))


class _Like(type):
    """A class that answers for a built-in one, except that calling it calls `make`."""

    original: type
    make: Callable[..., Any]

    def __call__(cls, *arguments: Any, **options: Any) -> Any:
        return cls.make(*arguments, **options)

    def __instancecheck__(cls, value: Any) -> bool:
        return isinstance(value, cls.original)

    def __subclasscheck__(cls, other: type) -> bool:
        return issubclass(other, cls.original)

    def __eq__(cls, other: object) -> bool:
        return other is cls or other is cls.original

    def __hash__(cls) -> int:
        return hash(cls.original)

    def __getitem__(cls, item: Any) -> Any:
        return cls.original[item]  # type: ignore[index]

    def __repr__(cls) -> str:
        return repr(cls.original)

    @property
    def dtype(cls) -> Any:
        return sys.modules["numpy"].dtype(cls.original)


def _like(original: type, make: Callable[..., Any]) -> Any:
    return _Like(original.__name__, (original,), {"original": original, "make": staticmethod(make)})


def _float(value: Any = 0.0, /) -> Any:
    if type(value) is Whole:
        return Amount(value._term)
    return value if type(value) is Amount else float(value)


def _int(value: Any = 0, /, *more: Any, **options: Any) -> Any:
    if is_symbolic(value) and not (more or options):
        return math.trunc(value)
    return int(value, *more, **options)


def _type(*arguments: Any, **options: Any) -> Any:
    """The answer is exact where it is at once compared with a name that has its stand-in too."""
    found: Any = type(*arguments, **options)
    if id(found) not in _NUMBERS and not hasattr(found, "_stands_for"):
        return found
    caller = sys._getframe(2)
    if hasattr(found, "_stands_for"):
        found = sys.modules["numpy"].ndarray
    elif role(caller) == "library":
        found = found if found in (float, int) else None
    elif found in (Amount, Whole) and role(caller) == "user" and not _is_compared(caller):
        found = None
    else:
        found = FLOAT if found in (float, Amount) else INT
    return found or escape("the type of an amount is asked for", "test it with isinstance")


def _is_compared(frame: Any) -> bool:
    following = upcoming(frame)
    name = next(following)
    is_named = name.opname == "LOAD_GLOBAL" and name.argval in ("float", "int", "bool", "str")
    return is_named and next(following).opname in ("IS_OP", "COMPARE_OP")


def _id(value: Any) -> int:
    return escape("the id of an amount is asked for") if is_symbolic(value) else id(value)


FLOAT, INT, TYPE = _like(float, _float), _like(int, _int), _like(type, _type)


def _unforked(plain: Callable[..., Any], op: str) -> Callable[..., Any]:
    """`max` or `min` as one term. It loses which argument won, so it is for the core's use only."""

    def extreme(*arguments: Any, **options: Any) -> Any:
        items = list(arguments[0] if len(arguments) == 1 else arguments)
        if "key" in options or not any(map(is_symbolic, items)):
            return plain(items, **options)
        best, *rest = found = list(map(term_of, items))
        if None in found:
            return plain(items)
        for term in rest:
            best = terms.either(terms.compare(op, term, best), *_ordered(term, best, plain))
        return number(best)  # type: ignore[arg-type]

    return extreme


def _ordered(term: Any, best: Any, plain: Callable[..., Any]) -> tuple[Any, Any]:
    return (term, best) if plain is max else (best, term)


def _fsum(values: Iterable[Any], /) -> Any:
    listed = list(values)
    return sum(listed, 0.0) if any(map(is_symbolic, listed)) else math.fsum(listed)


def _isclose(a: Any, b: Any, *, rel_tol: Any = 1e-09, abs_tol: Any = 0.0) -> bool:
    if not any(map(is_symbolic, (a, b, rel_tol, abs_tol))):
        return math.isclose(a, b, rel_tol=rel_tol, abs_tol=abs_tol)
    if rel_tol < 0 or abs_tol < 0:
        raise ValueError("tolerances must be non-negative")
    if term_of(a) is None or term_of(b) is None:
        return bool(a == b)
    return bool(abs(a - b) <= MAX(rel_tol * abs(a), rel_tol * abs(b), abs_tol))


def _mean(plain: Callable[..., Any]) -> Callable[..., Any]:
    def mean(data: Iterable[Any], *more: Any, **options: Any) -> Any:
        listed = list(data)
        if more or options or not any(type(item) is Amount for item in listed):
            return plain(listed, *more, **options)
        return sum(listed) / len(listed)

    return mean


def _or_else(plain: Callable[..., Any], symbolic: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *given: (symbolic if any(map(is_symbolic, given)) else plain)(*given)


MAX, MIN = _unforked(max, ">"), _unforked(min, ">")

GUARDS: dict[int, Any] = {id(type): TYPE, id(id): _id}
"""By the id of what each replaces. These are all that a library's code gets."""

STAND_INS: dict[int, Any] = GUARDS | {
    id(float): FLOAT,
    id(int): INT,
    id(math.fsum): _fsum,
    id(math.isclose): _isclose,
    id(math.isfinite): _or_else(math.isfinite, lambda _: True),
    id(math.isinf): _or_else(math.isinf, lambda _: False),
    id(math.isnan): _or_else(math.isnan, lambda _: False),
    id(math.fabs): _or_else(math.fabs, lambda value: _float(abs(value))),
    id(math.pow): _or_else(math.pow, lambda base, power: _float(base**power)),
    id(statistics.mean): _mean(statistics.mean),
    id(statistics.fmean): _mean(statistics.fmean),
}
CORE_STAND_INS: dict[int, Any] = STAND_INS | {id(max): MAX, id(min): MIN}


class _Module(ModuleType):
    """A module whose functions give way to their stand-ins."""

    def __init__(self, module: ModuleType) -> None:
        super().__init__(module.__name__)
        self._module = module

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._module, name)
        setattr(self, name, STAND_INS.get(id(found), found))
        return getattr(self, name)


STAND_INS |= {id(module): _Module(module) for module in (math, statistics)}
CORE_STAND_INS |= STAND_INS


@functools.cache
def add_numpy() -> None:
    """Model NumPy too, once the user's code is seen to have imported it."""
    from mechkit.checking.proof.vectors import constructors

    numpy = sys.modules["numpy"]
    STAND_INS.update({id(plain): model for plain, model in constructors()})
    STAND_INS.update({id(numpy): _Module(numpy), id(numpy.float64): _like(numpy.float64, _float64)})


def _float64(value: Any = 0.0, /) -> Any:
    return _float(value) if is_symbolic(value) else sys.modules["numpy"].float64(value)
