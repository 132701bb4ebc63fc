"""Where work runs: here, in local processes, or on a Dask cluster."""

from __future__ import annotations

import contextlib
import math
import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

import attrs

from mechkit.errors import InputError, WorkersLost
from mechkit.serial import unstructure

T = TypeVar("T")

_WAIT_SECONDS = 0.25
_GRACE_SECONDS = 1.0
_MOST_WORKERS = max(64, 4 * (os.cpu_count() or 1))
_DIED = "a worker process died; run with one worker to see why"


@attrs.frozen
class Pool:
    """Runs calls and gives their results in order, so that no result depends on the workers.

    `submit` starts a parcel. `wait` gives its reply, or None after some seconds without one.
    """

    submit: Callable[[bytes], Any] | None = None
    ahead: int = 1
    wait: Callable[[Any, float], bytes | None] = lambda *_: None
    give_up: Callable[[], None] = lambda: None

    def map(
        self,
        function: Callable[..., T],
        calls: Iterable[tuple[Any, ...]],
        seconds: float = math.inf,
    ) -> Iterator[T]:
        """Call the function on each tuple of arguments, reading `calls` only a little ahead.

        The results end early if a worker is still busy a second after `seconds`. Calls whose
        results are never read end when the pool is closed.
        """
        if self.submit is None:
            yield from (function(*arguments) for arguments in calls)
            return
        from mechkit.execution.parcels import packed, unpacked

        deadline = time.monotonic() + seconds + _GRACE_SECONDS
        pending: deque[Any] = deque()
        unsent = iter(calls)
        while True:
            while len(pending) < self.ahead and (arguments := next(unsent, None)) is not None:
                pending.append(self.submit(packed((function, arguments))))
            if not pending:
                return
            while (reply := self.wait(pending[0], _WAIT_SECONDS)) is None:
                if time.monotonic() > deadline:
                    self.give_up()
                    return
            pending.popleft()
            yield unpacked(reply)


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
            yield Pool(cluster.submit, 4 * cluster.threads, cluster.wait, cluster.give_up)
    elif workers > 1:
        with _processes(workers) as pool:
            yield pool
    else:
        yield Pool()


@contextlib.contextmanager
def _processes(workers: int) -> Iterator[Pool]:
    import loky

    from mechkit.execution.parcels import call

    def submit(parcel: bytes) -> Any:
        try:
            return executor.submit(call, parcel)
        except loky.BrokenProcessPool:
            raise WorkersLost(_DIED) from None

    def wait(future: Any, seconds: float) -> Any:
        try:
            return future.result(seconds)
        except TimeoutError:
            return future.result() if future.done() else None
        except loky.BrokenProcessPool:
            raise WorkersLost(_DIED) from None

    executor = loky.ProcessPoolExecutor(workers, initializer=_prepare_worker)
    try:
        yield Pool(submit, 4 * workers, wait)
    finally:
        executor.shutdown(kill_workers=True)


def _prepare_worker() -> None:
    import gc
    import signal

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent reports what is known so far
    gc.set_threshold(50_000)
