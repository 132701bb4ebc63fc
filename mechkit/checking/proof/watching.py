"""Watching a symbolic run for the escapes that an amount cannot notice by itself.

Each function is vetted as it is first entered, and the names that it uses, such as `float` and
`math`, get their stand-ins until the run ends. Ordinary runs never see them.
"""

from __future__ import annotations

import contextlib
import gc
import sys
from collections.abc import Iterator
from types import CodeType, FrameType
from typing import Any

from mechkit.checking.proof import stand_ins
from mechkit.checking.proof.bytecode import instructions
from mechkit.checking.proof.paths import halt
from mechkit.checking.proof.stops import place, role, short_path, stop_at
from mechkit.checking.proof.vetting import fault_in, looked_up, may_be_refusal

Step = tuple[int, int]
"""An instruction: the id of its code, and its offset there."""

_ABSENT = object()
_MOST_STEPS = 1_000_000


def _globals_used(code: CodeType) -> list[str]:
    return [each.argval for each in instructions(code) if each.opname == "LOAD_GLOBAL"]


def _on_exception(frame: FrameType, event: str, details: Any) -> Any:
    if event == "exception" and may_be_refusal(*details[1:]):
        cause = f"{details[0].__name__} is raised where it may be caught"
        halt(stop_at(place(frame), cause, "hand amounts only to code written in Python"))
    return _on_exception


def _swap_arguments(frame: FrameType) -> bool:
    """Give stand-ins to arguments such as the default in `key=float`. Tells if there were any."""
    code, values = frame.f_code, frame.f_locals
    names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    held = {name: values.get(name) for name in names}
    found = {name: stand_ins.STAND_INS.get(id(item)) for name, item in held.items()}
    values.update({name: stand_in for name, stand_in in found.items() if stand_in})
    return any(found.values()) or any(item is stand_ins.FLOAT for item in held.values())


def _has_steps(frame: FrameType) -> bool:
    return role(frame) == "user" and not frame.f_code.co_filename.startswith("<attrs")


class Trail:
    """The context of a run on floats, which records the instructions of the user's code.

    If they are not those of the symbolic run, the code has told the two apart, by whatever means.
    """

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self._swapping: set[int] = set()
        self.is_whole = True
        """False if the last run was too long to record, or something else took over the tracing."""
        # Each code object is kept, so that its id is not reused.
        self._tracers: dict[int, tuple[CodeType, Any]] = {}

    def __enter__(self) -> None:
        self.steps = []
        # A collection would run other people's finalisers as if the mechanism had called them.
        self._collects, self._previous, self._importing = gc.isenabled(), sys.gettrace(), 0
        gc.disable()
        sys.settrace(self._on_call)

    def __exit__(self, *_: object) -> None:
        self.is_whole = sys.gettrace() == self._on_call and len(self.steps) < _MOST_STEPS
        sys.settrace(self._previous)
        if self._collects:
            gc.enable()

    @contextlib.contextmanager
    def aside(self) -> Iterator[None]:
        """Leaves out the runs of a search by mechkit itself, which tries other reports on floats.

        They are still watched for escapes, and what they lead to must still agree.
        """
        steps, self.steps = self.steps, []
        try:
            yield
        finally:
            self.steps = steps

    def _on_call(self, frame: FrameType, _: str, __: Any) -> Any:
        known = self._tracers.get(id(frame.f_code))
        if known and known[1] is None:
            return None
        if frame.f_code.co_name == "_find_and_load":
            self._importing += 1
            return self._on_import
        if self._importing:
            return None
        if id(frame.f_code) in self._swapping:
            _swap_arguments(frame)
        tracer = known[1] if known else self._tracer_of(frame)
        frame.f_trace_lines = False
        frame.f_trace_opcodes = tracer is not None and tracer is not _on_exception
        return tracer

    def _on_import(self, _: FrameType, event: str, __: Any) -> Any:
        self._importing -= event == "return"
        return self._on_import

    def _tracer_of(self, frame: FrameType) -> Any:
        tracer = self._on_step if _has_steps(frame) else None
        self._tracers[id(frame.f_code)] = frame.f_code, tracer
        return tracer

    def _on_step(self, frame: FrameType, event: str, details: Any) -> None:
        if event == "opcode" and len(self.steps) < _MOST_STEPS:
            self.steps.append((id(frame.f_code), frame.f_lasti))

    def place_of(self, step: Step) -> str:
        code = self._tracers[step[0]][0]
        lines = (line for start, end, line in code.co_lines() if start <= step[1] < end)
        return f"{short_path(code.co_filename)}, line {next(lines, None) or code.co_firstlineno}"


class Watch(Trail):
    """The context of a symbolic run. What it has learnt of the code lasts from run to run."""

    def __init__(self) -> None:
        super().__init__()
        self._swaps: dict[tuple[int, str], tuple[dict[str, Any], str, Any, Any]] = {}

    def __enter__(self) -> None:
        for names, name, _, stand_in in self._swaps.values():
            names[name] = stand_in
        super().__enter__()

    def __exit__(self, *_: object) -> None:
        super().__exit__()
        for names, name, original, _stand_in in self._swaps.values():
            if original is _ABSENT:
                names.pop(name, None)
            else:
                names[name] = original

    def _tracer_of(self, frame: FrameType) -> Any:
        whose = role(frame)
        if whose == "user":
            if fault := fault_in(frame):
                # It is not remembered, so that each path that comes here is stopped.
                halt(stop_at(place(frame, fault[0]), *fault[1:]))
                return None
            if "numpy" in sys.modules:
                stand_ins.add_numpy()
            self._swap(frame, stand_ins.STAND_INS)
        elif whose == "library":
            self._swap(frame, stand_ins.GUARDS)
        elif whose == "trusted" and str(frame.f_globals.get("__name__")).startswith("mechkit."):
            self._swap(frame, stand_ins.CORE_STAND_INS)
        tracer = super()._tracer_of(frame)
        if whose == "user" and _swap_arguments(frame):
            self._swapping.add(id(frame.f_code))
        if whose == "library" and frame.f_code.co_exceptiontable:
            tracer = _on_exception
            self._tracers[id(frame.f_code)] = frame.f_code, tracer
        return tracer

    def _on_step(self, frame: FrameType, event: str, details: Any) -> None:
        if event == "opcode" and len(self.steps) < _MOST_STEPS:
            self.steps.append((id(frame.f_code), frame.f_lasti))
        elif event == "exception" and frame.f_code.co_exceptiontable:
            _on_exception(frame, event, details)

    def _swap(self, frame: FrameType, table: dict[int, Any]) -> None:
        names, used = frame.f_globals, _globals_used(frame.f_code)
        for name in list(used):
            if table.get(id(looked_up(names, name))) is stand_ins.TYPE:
                used += ["float", "int"]  # what its answers are compared with
        for name in used:
            if (stand_in := table.get(id(looked_up(names, name)))) is not None:
                self._swaps[id(names), name] = names, name, names.get(name, _ABSENT), stand_in
                names[name] = stand_in
