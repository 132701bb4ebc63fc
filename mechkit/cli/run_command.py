"""`run`."""

from typing import Annotated

from typer import Argument, Option

import mechkit
from mechkit.cli import options
from mechkit.cli.output import emit, require_no_input, tell, working
from mechkit.cli.reading_options import FILES_HELP, Reading, reads_files


@reads_files
def run(
    mechanism: options.MechanismSpec,
    files: Annotated[list[str], Argument(help=f"The market: {FILES_HELP}")],
    seed: options.Seed = 0,
    expected: Annotated[bool, Option("--expected", help="Average over every draw.")] = False,
    group_by: options.GroupBy = None,
    csv: Annotated[
        str | None, Option(metavar="FILE", help="Write a row for each agent, or each group.")
    ] = None,
    xlsx: Annotated[str | None, Option(metavar="FILE", help="Write them as a workbook.")] = None,
    json: options.Json = False,
    *,
    reading: Reading,
) -> None:
    """Run a mechanism on a market, and print the outcome and its metrics."""
    for output in filter(None, (csv, xlsx)):
        require_no_input(output, [*files, mechanism.rpartition("::")[0]])
    market = reading.source(files)
    with working():
        result = mechkit.run(mechanism, market, seed=seed, expected=expected, group_by=group_by)
    emit(result, json)
    for path, is_workbook in ((csv, False), (xlsx, True)):
        if path is not None:
            is_workbook |= path.lower().endswith(".xlsx")
            (result.save_xlsx if is_workbook else result.save_csv)(path)
            tell(f"Wrote {path}")
