"""`design` and `repair`."""

import shlex
from typing import Annotated, Any

from typer import Argument, Exit, Option

import mechkit
from mechkit.cli import options
from mechkit.cli.output import emit, tell, working
from mechkit.cli.reading_options import Reading, reads_files

_Domain = Annotated[
    str | None, Option(metavar="RANGES", help="The finite domain, such as agents=2,values=1..10.")
]
_Market = Annotated[
    list[str] | None,
    Option(metavar="FILE", help="Take the agents and all that is public from this market."),
]
_Prior = Annotated[
    list[str] | None,
    Option(
        metavar="LAW",
        help="How values are distributed: [1,3,5], 1:0.25,2:0.75 or beta(2,3). Give one for all"
        " agents, or one for each.",
    ),
]
_Output = Annotated[
    str | None, Option(metavar="FILE", help="Store the mechanism in this JSON file.")
]
_Budget = Annotated[float | None, Option(metavar="SECONDS", help="Give up after this long.")]


@reads_files
def design(
    kind: Annotated[str, Argument(help="A kind of market: NAME, or path/to/file.py::NAME.")],
    objective: Annotated[str, Option(metavar="METRIC", help="The metric to optimise.")] = "revenue",
    claim: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="What must hold. Can be repeated, and replaces the default of truthful and"
            " individually_rational.",
        ),
    ] = None,
    domain: _Domain = None,
    market: _Market = None,
    prior: _Prior = None,
    joint: Annotated[
        str | None,
        Option(metavar="FILE", help="A prior as a table: each agent's amount, and weight."),
    ] = None,
    bids: Annotated[
        list[str] | None, Option(metavar="FILE", help="Take the prior from these bids.")
    ] = None,
    group_by: options.GroupBy = None,
    bins: Annotated[
        int | None, Option(metavar="N", help="Divide the bids or the prior into N values.")
    ] = None,
    deterministic: Annotated[bool, Option("--deterministic", help="Allow no lottery.")] = False,
    minimize: Annotated[
        bool, Option("--minimize", help="Less of the objective is better.")
    ] = False,
    budget: _Budget = None,
    output: _Output = None,
    json: options.Json = False,
    *,
    reading: Reading,
) -> None:
    """Find the best mechanism on a finite domain. Exits 1 if none exists."""
    _require_target(output)
    files = {"market": market, "joint": joint, "bids": bids}
    given: dict[str, Any] = {name: file for name, file in files.items() if file}
    given = given or {"market": None}
    used: set[str] | None = set() if len(given) > 1 else None
    with working():
        found = mechkit.design(
            kind,
            objective,
            claim or None,
            domain=domain,
            prior=prior or None,
            group_by=group_by,
            bins=bins,
            deterministic=deterministic,
            minimize=minimize,
            budget=budget,
            **{name: reading.source(file, used=used) for name, file in given.items()},
        )
    emit(found, json)
    _store(found, found.mechanism, output)
    raise Exit(int(not found.exists))


@reads_files
def repair(
    mechanism: options.MechanismSpec,
    domain: _Domain = None,
    market: _Market = None,
    group_by: options.GroupBy = None,
    prior: _Prior = None,
    finite: Annotated[
        bool, Option("--finite", help="Make a table on the domain, not threshold payments.")
    ] = False,
    within: options.Within = None,
    seed: options.Seed = 0,
    cases: options.Cases = None,
    budget: _Budget = None,
    output: _Output = None,
    json: options.Json = False,
    *,
    reading: Reading,
) -> None:
    """Find payments that make a rule truthful. Exits 1 if none can."""
    _require_target(output)
    with working() as progress:
        found = mechkit.repair(
            mechanism,
            domain=domain,
            market=reading.source(market),
            group_by=group_by,
            prior=prior or None,
            finite=finite,
            within=within,
            seed=seed,
            cases=cases,
            budget=budget,
            progress=progress,
        )
    emit(found, json)
    _store(found, found.mechanism or found.nearest, output)
    raise Exit(int(not found.repaired))


def _require_target(output: str | None) -> None:
    from mechkit.designing.saving import require_target

    if output is not None:
        require_target(output)


def _store(result: Any, rule: Any, output: str | None) -> None:
    if output and rule is None:
        tell(f"There is no mechanism, so {output} is not written.")
    elif output:
        what = "it" if rule is result.mechanism else "the nearest rule"
        tell(f"Saved. Name {what} as a mechanism: {shlex.quote(result.save(output))}")
