"""`equilibrium`."""

from typing import Annotated

from typer import Exit, Option

import mechkit
from mechkit.cli import options
from mechkit.cli.output import emit, judged, require_no_input, tell
from mechkit.cli.reading_options import FILES_HELP, Reading, reads_files


@reads_files
def equilibrium(
    mechanism: options.MechanismSpec,
    agents: Annotated[
        int | None, Option(metavar="N", help="How many take part; by default 2, or as in the file.")
    ] = None,
    prior: Annotated[
        list[str] | None,
        Option(
            metavar="LAW",
            help="A scipy.stats law such as 'beta(2,3)'; by default 'uniform(0,1)'. Give one for"
            " all agents, or one for each.",
        ),
    ] = None,
    market: Annotated[
        list[str] | None,
        Option(metavar="FILE", help=f"Take the values and public fields from here: {FILES_HELP}"),
    ] = None,
    group_by: options.GroupBy = None,
    strategy: Annotated[
        list[str] | None,
        Option(
            metavar="SPEC",
            help="Test and use this play: FILE.py::NAME, a table of value and bid, a saved --json"
            " result, or `truthful`. Give one for all agents, or one for each.",
        ),
    ] = None,
    seed: options.Seed = 0,
    html: options.Html = None,
    json: options.Json = False,
    *,
    reading: Reading,
) -> None:
    """Find how a mechanism would be played: a Bayes-Nash equilibrium, with its regret."""
    if html:
        specs = [mechanism, *(strategy or ())]
        require_no_input(html, [*(market or ()), *(s.rsplit("::", 1)[0] for s in specs)])
    result, status = judged(
        mechkit.equilibrium,
        mechanism,
        agents=agents,
        prior=prior or None,
        market=reading.source(market),
        group_by=group_by,
        strategies=strategy or None,
        seed=seed,
    )
    emit(result, json)
    if html:
        result.save_html(html)
        tell(f"Wrote {html}")
    raise Exit(status)
