"""The path that a symbolic run is on: each comparison is settled at one point, and recorded."""

from __future__ import annotations

import sys
import threading
from collections.abc import Mapping
from typing import Any, NoReturn

from mechkit.checking.proof.stops import Stop, place, stop_at
from mechkit.checking.proof.terms import Literal, Node, Point

_LONGEST = 300
_LOOP = "compute the result from the amounts directly, or give them an upper bound"


class Path:
    """What a run has learnt about its amounts. Its result holds wherever `decided` does."""

    def __init__(self, point: Point, assumed: Mapping[Node, bool]) -> None:
        self.point = point
        self.assumed = assumed
        self.decided: dict[Node, bool] = {}
        self.stop: Stop | None = None
        self.result: Any = None
        self.error: Exception | None = None
        self.steps: list[Any] = []
        self.told = ""
        """Where an amount went into the message of an exception, if one did."""
        self.thread = threading.get_ident()

    def literals(self) -> list[Literal]:
        return list(self.decided.items())


class _Running:
    path: Path | None = None


running = _Running()


def current() -> Path:
    path = running.path
    if path is None:
        raise TypeError("an amount of a proof was kept after its run; keep no state between runs")
    return path


def decide(test: Literal | bool) -> bool:
    """Whether a comparison holds on this path."""
    if test is True or test is False:
        return test
    path = running.path or current()
    formula, wanted = test
    value = path.decided.get(formula)
    if value is None:
        if path.stop:
            raise path.stop
        if path.thread != threading.get_ident():
            escape("an amount is used in another thread", "compute in one thread")
        if len(path.decided) > _LONGEST:
            escape(f"a run makes over {_LONGEST} comparisons, as in a loop without bound", _LOOP)
        value = path.assumed.get(formula)
        value = path.decided[formula] = path.point[formula] if value is None else value
    return value is wanted


def halt(stop: Stop) -> Stop:
    """End the path for good: catching the exception does not undo it."""
    path = current()
    path.stop = path.stop or stop
    return path.stop


def escape(cause: str, advice: str = "") -> NoReturn:
    """End the proof at the user's line, because an amount goes where it cannot be followed."""
    raise halt(stop_at(place(sys._getframe(1)), cause, advice))
