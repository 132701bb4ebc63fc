"""`run`."""

from typing import Annotated

from typer import Argument, Option

import mechkit
from mechkit.cli import options
from mechkit.cli.output import emit, working


def run(
    mechanism: options.MechanismSpec,
    file: Annotated[str, Argument(help="The market.")],
    seed: options.Seed = 0,
    expected: Annotated[bool, Option("--expected", help="Average over every draw.")] = False,
    group_by: options.GroupBy = None,
    json: options.Json = False,
) -> None:
    """Run a mechanism on a market, and print the outcome and its metrics."""
    with working():
        result = mechkit.run(mechanism, file, seed=seed, expected=expected, group_by=group_by)
    emit(result, json)
