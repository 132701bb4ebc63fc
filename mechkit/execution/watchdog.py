"""Stopping a mechanism or a property that does not return."""

from __future__ import annotations

import contextlib
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from types import FrameType

from mechkit.errors import LimitError

_LONGEST_TICK = 0.25


class Overdue(BaseException):
    """Raised inside the run that outlasted its timeout. It passes through `except Exception`."""


class Limit:
    """Raises `error` once `activity` has had one and the same true value for `seconds`."""

    def __init__(
        self, activity: Callable[[], object], seconds: float, error: type[BaseException] = Overdue
    ) -> None:
        self.activity, self.seconds, self.error = activity, seconds, error
        self._watched: object = None
        self._since = 0.0

    def is_passed(self, excused: bool) -> bool:
        current, now = self.activity(), time.monotonic()
        if not current or current != self._watched or excused:
            self._watched, self._since = current, now
            return False
        return now - self._since >= self.seconds


_Verdict = Callable[[FrameType | None], type[BaseException] | None]

on_main_thread: list[_Verdict] = []
"""The watchdogs that rely on a signal, which compiled code does not hear."""


@contextlib.contextmanager
def watchdog(limits: Sequence[Limit]) -> Iterator[None]:
    """Interrupt this thread when it passes one of the limits."""
    imports = _imports(sys._getframe())

    def due(frame: FrameType | None) -> type[BaseException] | None:
        # A slow first import is no hang, and breaking it off would corrupt the module.
        excused = _imports(frame) > imports
        passed = [limit.error for limit in limits if limit.is_passed(excused)]
        return passed[0] if passed else None

    has_timer = hasattr(signal, "setitimer") and not signal.getitimer(signal.ITIMER_REAL)[0]
    is_main = threading.current_thread() is threading.main_thread()
    poll = _by_signal if has_timer and is_main else _by_thread
    with poll(due, min([_LONGEST_TICK, *(limit.seconds / 4 for limit in limits if limit.seconds)])):
        yield


class _Spent(BaseException):
    """It passes through the checks within, which have their own ways to run out of time."""


@contextlib.contextmanager
def budgeted(work: str, seconds: float | None) -> Iterator[None]:
    """Raise `LimitError` if work that has no partial result outlasts its budget."""
    try:
        with (
            watchdog([Limit(lambda: True, seconds, _Spent)])
            if seconds
            else contextlib.nullcontext()
        ):
            yield
    except _Spent:
        raise LimitError(f"the {work} did not finish within its budget of {seconds:g} s") from None


def _imports(frame: FrameType | None) -> int:
    count = 0
    while frame:
        count += "importlib._bootstrap" in frame.f_code.co_filename
        frame = frame.f_back
    return count


@contextlib.contextmanager
def _by_signal(due: _Verdict, interval: float) -> Iterator[None]:
    def tick(_: int, frame: FrameType | None) -> None:
        # A proof traces the run that this interrupts, and must not take the tick for a part of it.
        tracer = sys.gettrace()
        sys.settrace(None)
        try:
            error = due(frame)
        finally:
            sys.settrace(tracer)
        if error:
            raise error

    previous = signal.signal(signal.SIGALRM, tick)
    signal.setitimer(signal.ITIMER_REAL, interval, interval)
    on_main_thread.append(due)
    try:
        yield
    finally:
        on_main_thread.remove(due)
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


@contextlib.contextmanager
def _by_thread(due: _Verdict, interval: float) -> Iterator[None]:
    # Unlike a signal, this lands only between bytecodes: it cannot end a sleep or a C call.
    import ctypes

    target, finished = threading.get_ident(), threading.Event()

    def watch() -> None:
        while not finished.wait(interval):
            if error := due(sys._current_frames().get(target)):
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(target), ctypes.py_object(error)
                )

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()
