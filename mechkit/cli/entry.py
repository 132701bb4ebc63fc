"""Where the command line starts, and the one place where errors become exit codes."""

import atexit
import contextlib
import gc
import io
import os
import sys
import threading
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from mechkit.cli.output import WORKERS_LOST, print_catalogue, tell
from mechkit.errors import InputError, MechanismError, PluginWarning, WorkersLost


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the command line and exit."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # A search makes millions of short-lived objects and few cycles.
    gc.set_threshold(300_000)
    atexit.register(gc.freeze)  # spares a last sweep of everything that was imported
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", PluginWarning)
            warnings.showwarning = _show_warning
            _dispatch(words, owns_process=arguments is None)
    except BrokenPipeError:
        # The reader has gone, and Python would complain again when it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except WorkersLost as error:
        tell(f"mechkit: {error}")
        sys.exit(WORKERS_LOST)
    except MemoryError:
        tell("mechkit: out of memory; try a smaller market or sample")
    except InputError as error:
        tell(f"mechkit: {error}")
    except MechanismError as error:
        tell("\n".join(filter(None, (error.trace, f"mechkit: {error}"))))
    sys.exit(2)


def _dispatch(words: list[str], owns_process: bool) -> None:
    # Loading the argument parser takes longer than all else that `list` does.
    if words in (["list"], ["list", "--json"]):
        print_catalogue(as_json=len(words) > 1)
        sys.stdout.flush()
        sys.exit(0)
    from mechkit.cli.app import build_app

    with contextlib.ExitStack() as stack:
        if owns_process and words[1:] and threading.current_thread() is threading.main_thread():
            from mechkit.cli.stranded import ended_if_stuck

            stack.enter_context(ended_if_stuck(words))
        build_app(words[0] if words else None)(words, prog_name="mechkit")


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    tell(f"mechkit: warning: {message}")
