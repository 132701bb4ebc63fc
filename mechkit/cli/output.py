"""Data goes to stdout; progress, warnings and whatever a mechanism prints go to stderr."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import mechkit
from mechkit.errors import InputError, WorkersLost
from mechkit.text import printable

if TYPE_CHECKING:
    from mechkit.checking.ledger import Progress

WORKERS_LOST = 3


def emit(result: Any, as_json: bool) -> None:
    """Print a result as text or as JSON."""
    sys.stdout.write(rendered(result, as_json))


def rendered(result: Any, as_json: bool) -> str:
    from mechkit.cli.accounts import with_accounts
    from mechkit.files.writing import json_text

    return json_text(with_accounts(result.to_json())) if as_json else printable(f"{result}\n")


def print_catalogue(as_json: bool) -> None:
    with working():
        listed = mechkit.catalogue()
    emit(listed, as_json)


def tell(message: object) -> None:
    print(printable(str(message)), file=sys.stderr)


@contextlib.contextmanager
def working() -> Iterator[Progress]:
    """The context in which users' code runs. On a terminal it shows a progress bar."""
    with contextlib.ExitStack() as stack:
        stack.enter_context(_descriptor_diverted())
        stack.enter_context(contextlib.redirect_stdout(sys.stderr))
        bars: list[Any] = []

        def progress(message: str, done: float | None) -> None:
            if done is None:
                tell(message)
            elif bars:
                bars[0].update(0, description=printable(message), completed=done)
            elif sys.stderr.isatty():
                bars.append(stack.enter_context(_bar()))
                bars[0].add_task(printable(message), total=1.0, completed=done)

        yield progress


@contextlib.contextmanager
def _descriptor_diverted() -> Iterator[None]:
    """A solver's log, or a child process, writes past `sys.stdout`."""
    sys.stdout.flush()
    kept = os.dup(1)
    with contextlib.suppress(OSError):  # stderr may be closed
        os.dup2(2, 1)
    try:
        yield
    finally:
        if os.name == "posix" and (ctypes := sys.modules.get("ctypes")):
            ctypes.CDLL(None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)


def judged(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, int]:
    """A search's result and the exit code. If it was cut off, the result is what was known."""
    try:
        with working() as progress:
            result = work(*arguments, **options, progress=progress)
    except mechkit.Interrupted as interruption:
        return interruption.report, 130
    except WorkersLost as loss:
        if loss.report is None:
            raise
        tell(f"mechkit: {loss}")
        return loss.report, WORKERS_LOST
    return result, int(not result.ok)


def require_no_input(output: str, inputs: list[str]) -> None:
    """A report may replace an older one, but never what it is made from."""
    from pathlib import Path

    target = Path(output)
    for name in filter(None, (*inputs, *(given.partition("=")[2] for given in inputs))):
        with contextlib.suppress(OSError):
            path = Path(name).expanduser()
            is_table = (
                target.is_file() and target.suffix != ".html" and path.samefile(target.parent)
            )
            if is_table or path.samefile(target):
                raise InputError(f"{output} is among the inputs; write the report elsewhere")


def _bar() -> Any:
    from rich import progress
    from rich.console import Console

    label = progress.TextColumn("{task.description}", markup=False)
    columns = (progress.BarColumn(), progress.TimeElapsedColumn(), label)
    return progress.Progress(*columns, console=Console(stderr=True), transient=True)
