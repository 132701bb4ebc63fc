"""Watching a symbolic run for the escapes that an amount cannot notice by itself.

Each function is vetted as it is first entered, and the names that it uses, such as `float` and
`math`, get their stand-ins until the run ends. Ordinary runs never see them.
"""

from __future__ import annotations

import builtins
import gc
import itertools
import random
import sys
from types import CodeType, FrameType, ModuleType, TracebackType
from typing import Any

from mechkit.checking.proof import stand_ins
from mechkit.checking.proof.bytecode import instructions
from mechkit.checking.proof.paths import halt
from mechkit.checking.proof.stops import place, role, stop_at
from mechkit.errors import InputError

_ABSENT = object()
_IMPURE = {"random", "_random", "secrets", "time", "datetime", "uuid", "os", "posix"}
_PRYING = {"builtins", "__builtins__", "__import__", "eval", "exec", "globals", "ctypes", "gc"}
_OPERATORS = "lt le gt ge eq ne add sub mul truediv floordiv mod pow"
_METHODS = {f"__{side}{name}__" for name in _OPERATORS.split() for side in ("", "r")}
_CONTROL = (StopIteration, GeneratorExit, LookupError, ZeroDivisionError, InputError)
_PURE = "take randomness only from `chance`, and keep no state between runs"


class Watch:
    """The context of a symbolic run. What it has learnt of the code lasts from run to run."""

    def __init__(self) -> None:
        self._tracers: dict[int, Any] = {}
        self._codes: list[CodeType] = []
        self._swaps: dict[tuple[int, str], tuple[dict[str, Any], str, Any, Any]] = {}
        self._importing = 0

    def __enter__(self) -> None:
        for names, name, _, stand_in in self._swaps.values():
            names[name] = stand_in
        self._importing, self._previous = 0, sys.gettrace()
        # A collection would run other people's finalisers as if the mechanism had called them.
        self._collects = gc.isenabled()
        gc.disable()
        sys.settrace(self._on_call)

    def __exit__(self, *_: object) -> None:
        sys.settrace(self._previous)
        if self._collects:
            gc.enable()
        for names, name, original, _stand_in in self._swaps.values():
            if original is _ABSENT:
                names.pop(name, None)
            else:
                names[name] = original

    def _on_call(self, frame: FrameType, _: str, __: Any) -> Any:
        tracer = self._tracers.get(id(frame.f_code), _ABSENT)
        if tracer is None:
            return None
        if frame.f_code.co_name == "_find_and_load":
            self._importing += 1
            return self._on_import
        if self._importing:
            return None
        if tracer is _ABSENT:
            tracer = self._vet(frame)
        frame.f_trace_lines = False
        return tracer

    def _on_import(self, _: FrameType, event: str, __: Any) -> Any:
        self._importing -= event == "return"
        return self._on_import

    def _vet(self, frame: FrameType) -> Any:
        code, whose = frame.f_code, role(frame)
        is_core = str(frame.f_globals.get("__name__")).startswith("mechkit.")
        if whose == "user":
            if fault := _fault(frame):
                # It is not remembered, so that each path that comes here is stopped.
                halt(stop_at(place(frame, fault[0]), *fault[1:]))
                return None
            if "numpy" in sys.modules:
                stand_ins.add_numpy()
            self._swap(frame, stand_ins.STAND_INS)
        elif whose == "library":
            self._swap(frame, stand_ins.GUARDS)
        elif whose == "trusted" and is_core:
            self._swap(frame, stand_ins.CORE_STAND_INS)
        catches = whose in ("user", "library") and code.co_exceptiontable
        self._codes.append(code)  # its id must not be reused
        self._tracers[id(code)] = _on_exception if catches else None
        return self._tracers[id(code)]

    def _swap(self, frame: FrameType, table: dict[int, Any]) -> None:
        names, used = frame.f_globals, _globals_used(frame.f_code)
        for name in list(used):
            if table.get(id(_looked_up(names, name))) is stand_ins.TYPE:
                used += ["float", "int"]  # what its answers are compared with
        for name in used:
            if (stand_in := table.get(id(_looked_up(names, name)))) is not None:
                self._swaps[id(names), name] = names, name, names.get(name, _ABSENT), stand_in
                names[name] = stand_in


def _globals_used(code: CodeType) -> list[str]:
    return [each.argval for each in instructions(code) if each.opname == "LOAD_GLOBAL"]


def _looked_up(names: dict[str, Any], name: str) -> Any:
    return names.get(name, getattr(builtins, name, None))


def _fault(frame: FrameType) -> tuple[int | None, str, str] | None:
    """A line that could tell an amount from a float, or two runs apart, without touching either."""
    code = frame.f_code
    held = [*frame.f_locals.values(), *(frame.f_globals.get(name) for name in code.co_names)]
    if any(item is type or item is id for item in frame.f_locals.values()):
        return None, "`type` or `id` is called by another name", "test with isinstance"
    if any(isinstance(item, random.Random) for item in held):
        return None, "a generator of random numbers is used", _PURE
    for before, each in itertools.pairwise(instructions(code)):
        line, name = each.positions and each.positions.lineno, each.argval
        if each.opname == "STORE_GLOBAL":
            return line, f"the global {name} is changed", _PURE
        if each.opname == "IS_OP" and before.opname.startswith(("LOAD_CONST", "LOAD_SMALL")):
            if type(before.argval) in (int, float):
                return line, "a number is compared with `is`", "use =="
        elif each.opname in ("LOAD_GLOBAL", "IMPORT_NAME"):
            found = _looked_up(frame.f_globals, name) if each.opname == "LOAD_GLOBAL" else None
            if name in _PRYING and (found is None or _home(found) in _PRYING or name[0] == "_"):
                return line, f"`{name}` reaches past what a proof can follow", "do without it"
            if (name if each.opname == "IMPORT_NAME" else _home(found)) in _IMPURE:
                return line, f"`{name}` can differ from run to run", _PURE
        elif each.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            if name in _METHODS:
                return line, f"{name} is called by name", "use the operator"
            if name == "__class__" and {"float", "int"} & set(code.co_names):
                return line, "the class of a number is asked for", "test it with isinstance"
            if name == "random" and before.opname == "LOAD_GLOBAL":
                return line, f"{before.argval}.random can differ from run to run", _PURE
    return None


def _home(item: Any) -> str:
    """The module that something is, or comes from."""
    if isinstance(item, ModuleType):
        return item.__name__
    if isinstance(owner := getattr(item, "__self__", None), random.Random):
        return type(owner).__module__
    return str(getattr(item, "__module__", "")) if callable(item) else ""


def _on_exception(frame: FrameType, event: str, details: Any) -> Any:
    """C code may refuse an amount without asking it anything, and a handler would hide that."""
    if event == "exception" and _may_be_refusal(*details[1:]):
        cause = f"a {details[0].__name__} is raised where it may be caught"
        halt(stop_at(place(frame), cause, "hand amounts only to code written in Python"))
    return _on_exception


def _may_be_refusal(error: BaseException, trace: TracebackType | None) -> bool:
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
