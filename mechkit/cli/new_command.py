"""`new`."""

from typing import Annotated

from typer import Argument

import mechkit
from mechkit.cli import options
from mechkit.cli.output import emit


def new(
    name: Annotated[str, Argument(help="A new folder, whose name the mechanism takes.")],
    json: options.Json = False,
) -> None:
    """Write a plugin project that installs and passes its tests."""
    emit(mechkit.new_project(name), json)
