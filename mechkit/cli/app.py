"""The commands in one application."""

from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from mechkit.cli import (
    catalogue_commands,
    check_commands,
    compare_command,
    design_commands,
    equilibrium_command,
    example_command,
    new_command,
    paper_commands,
    run_command,
)
from mechkit.errors import InputError

_COMMANDS: dict[str, Callable[..., None]] = {
    "list": catalogue_commands.list_,
    "show": catalogue_commands.show,
    "run": run_command.run,
    "check": check_commands.check,
    "replay": check_commands.replay,
    "compare": compare_command.compare,
    "design": design_commands.design,
    "equilibrium": equilibrium_command.equilibrium,
    "repair": design_commands.repair,
    "audit": paper_commands.audit,
    "reproduce": paper_commands.reproduce,
    "example": example_command.example,
    "new": new_command.new,
}


class _Command(TyperCommand):
    """Tells whoever names a file as `run` takes it that this command wants `--market`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if not any("--market" in parameter.opts for parameter in self.params):
            return super().parse_args(ctx, args)
        flags = {flag for parameter in self.params for flag in parameter.opts}
        if "--group-by" in {word.partition("=")[0] for word in args} - flags:
            raise InputError(
                f"{self.name} takes one market, so it has no --group-by;"
                " pick that market's rows with --where HEADER=TEXT"
            )
        ctx.allow_extra_args = True
        if extra := super().parse_args(ctx, args):
            raise InputError(
                f"{self.name} does not expect {extra[0]!r}; put --market before each file"
            )
        return extra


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
    """Refute or prove the claims of a market mechanism, and compare it with others.

    To start, try `mechkit list` and `mechkit check first_price`.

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
        summary = (command.__doc__ or "").partition("\n")[0]
        app.command(name, cls=_Command, short_help=summary)(command)
    if called not in _COMMANDS:
        _add_plugin_commands(app, called)
    return app


def _add_plugin_commands(app: typer.Typer, called: str | None) -> None:
    """Add each plugin's command. Only the one that is called is imported."""
    from mechkit.registry import registry

    for name, listing in registry().sections["commands"].items():
        if name == called:
            from mechkit.cli.plugin_commands import as_command

            app.command(name)(as_command(name, listing.load()))
        elif name not in _COMMANDS:
            app.command(name, short_help=listing.summary)(lambda: None)
