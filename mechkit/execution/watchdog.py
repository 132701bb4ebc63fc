"""Stopping a mechanism that does not return."""

from __future__ import annotations

import contextlib
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from types import FrameType


class Overdue(BaseException):
    """Raised inside the run that outlasted its timeout. It passes through `except Exception`."""


@contextlib.contextmanager
def watchdog(current_run: Callable[[], int], timeout: float) -> Iterator[None]:
    """Interrupt this thread if `current_run` gives one non-zero number for `timeout` seconds."""
    watched, since = 0, 0.0

    def overdue(frame: FrameType | None) -> bool:
        nonlocal watched, since
        run, now = current_run(), time.monotonic()
        if not run or run != watched or _importing(frame):
            watched, since = run, now
        return now - since > timeout

    has_timer = hasattr(signal, "setitimer") and not signal.getitimer(signal.ITIMER_REAL)[0]
    on_main_thread = threading.current_thread() is threading.main_thread()
    poll = _by_signal if has_timer and on_main_thread else _by_thread
    with poll(overdue, min(timeout / 4, 0.25)):
        yield


def _importing(frame: FrameType | None) -> bool:
    # A slow first import inside a run is no hang, and breaking it off would corrupt the module.
    while frame and not frame.f_globals.get("__name__", "").startswith("mechkit.execution.run"):
        if "importlib._bootstrap" in frame.f_code.co_filename:
            return True
        frame = frame.f_back
    return False


@contextlib.contextmanager
def _by_signal(overdue: Callable[[FrameType | None], bool], interval: float) -> Iterator[None]:
    def tick(_: int, frame: FrameType | None) -> None:
        if overdue(frame):
            raise Overdue

    previous = signal.signal(signal.SIGALRM, tick)
    signal.setitimer(signal.ITIMER_REAL, interval, interval)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


@contextlib.contextmanager
def _by_thread(overdue: Callable[[FrameType | None], bool], interval: float) -> Iterator[None]:
    # Unlike a signal, this lands only between bytecodes: it cannot end a sleep or a C call.
    import ctypes

    target, finished = threading.get_ident(), threading.Event()

    def watch() -> None:
        while not finished.wait(interval):
            if overdue(sys._current_frames().get(target)):
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(target), ctypes.py_object(Overdue)
                )

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()
