"""`run`."""

from typing import Annotated

from typer import Argument, Option

import mechkit
from mechkit.cli import options
from mechkit.cli.output import emit, working
from mechkit.cli.reading_options import FILES_HELP, Reading, reads_files


@reads_files
def run(
    mechanism: options.MechanismSpec,
    files: Annotated[list[str], Argument(help=f"The market: {FILES_HELP}")],
    seed: options.Seed = 0,
    expected: Annotated[bool, Option("--expected", help="Average over every draw.")] = False,
    group_by: options.GroupBy = None,
    json: options.Json = False,
    *,
    reading: Reading,
) -> None:
    """Run a mechanism on a market, and print the outcome and its metrics."""
    market = reading.source(files)
    with working():
        result = mechkit.run(mechanism, market, seed=seed, expected=expected, group_by=group_by)
    emit(result, json)
