"""Code that could tell an amount from a float, or two runs apart, and never touch an amount."""

from __future__ import annotations

import builtins
import functools
import itertools
import random
from collections.abc import Iterator
from types import (
    BuiltinFunctionType,
    FrameType,
    MethodType,
    MethodWrapperType,
    ModuleType,
    TracebackType,
)
from typing import Any

from mechkit.checking.proof.bytecode import instructions
from mechkit.checking.proof.stops import role
from mechkit.errors import InputError

_IMPURE = {
    "random",
    "_random",
    "secrets",
    "time",
    "datetime",
    "uuid",
    "os",
    "posix",
    "numpy.random",
}
_DRAWS = (("IMPORT_FROM", "random"), ("LOAD_ATTR", "rvs"), ("LOAD_METHOD", "rvs"))
_NUMPY = ("np", "numpy")
_PRYING = {"builtins", "__builtins__", "__import__", "eval", "exec", "globals", "ctypes", "gc"}
_PRYING |= {"threading", "inspect"}
_OPERATORS = "lt le gt ge eq ne add sub mul truediv floordiv mod pow"
_METHODS = {f"__{side}{name}__" for name in _OPERATORS.split() for side in ("", "r")}
_CONTROL = (StopIteration, GeneratorExit, LookupError, ZeroDivisionError, InputError)
_PURE = "take randomness only from `chance`, and keep no state between runs"
_DEPTH, _BREADTH = 2, 50


def looked_up(names: dict[str, Any], name: str) -> Any:
    return names.get(name, getattr(builtins, name, None))


def _within(item: Any, names: tuple[str, ...], depth: int) -> Iterator[Any]:
    """What a function can reach in a few steps from something that it holds."""
    kind = type(item)
    if kind in (list, tuple, dict):
        parts = list(itertools.islice(item.values() if kind is dict else item, _BREADTH))
    elif kind is functools.partial:
        parts = [item.func, *item.args]
    else:
        state = getattr(item, "__dict__", {}) if kind.__dictoffset__ else {}
        parts = [state[name] for name in names if name in state]
    for part in parts:
        yield part
        yield from _within(part, names, depth - 1) if depth > 1 else ()


def _held_fault(frame: FrameType) -> tuple[str, str] | None:
    names = frame.f_code.co_names
    # A global that is `type` itself gets a stand-in.
    roots = [frame.f_globals.get(name) for name in names]
    held: list[Any] = [
        *frame.f_locals.values(),
        *(i for i in roots if i is not type and i is not id),
    ]
    for item in [*held, *(p for root in held for p in _within(root, names, _DEPTH))]:
        kind = type(item)
        if item is type or item is id:
            return "`type` or `id` is called by another name", "test with isinstance"
        if _is_generator(kind):
            return "a generator of random numbers is used", _PURE
        if kind is MethodWrapperType and item.__name__ in _METHODS:
            return f"{item.__name__} is called by name", "use the operator"
    # A global is judged where it is loaded, since `names` has those of attributes too.
    boxes = [root for root in held if type(root) is not ModuleType]
    for item in [*frame.f_locals.values(), *(p for b in boxes for p in _within(b, names, _DEPTH))]:
        if type(item) in (ModuleType, BuiltinFunctionType, MethodType) and _is_impure(_home(item)):
            return f"`{item.__name__}` can differ from run to run", _PURE
    return None


def _is_generator(kind: type) -> bool:
    return issubclass(kind, random.Random) or str(kind.__module__).startswith("numpy.random")


def _is_impure(module: str) -> bool:
    return any(f"{module}.".startswith(f"{each}.") for each in _IMPURE)


def fault_in(frame: FrameType) -> tuple[int | None, str, str] | None:
    """The line, the cause and the advice, if the function that is starting has such code."""
    code = frame.f_code
    for before, each in itertools.pairwise(instructions(code)):
        line, name = each.positions and each.positions.lineno, each.argval
        if each.opname == "STORE_GLOBAL":
            return line, f"the global {name} is changed", _PURE
        if each.opname == "IS_OP" and before.opname.startswith(("LOAD_CONST", "LOAD_SMALL")):
            if type(before.argval) in (int, float):
                return line, "a number is compared with `is`", "use =="
        elif each.opname in ("LOAD_GLOBAL", "IMPORT_NAME"):
            found = looked_up(frame.f_globals, name) if each.opname == "LOAD_GLOBAL" else None
            if name in _PRYING and (found is None or _home(found) in _PRYING or name[0] == "_"):
                return line, f"`{name}` reaches past what a proof can follow", "do without it"
            if _is_impure(name if each.opname == "IMPORT_NAME" else _home(found)):
                return line, f"`{name}` can differ from run to run", _PURE
        elif (each.opname, name) in _DRAWS:
            return line, f"`{name}` can differ from run to run", _PURE
        elif each.opname == "LOAD_CONST" and name == "__class__":
            return line, "a class is asked for by name", "test it with isinstance"
        elif each.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            if name in _METHODS:
                return line, f"{name} is called by name", "use the operator"
            if name == "__class__" and {"float", "int"} & set(code.co_names):
                return line, "the class of a number is asked for", "test it with isinstance"
            if name == "random" and (before.opname == "LOAD_GLOBAL" or before.argval in _NUMPY):
                return line, f"{before.argval}.random can differ from run to run", _PURE
    fault = _held_fault(frame)
    return fault and (None, *fault)


def _home(item: Any) -> str:
    """The module that something is, or comes from."""
    if isinstance(item, ModuleType):
        return item.__name__
    if _is_generator(type(getattr(item, "__self__", None))):
        return "random"
    return str(getattr(item, "__module__", "")) if callable(item) else ""


def may_be_refusal(error: BaseException, trace: TracebackType | None) -> bool:
    """C code may refuse an amount without asking it anything, and a handler would hide that."""
    if isinstance(error, _CONTROL) or not isinstance(error, Exception):
        return False
    if type(error) is ValueError and not any("marshal" in str(a) for a in error.args[:1]):
        return False
    while trace and trace.tb_next:
        trace = trace.tb_next
    if trace is None or role(trace.tb_frame) == "library":
        return True
    at = [each for each in instructions(trace.tb_frame.f_code) if each.offset == trace.tb_lasti]
    return not (at and at[0].opname == "RAISE_VARARGS")
