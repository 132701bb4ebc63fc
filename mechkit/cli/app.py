"""The commands in one application, and the one place where errors become exit codes."""

import io
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Annotated, Any, NoReturn

import typer

from mechkit.cli import (
    catalogue_commands,
    check_commands,
    compare_command,
    example_command,
    new_command,
    paper_commands,
    run_command,
)
from mechkit.cli.output import tell
from mechkit.cli.plugin_commands import add_plugin_commands
from mechkit.errors import InputError, MechanismError, PluginWarning

_COMMANDS: dict[str, Callable[..., None]] = {
    "list": catalogue_commands.list_,
    "show": catalogue_commands.show,
    "run": run_command.run,
    "check": check_commands.check,
    "replay": check_commands.replay,
    "compare": compare_command.compare,
    "audit": paper_commands.audit,
    "reproduce": paper_commands.reproduce,
    "example": example_command.example,
    "new": new_command.new,
}


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"mechkit {version('mechkit')}")
        raise typer.Exit


def _root(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Write a market mechanism, get the smallest counterexample to its claims, and compare it.

    Exit 0: verdicts agree with the declarations. Exit 1: they do not. Exit 2: bad input.
    """


def build_app(called: str | None = None) -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for name, command in _COMMANDS.items():
        app.command(name)(command)
    add_plugin_commands(app, called)
    return app


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the command line and exit."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", PluginWarning)
            warnings.showwarning = _show_warning
            build_app(words[0] if words else None)(words, prog_name="mechkit")
    except InputError as error:
        tell(f"mechkit: {error}")
    except MechanismError as error:
        tell("\n".join(filter(None, (error.trace, f"mechkit: {error}"))))
    sys.exit(2)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    tell(f"mechkit: warning: {message}")
