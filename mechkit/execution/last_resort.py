"""Noticing that the main thread cannot be stopped, because it is inside compiled code.

Python handles a signal only between bytecodes. Most solvers let other threads run, so one of
those can still report what is known and end the process.
"""

from __future__ import annotations

import contextlib
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any

from mechkit.execution import watchdog

_POLL_SECONDS = 0.2
_STUCK_SECONDS = 0.8

Reporter = Callable[[type[BaseException], FrameType], Any]
"""From the stop that cannot be raised, and the frame that is stuck, to the result so far."""

reporters: list[Reporter] = []


def offer(reporter: Reporter) -> None:
    """Offer the result so far of the main thread's work, until it is withdrawn."""
    if threading.current_thread() is threading.main_thread():
        reporters.append(reporter)


def withdraw(reporter: Reporter) -> None:
    if reporter in reporters:
        reporters.remove(reporter)


@contextlib.contextmanager
def guarded(finish: Callable[[type[BaseException], FrameType], None]) -> Iterator[None]:
    """Call `finish` in another thread if Ctrl-C or a watchdog's limit gets no response here."""
    heard, told = socket.socketpair()
    heard.settimeout(_POLL_SECONDS)
    told.setblocking(False)
    unhandled, main = [0], threading.get_ident()

    def interrupted(*_: Any) -> None:
        unhandled[0] -= 1
        raise KeyboardInterrupt

    def stop_due(frame: FrameType) -> type[BaseException] | None:
        if unhandled[0] > 0:
            return KeyboardInterrupt
        return next(filter(None, (due(frame) for due in watchdog.on_main_thread[:])), None)

    def watch() -> None:
        place, since = None, 0.0
        while True:
            with contextlib.suppress(TimeoutError):
                if not (numbers := heard.recv(64)):
                    return
                unhandled[0] += numbers.count(signal.SIGINT) * hears_ctrl_c
            frame = sys._current_frames()[main]
            stop, now = stop_due(frame), time.monotonic()
            if not stop or place != (frame, frame.f_lasti):
                place, since = stop and (frame, frame.f_lasti), now
            elif now - since >= _STUCK_SECONDS:
                finish(stop, frame)
                place = None

    hears_ctrl_c = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if hears_ctrl_c:
        signal.signal(signal.SIGINT, interrupted)
    previous = signal.set_wakeup_fd(told.fileno(), warn_on_full_buffer=False)
    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        signal.set_wakeup_fd(previous)
        if hears_ctrl_c:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        told.close()
        watcher.join()
        heard.close()
