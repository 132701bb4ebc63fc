"""`compare`."""

from typing import Annotated

from typer import Argument, Exit, Option

import mechkit
from mechkit.cli import options
from mechkit.cli.output import emit, judged, require_no_input, tell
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
        int | None,
        Option(
            metavar="N",
            help="Compare on N sampled markets; by default 100, or more at equilibrium.",
        ),
    ] = None,
    sampler: Annotated[
        list[str] | None,
        Option(metavar="KEY=VALUE", help="Shape the sampled markets, as in agents=3."),
    ] = None,
    sweep: Annotated[
        list[str] | None,
        Option(metavar="KEY=VALUES", help="Vary a parameter or an option: 1,2,5 or 0..100:20."),
    ] = None,
    draws: Annotated[
        int | None, Option(metavar="N", help="Average each market over N draws of chance.")
    ] = None,
    objective: Annotated[
        str | None, Option(metavar="METRIC", help="Answer for this metric; min:METRIC for a cost.")
    ] = None,
    equilibrium: Annotated[
        bool, Option("--equilibrium", help="Give each rule the bids of its own equilibrium.")
    ] = False,
    prior: Annotated[
        list[str] | None,
        Option(
            metavar="LAW",
            help="With --equilibrium, the distribution from which agents believe values are drawn,"
            " such as 'beta(2,3)'. By default, the values in the markets.",
        ),
    ] = None,
    observed_under: Annotated[
        str | None,
        Option(metavar="M", help="Recover values from bids made under M; implies --equilibrium."),
    ] = None,
    best_truthful: Annotated[
        bool, Option("--best-truthful", help="Measure revenue against the best truthful rule's.")
    ] = False,
    seed: options.Seed = 0,
    cases: Annotated[
        int | None,
        Option(metavar="N", help="Search this many markets for each claim; 0 checks none."),
    ] = None,
    prove: Annotated[
        bool, Option("--prove", help="Prove the claims for all real values where possible.")
    ] = False,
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
    inputs = [
        *(market or ()),
        *(spec.rpartition("::")[0] for spec in (*mechanisms, observed_under or "")),
    ]
    for output in filter(None, (csv, html)):
        require_no_input(output, inputs)
    comparison, status = judged(
        mechkit.compare,
        mechanisms,
        market=reading.source(market),
        group_by=group_by,
        sample=sample,
        sampler=",".join(sampler) if sampler else None,
        sweep=sweep[0] if sweep else None,
        draws=draws,
        objective=objective,
        equilibrium=equilibrium,
        prior=prior or None,
        observed_under=observed_under,
        best_truthful=best_truthful,
        seed=seed,
        cases=cases,
        prove=prove,
        workers=workers,
        scheduler=scheduler,
    )
    emit(comparison, json)
    for path, save in ((csv, comparison.save_csv), (html, comparison.save_html)):
        if path is not None:
            save(path)
            tell(f"Wrote {path}")
    raise Exit(status)
