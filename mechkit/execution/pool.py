"""Where work runs: here, in local processes, or on a Dask cluster."""

from __future__ import annotations

import contextlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

import attrs

from mechkit.errors import InputError
from mechkit.serial import unstructure

T = TypeVar("T")

_CONNECT_SECONDS = 10


@attrs.frozen
class Pool:
    """Runs calls and gives their results in order, so that no result depends on the workers."""

    submit: Callable[..., Any] | None = None
    ahead: int = 1

    def map(self, function: Callable[..., T], calls: Iterable[tuple[Any, ...]]) -> Iterator[T]:
        """Call the function on each tuple of arguments, reading `calls` only a little ahead.

        Calls whose results are never read end when the pool is closed.
        """
        if self.submit is None:
            yield from (function(*arguments) for arguments in calls)
            return
        from mechkit.execution.parcels import call, packed, unpacked

        pending: deque[Any] = deque()
        for arguments in calls:
            pending.append(self.submit(call, packed((function, arguments))))
            if len(pending) >= self.ahead:
                yield unpacked(pending.popleft().result())
        while pending:
            yield unpacked(pending.popleft().result())


@contextlib.contextmanager
def open_pool(workers: int = 1, scheduler: str | None = None) -> Iterator[Pool]:
    """A pool of `workers` local processes, or of the Dask cluster at `scheduler`."""
    workers = unstructure(workers)
    if type(workers) is not int or workers < 1:
        raise InputError(f"workers must be a whole number of at least 1, not {workers!r}")
    if scheduler and workers > 1:
        raise InputError("give either workers or a scheduler, not both")
    if scheduler:
        with _connect(scheduler) as client:
            threads = sum(client.nthreads().values())
            yield Pool(lambda *call: client.submit(*call, pure=False), 4 * max(threads, 1))
    elif workers > 1:
        import loky

        executor = loky.ProcessPoolExecutor(workers, initializer=_prepare_worker)
        try:
            yield Pool(executor.submit, 4 * workers)
        except loky.BrokenProcessPool:
            raise InputError("a worker process died; run with one worker to see why") from None
        finally:
            executor.shutdown(kill_workers=True)
    else:
        yield Pool()


def _prepare_worker() -> None:
    import gc
    import signal

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent reports what is known so far
    gc.set_threshold(50_000)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install mechkit with its `dask` extra") from None
    try:
        client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
    except TimeoutError:
        client.close()
        raise InputError(f"the Dask scheduler at {address} has no workers") from None
    return client
