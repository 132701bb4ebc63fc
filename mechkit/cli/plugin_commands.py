"""Subcommands that plugins provide as plain functions."""

import inspect
from collections.abc import Callable
from typing import Any

import typer

from mechkit.cli import options
from mechkit.cli.output import emit, working
from mechkit.registry import registry


def add_plugin_commands(app: typer.Typer, called: str | None) -> None:
    """Add each plugin's command. Only the one that is called is imported."""
    taken = {command.name for command in app.registered_commands}
    if called in taken:
        return
    for name, listing in registry().sections["commands"].items():
        if name not in taken:
            command = _as_command(listing.load()) if name == called else lambda: None
            app.command(name, short_help=listing.summary)(command)


def _as_command(function: Callable[..., Any]) -> Callable[..., None]:
    """Parameters without defaults become arguments, the others options, and `--json` is added."""

    def command(json: bool, **arguments: Any) -> None:
        with working():
            result = function(**arguments)
        emit(result, json)
        raise typer.Exit(int(not getattr(result, "ok", True)))

    signature = inspect.signature(function, eval_str=True)
    flag = inspect.Parameter(
        "json", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=options.Json
    )
    parameters = [*signature.parameters.values(), flag]
    command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    command.__doc__ = function.__doc__
    return command
