"""Where work runs: here, in local processes, or on a Dask cluster."""

from __future__ import annotations

import contextlib
import math
import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import attrs

from mechkit.errors import InputError, WorkersLost
from mechkit.execution import recall
from mechkit.serial import unstructure

T = TypeVar("T")

_WAIT_SECONDS = 0.25
_GRACE_SECONDS = 1.0
_MOST_WORKERS = max(64, 4 * (os.cpu_count() or 1))
_DIED = "a worker process died; run with one worker to see why"


@attrs.define
class Pool:
    """Runs calls and gives their results in order, so that no result depends on the workers.

    `submit` starts a parcel. `wait` gives its reply, or None after some seconds without one.
    `recall` puts the runners of all parcels so far out of time.
    """

    submit: Callable[[bytes], Any] | None = None
    ahead: int = 1
    wait: Callable[[Any, float], bytes | None] = lambda *_: None
    recall: Callable[[], None] = lambda: None
    give_up: Callable[[], None] = lambda: None
    _is_interrupted: bool = attrs.field(default=False, init=False)

    def map(
        self,
        function: Callable[..., T],
        calls: Iterable[tuple[Any, ...]],
        seconds: float | Callable[[], float] | None = None,
    ) -> Iterator[T]:
        """Call the function on each tuple of arguments, reading `calls` only a little ahead.

        `seconds` is the time left, for a function that returns what it has when its runner is out
        of time. At its end, or at Ctrl-C, the results are those that workers give within a
        second more. Calls whose results are never read end when the pool is closed.
        """
        if self.submit is None:
            yield from (function(*arguments) for arguments in calls)
            return
        from mechkit.execution.parcels import packed, unpacked

        self.pass_on_ctrl_c()
        pending: deque[Any] = deque()
        unsent, left = iter(calls), _countdown(seconds)
        while True:
            try:
                while len(pending) < self.ahead and (arguments := next(unsent, None)) is not None:
                    pending.append(self.submit(packed((function, arguments))))
                if not pending:
                    return
                reply = self.wait(pending[0], _WAIT_SECONDS)
            except KeyboardInterrupt:
                if seconds is None:
                    raise
                self._is_interrupted, reply = True, None
            if reply is not None:
                pending.popleft()
                yield unpacked(reply)
            elif self._is_interrupted or left() <= 0:
                yield from map(unpacked, self._recalled(pending))
                self.pass_on_ctrl_c()
                return

    def pass_on_ctrl_c(self) -> None:
        """Raise the Ctrl-C that `map` held back, in case its last results were not read."""
        if self._is_interrupted:
            raise KeyboardInterrupt

    def _recalled(self, pending: Iterable[Any]) -> Iterator[bytes]:
        left = _countdown(_GRACE_SECONDS)
        self.recall()
        for future in pending:
            while (reply := self.wait(future, _WAIT_SECONDS)) is None:
                if left() <= 0:
                    self.give_up()
                    return
            yield reply


def _countdown(seconds: float | Callable[[], float] | None) -> Callable[[], float]:
    if callable(seconds):
        return seconds
    deadline = time.monotonic() + (math.inf if seconds is None else seconds)
    return lambda: deadline - time.monotonic()


@contextlib.contextmanager
def open_pool(workers: int = 1, scheduler: str | None = None) -> Iterator[Pool]:
    """A pool of `workers` local processes, or of the Dask cluster at `scheduler`."""
    workers = unstructure(workers)
    if type(workers) is not int or workers < 1:
        raise InputError(f"workers must be a whole number of at least 1, not {workers!r}")
    if workers > _MOST_WORKERS:
        raise InputError(f"{workers:,} workers are too many; this machine can take {_MOST_WORKERS}")
    if scheduler and workers > 1:
        raise InputError("give either workers or a scheduler, not both")
    if scheduler:
        from mechkit.execution.cluster import connected

        with connected(scheduler) as cluster:
            ahead = 4 * cluster.threads
            yield (
                pool := Pool(cluster.submit, ahead, cluster.wait, cluster.recall, cluster.give_up)
            )
    elif workers > 1:
        with _processes(workers) as pool:
            yield pool
    else:
        yield (pool := Pool())
    pool.pass_on_ctrl_c()


@contextlib.contextmanager
def _processes(workers: int) -> Iterator[Pool]:
    import tempfile

    import loky

    def submit(parcel: bytes) -> Any:
        try:
            return executor.submit(_call_until, parcel, signs[-1])
        except loky.BrokenProcessPool:
            raise WorkersLost(_DIED) from None

    def wait(future: Any, seconds: float) -> Any:
        try:
            return future.result(seconds)
        except TimeoutError:
            return future.result() if future.done() else None
        except loky.BrokenProcessPool:
            raise WorkersLost(_DIED) from None

    def call_back() -> None:
        signs[-1].touch()
        signs.append(signs[-1].with_name(str(len(signs))))

    # A file is the sign, since a worker that is killed could leave a shared lock held.
    with tempfile.TemporaryDirectory(prefix="mechkit-") as folder:
        signs = [Path(folder, "0")]
        executor = loky.ProcessPoolExecutor(workers, initializer=_prepare_worker)
        try:
            yield Pool(submit, 4 * workers, wait, call_back)
        finally:
            executor.shutdown(kill_workers=True)


def _call_until(parcel: bytes, sign: Path) -> bytes:
    from mechkit.execution.parcels import call

    # `Path.exists` catches an exception, which would stop a proof that it interrupts.
    recall.listen(lambda: os.access(sign, os.F_OK))
    return call(parcel)


def _prepare_worker() -> None:
    import gc
    import signal

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent reports what is known so far
    gc.set_threshold(300_000)
