"""A process that does one call at a time, and can be killed where compiled code cannot be."""

from __future__ import annotations

import atexit
import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from typing import IO, Any, TypeVar

from mechkit.execution import recall
from mechkit.execution.parcels import packed, unpacked

T = TypeVar("T")

_POLL_SECONDS = 0.05
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
# By the id of their parent, since a fork must not share its parent's pipes.
_idle: dict[int, list[Helper]] = {}


class HelperDied(RuntimeError):
    """The process was killed, or crashed, before it replied."""


def stoppable(function: Callable[..., T], /, *arguments: Any, **options: Any) -> T:
    """Call a function in another process, which Ctrl-C, a budget or a timeout ends at once.

    It is for a long call into compiled code, such as a solver, which Python cannot interrupt.
    The function, its arguments and its result must pickle. The process is kept for later calls.
    """
    return call_apart(function, arguments, options)


def call_apart(
    function: Callable[..., T],
    arguments: tuple[Any, ...],
    options: dict[str, Any],
    poll: Callable[[], bool] = lambda: False,
) -> T:
    """As `stoppable`. `poll` is called during the wait.

    It may end the wait by raising, or recall the work by returning True.
    """
    request = packed((function, arguments, options))
    helper = _free_helper()
    try:
        reply = helper.ask(request, poll)
    except BaseException:
        helper.close()
        raise
    _idle[os.getpid()].append(helper)
    result: T
    result, error = unpacked(reply)
    if error is not None:
        raise error
    return result


class Helper:
    """The parent's end of the process."""

    def __init__(self) -> None:
        command = [sys.executable, "-c", _START, *map(str, sys.path)]
        # In a session of its own it does not hear Ctrl-C, which is the parent's to report.
        self.process: Any = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
        )

    def ask(self, request: bytes, poll: Callable[[], bool]) -> bytes:
        replies: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        sent, is_told = threading.Event(), poll()
        arguments = ((sys.path, request, is_told), sent, replies)
        threading.Thread(target=self._exchange, args=arguments, daemon=True).start()
        while True:
            # Short waits let an exception from the watchdog's thread land.
            with contextlib.suppress(queue.Empty):
                if (reply := replies.get(timeout=_POLL_SECONDS)) is None:
                    raise HelperDied("the process died; it may have run out of memory")
                return reply
            if poll() and sent.is_set() and not is_told:
                is_told = True
                with contextlib.suppress(OSError):
                    _send(self.process.stdin, (sys.path, None, True))

    def _exchange(
        self, message: Any, sent: threading.Event, replies: queue.SimpleQueue[bytes | None]
    ) -> None:
        try:
            _send(self.process.stdin, message)
            sent.set()
            replies.put(pickle.load(self.process.stdout))
        except (OSError, ValueError, EOFError, pickle.UnpicklingError):
            replies.put(None)

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in (self.process.stdin, self.process.stdout):
            with contextlib.suppress(OSError):
                pipe.close()


def _free_helper() -> Helper:
    idle = _idle.setdefault(os.getpid(), [])
    with contextlib.suppress(IndexError):
        while (helper := idle.pop()).process.poll() is not None:
            helper.close()
        return helper
    return Helper()


@atexit.register
def _close_idle() -> None:
    for helper in _idle.pop(os.getpid(), ()):
        helper.close()


def _send(pipe: IO[bytes], content: Any) -> None:
    pickle.dump(content, pipe)
    pipe.flush()


def serve() -> None:
    """The helper's life: it answers on the main thread, where signals can end a sleep."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    inbound, outbound = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    requests: queue.SimpleQueue[tuple[list[str], bytes]] = queue.SimpleQueue()
    is_recalled = False
    recall.listen(lambda: is_recalled)

    def listen() -> None:
        nonlocal is_recalled
        try:
            while True:
                path, request, is_recalled = pickle.load(inbound)
                if request is not None:
                    requests.put((path, request))
        finally:
            os._exit(0)  # the parent has gone

    threading.Thread(target=listen, daemon=True).start()
    while True:
        sys.path[:], request = requests.get()
        reply = _answer(request)
        sys.stdout.flush()
        _send(outbound, reply)


def _answer(request: bytes) -> bytes:
    try:
        function, arguments, options = unpacked(request)
        return packed((function(*arguments, **options), None))
    except Exception as error:
        error.add_note(
            "".join(["In another process:\n", *traceback.format_tb(error.__traceback__)])
        )
        try:
            unpacked(reply := packed((None, error)))
        except Exception:
            return packed((None, RuntimeError(f"{type(error).__name__}: {error}")))
        return reply
