"""Ending a command from the side, when it is stuck in a solver that hears no signal."""

from __future__ import annotations

import contextlib
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from types import FrameType
from typing import Any

from mechkit.cli.output import rendered, tell
from mechkit.execution import last_resort

_REPORT_SECONDS = 10.0
_SHOW_CURSOR = "\x1b[?25h"


@contextlib.contextmanager
def ended_if_stuck(words: Sequence[str]) -> Iterator[None]:
    """Any command ends on Ctrl-C. `check` also ends at its limits, and prints what it knows."""
    stdout, encoding = os.dup(1), sys.stdout.encoding

    def finish(stop: type[BaseException], frame: FrameType) -> None:
        place, reports = frame.f_lasti, list[Any]()
        if words[0] == "check" and (reporters := last_resort.reporters[:1]):
            # Confirming a witness runs the same code, which may stick again.
            work = threading.Thread(target=lambda: reports.append(reporters[0](stop, frame)))
            work.daemon = True
            work.start()
            work.join(_REPORT_SECONDS)
        elif stop is not KeyboardInterrupt:
            return
        if frame.f_lasti != place:
            return
        try:
            sys.stderr.write(_SHOW_CURSOR * sys.stderr.isatty())
            tell(
                f"mechkit: ended inside compiled code{_users_line(frame)}, so no file is written."
                " A call through mechkit.stoppable can be broken off without that."
            )
            with os.fdopen(stdout, "w", encoding=encoding, errors="backslashreplace") as out:
                out.writelines(rendered(report, "--json" in words) for report in reports)
            if processes := sys.modules.get("multiprocessing"):
                for child in processes.active_children():
                    child.terminate()
        finally:
            is_ok = bool(reports) and reports[0].ok
            os._exit(130 if stop is KeyboardInterrupt else int(not is_ok))

    try:
        with last_resort.guarded(finish):
            yield
    finally:
        os.close(stdout)


def _users_line(frame: FrameType | None) -> str:
    while frame and "site-packages" in frame.f_code.co_filename:
        frame = frame.f_back
    return f" called at {frame.f_code.co_filename}, line {frame.f_lineno}" if frame else ""
