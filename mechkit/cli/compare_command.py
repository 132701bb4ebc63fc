"""`compare`."""

import contextlib
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import mechkit
from mechkit.cli import options
from mechkit.cli.output import emit, judged, tell
from mechkit.cli.reading_options import FILES_HELP, Reading, reads_files


@reads_files
def compare(
    mechanisms: Annotated[
        list[str], Argument(help=f"Each is {options.SPEC_HELP} Differences are from the first.")
    ],
    market: Annotated[
        list[str] | None, Option(metavar="FILE", help=f"Compare on this market: {FILES_HELP}")
    ] = None,
    group_by: options.GroupBy = None,
    sample: Annotated[
        int | None, Option(metavar="N", help="Compare on N sampled markets; by default 100.")
    ] = None,
    sampler: Annotated[
        list[str] | None, Option(metavar="KEY=VALUE", help="Set an option of the sampler.")
    ] = None,
    sweep: Annotated[
        list[str] | None,
        Option(metavar="KEY=VALUES", help="Vary a parameter or an option: 1,2,5 or 0..100:20."),
    ] = None,
    draws: Annotated[
        int | None, Option(metavar="N", help="Average each market over N draws of chance.")
    ] = None,
    seed: options.Seed = 0,
    cases: Annotated[
        int | None, Option(help="Search this many markets for each claim; 0 checks none.")
    ] = None,
    workers: options.Workers = 1,
    scheduler: options.Scheduler = None,
    html: options.Html = None,
    csv: Annotated[str | None, Option(metavar="FILE", help="Write the table as CSV.")] = None,
    json: options.Json = False,
    *,
    reading: Reading,
) -> None:
    """Compare mechanisms on the same markets, with a verdict on each claim."""
    if sweep and len(sweep) > 1:
        raise mechkit.InputError("sweep one parameter at a time")
    inputs = [*(market or ()), *(spec.rpartition("::")[0] for spec in mechanisms)]
    for output in filter(None, (csv, html)):
        _require_no_input(Path(output), inputs)
    comparison, status = judged(
        mechkit.compare,
        mechanisms,
        market=reading.source(market),
        group_by=group_by,
        sample=sample,
        sampler=",".join(sampler) if sampler else None,
        sweep=sweep[0] if sweep else None,
        draws=draws,
        seed=seed,
        cases=cases,
        workers=workers,
        scheduler=scheduler,
    )
    emit(comparison, json)
    for path, save in ((csv, comparison.save_csv), (html, comparison.save_html)):
        if path is not None:
            save(path)
            tell(f"Wrote {path}")
    raise Exit(status)


def _require_no_input(output: Path, inputs: list[str]) -> None:
    """A report may replace an older one, but never what it is made from."""
    for name in filter(None, (*inputs, *(given.partition("=")[2] for given in inputs))):
        with contextlib.suppress(OSError):
            path = Path(name).expanduser()
            is_table = (
                output.is_file() and output.suffix != ".html" and path.samefile(output.parent)
            )
            if is_table or path.samefile(output):
                raise mechkit.InputError(
                    f"{output} is among the inputs; write the report elsewhere"
                )
