"""Why a proof ends short, and at which line of the user's code."""

from __future__ import annotations

import functools
import math
import os
import sys
import time
from types import FrameType
from typing import Any

import attrs

_TRUSTED = {
    "mechkit",
    "attr",
    "attrs",
    "abc",
    "contextlib",
    "copy",
    "dataclasses",
    "enum",
    "typing",
}
_LIBRARIES = {"numpy", "scipy", "networkx", "pandas", "numba", "cattrs", "nashpy"}


class Stop(BaseException):
    """The proof cannot go on. It passes through `except Exception`.

    `market` is an ordinary market from the path that stopped, if one is known.
    """

    market: Any = None


class Spent(BaseException):
    """The work or the time that the proof may take is used up."""


@attrs.define
class Work:
    """Counts runs and questions to the solver, so that a limit means the same on any machine."""

    limit: float = math.inf
    deadline: float = math.inf
    done: int = 0

    def spend(self, units: int = 1) -> None:
        self.done += units
        if self.done > self.limit or time.monotonic() > self.deadline:
            raise Spent


def role(frame: FrameType) -> str:
    """Whose code this is: `own` (the prover's), `trusted`, `library` or `user`."""
    name = frame.f_globals.get("__name__")
    is_script = frame.f_code.co_filename.startswith("<attrs")  # methods that attrs writes
    return "user" if is_script else _role(str(name), str(frame.f_globals.get("__file__")))


@functools.cache
def _role(module: str, file: str) -> str:
    if module.startswith(__name__.rpartition(".")[0]):
        return "own"
    if module.startswith("namedtuple_"):  # `dis` makes these, in whichever run first needs it
        return "trusted"
    package = module.partition(".")[0]
    # A user's file may be called types.py or copy.py.
    is_standard = package in sys.stdlib_module_names and (
        file == "None" or file.startswith(os.path.dirname(os.__file__))  # noqa: PTH120
    )
    if package in _TRUSTED and (is_standard or package not in sys.stdlib_module_names):
        return "trusted"
    return "library" if is_standard or package in _LIBRARIES else "user"


def place(frame: FrameType | None, line: int | None = None) -> str:
    """`rules.py, line 12`: the nearest frame of the user's within the symbolic run."""
    fallback = ""
    while frame and not frame.f_globals.get("__name__", "").endswith("proof.exploring"):
        code, whose = frame.f_code, role(frame)
        if whose != "own" and not code.co_filename.startswith("<attrs"):
            told = f"{short_path(code.co_filename)}, line {line or frame.f_lineno}"
            if whose == "user":
                return told
            fallback = fallback or told
        frame, line = frame.f_back, None
    return fallback


def short_path(file: str) -> str:
    return os.sep.join(file.split(os.sep)[-2 if "mechkit_" in file else -1 :])  # noqa: PTH118, PTH206


def stop_at(where: str, cause: str, advice: str = "") -> Stop:
    return Stop("".join([where and f"{where}: ", cause, advice and f"; {advice}"]))
