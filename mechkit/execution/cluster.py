"""Sending work to a Dask cluster, and noticing when nobody is left to do it."""

from __future__ import annotations

import contextlib
import logging
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from typing import Any

from mechkit.errors import InputError, WorkersLost
from mechkit.execution.helper import HelperDied, call_apart
from mechkit.execution.parcels import MissingCode, call

_CONNECT_SECONDS = 10.0
_RETURN_SECONDS = 10.0
"""How long a cluster may be silent or empty, as it is while a nanny restarts its worker."""
_ASK_SECONDS = 1.0
_ATTEMPTS = 3

_recalled: set[str] = set()
"""In a worker: the rounds of work whose results are wanted now."""


class Cluster:
    """A connection to a scheduler. Every way of losing it becomes `WorkersLost`."""

    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._name = f"the Dask scheduler at {address}"
        self._trouble, self._since = "", 0.0
        self._round = uuid.uuid4().hex
        self.threads = self._count_threads() or 1

    def submit(self, parcel: bytes) -> Any:
        try:
            return self._client.submit(_work, parcel, self._round, pure=False)
        except Exception:
            self._require_connection()
            raise

    def wait(self, future: Any, seconds: float) -> bytes | None:
        from distributed import KilledWorker

        try:
            reply: bytes = future.result(timeout=seconds)
        except TimeoutError:
            self._require_workers()
            return None
        except (KilledWorker, HelperDied):
            raise WorkersLost(
                "Dask workers kept dying on the same work; run without a scheduler to see why"
            ) from None
        except CancelledError:
            raise WorkersLost(f"{self._name} has gone, or has cancelled the work") from None
        except OSError:
            self._require_connection()
            raise
        self._trouble = ""
        return reply

    def recall(self) -> None:
        """A cluster that cannot be told gives no results either, which `wait` will notice."""
        client, recalled, self._round = self._client, self._round, uuid.uuid4().hex
        with contextlib.suppress(OSError, AttributeError):
            options = {"on_error": "ignore", "callback_timeout": _ASK_SECONDS}
            client.run(_note_recall, recalled, **options)

    def give_up(self) -> None:
        """The budget is over with work undone, which is a loss if nobody was there to do it."""
        if self._trouble:
            raise WorkersLost(f"{self._name} {self._trouble}")

    def _require_connection(self) -> None:
        if self._client.status != "running":
            raise WorkersLost(f"{self._name} has gone") from None

    def _require_workers(self) -> None:
        self._require_connection()
        if threads := self._count_threads():
            self._trouble = ""
            return
        self._since = self._since if self._trouble else time.monotonic()
        self._trouble = "does not answer" if threads is None else "has no workers left"
        if time.monotonic() - self._since > _RETURN_SECONDS:
            self.give_up()

    def _count_threads(self) -> int | None:
        client = self._client
        try:
            threads = client.sync(client.scheduler.ncores, callback_timeout=_ASK_SECONDS)
        except (OSError, AttributeError):  # a client that has lost its scheduler holds None
            return None
        return int(sum(threads.values()))


@contextlib.contextmanager
def connected(address: str) -> Iterator[Cluster]:
    """The cluster at `address`, once it has a worker."""
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask: install mechkit with its `dask` extra") from None
    with _quiet("distributed"):
        try:
            client: Any = distributed.Client(  # type: ignore[no-untyped-call]
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        try:
            try:
                client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
            except OSError:
                raise InputError(f"the Dask scheduler at {address} has no workers") from None
            yield Cluster(client, address)
        finally:
            with contextlib.suppress(OSError):
                client.close(timeout=_ASK_SECONDS)


@contextlib.contextmanager
def _quiet(name: str) -> Iterator[None]:
    """Dask logs a traceback for each broken connection, where one message says it all."""
    loggers = [logging.getLogger(each) for each in (name, f"{name}.client")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def _note_recall(round: str) -> None:
    _recalled.add(round)


def _work(parcel: bytes, round: str) -> bytes:
    """Dask runs this in a thread, where nothing can end a sleep, so a process does the work."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())

    def is_recalled() -> bool:
        if task is not None and task.state == "cancelled":
            raise CancelledError
        return round in _recalled

    for _ in range(_ATTEMPTS):
        try:
            return call_apart(call, (parcel,), {}, is_recalled)
        except HelperDied:
            continue
        except MissingCode:  # it may have been loaded into the worker itself
            return call(parcel)
    raise HelperDied
