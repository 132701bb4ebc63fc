"""Subcommands that plugins provide as plain functions.

Parameters without defaults become arguments, the others options, and `--json` is added. One whose
type includes `mechkit.Source` takes a file and gets a `Source`; one whose type is a kind of market
gets the loaded market. Either gives the command the reading flags.
"""

import inspect
import typing
from collections.abc import Callable
from typing import Annotated, Any

import typer

from mechkit.cli import options
from mechkit.cli.output import emit, working
from mechkit.cli.reading_options import Reading, reads_files, set_parameters
from mechkit.errors import InputError
from mechkit.files.source import SharedSource, Source
from mechkit.model.market import Market


def as_command(name: str, function: Callable[..., Any]) -> Callable[..., None]:
    own = inspect.signature(function, eval_str=True).parameters
    inputs = {key: wanted for key, each in own.items() if (wanted := _input(each.annotation))}
    for clash in sorted(own.keys() & {"json", *(("reading", *Reading._fields) if inputs else ())}):
        raise InputError(f"the command {name} has a parameter {clash!r}, which mechkit adds itself")

    def command(json: bool, reading: Reading = Reading(), **arguments: Any) -> None:  # noqa: B008
        with working():
            sources = _sources(inputs, arguments, reading)
            result = function(**arguments | {k: _read(s, inputs[k]) for k, s in sources.items()})
        for source in sources.values():
            if isinstance(source, SharedSource):
                source.require_used()
        emit(result, json)
        raise typer.Exit(int(not getattr(result, "ok", True)))

    flag = inspect.Parameter(
        "json", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=options.Json
    )
    parameters = [_as_file(each) if key in inputs else each for key, each in own.items()]
    set_parameters(command, [*parameters, flag])
    command.__doc__ = function.__doc__
    return reads_files(command) if inputs else command


def _input(annotation: Any) -> Any:
    """`Source` or the kind of market that an annotation mentions, or None."""
    if annotation is Source or (isinstance(annotation, type) and issubclass(annotation, Market)):
        return annotation
    mentioned = list(filter(None, map(_input, typing.get_args(annotation))))
    return Source if Source in mentioned else next(iter(mentioned), None)


def _as_file(parameter: inspect.Parameter) -> inspect.Parameter:
    is_required = parameter.default is parameter.empty
    plain = (typer.Argument if is_required else typer.Option)(
        metavar=None if is_required else "FILE"
    )
    notes = getattr(parameter.annotation, "__metadata__", (plain,))
    return parameter.replace(annotation=Annotated[str if is_required else str | None, *notes])


def _sources(inputs: dict[str, Any], arguments: dict[str, Any], reading: Reading) -> dict[str, Any]:
    files = {key: arguments[key] for key in inputs if arguments[key] is not None}
    if not files:
        reading.source(None)
    used: set[str] | None = set() if len(files) > 1 else None
    return {key: reading.source([file], used=used) for key, file in files.items()}


def _read(source: Source, wanted: Any) -> Any:
    from mechkit.files.loading import load_market

    return source if wanted is Source else load_market(source, wanted)
