"""`check` and `replay`."""

import shlex
from types import SimpleNamespace
from typing import Annotated

from typer import Argument, Exit, Option

import mechkit
from mechkit.cli import options
from mechkit.cli.output import emit, judged, require_no_input, tell, working
from mechkit.cli.reading_options import FILES_HELP, Reading, reads_files


@reads_files
def check(
    mechanism: options.MechanismSpec,
    property: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="Check this property or claim instead of those declared. Can be repeated.",
        ),
    ] = None,
    market: Annotated[
        list[str] | None,
        Option(metavar="FILE", help=f"Ask who can gain in this market: {FILES_HELP}"),
    ] = None,
    exhaustive: Annotated[
        bool, Option("--exhaustive", help="Try every market and lie of a finite domain.")
    ] = False,
    prove: Annotated[
        bool, Option("--prove", help="Prove the claims for all real values, or refute them.")
    ] = False,
    domain: Annotated[
        str | None,
        Option(
            metavar="RANGES",
            help="Try every market in these ranges, such as agents=4,values=0..9. With --prove, the"
            " sizes to prove.",
        ),
    ] = None,
    within: options.Within = None,
    worst: Annotated[bool, Option("--worst", help="Seek the worst case, not the first.")] = False,
    seed: options.Seed = 0,
    cases: options.Cases = None,
    budget: options.Budget = None,
    timeout: options.Timeout = None,
    workers: options.Workers = 1,
    scheduler: options.Scheduler = None,
    save: Annotated[str | None, Option(metavar="DIR", help="Write witnesses here.")] = None,
    csv: Annotated[
        str | None, Option(metavar="FILE", help="With --market, write who can gain as CSV.")
    ] = None,
    json: options.Json = False,
    *,
    reading: Reading,
) -> None:
    """Attack a mechanism's claims, and print verdicts and witnesses."""
    if csv is not None:
        if not market:
            raise mechkit.InputError("--csv lists who can gain in one market, so it needs --market")
        specs = (mechanism, *(property or ()))
        require_no_input(csv, [*market, *(spec.rpartition("::")[0] for spec in specs)])
    report, status = judged(
        mechkit.check,
        mechanism,
        property,
        market=reading.source(market),
        exhaustive=exhaustive,
        prove=prove,
        domain=domain,
        within=within,
        seed=seed,
        cases=cases,
        budget=budget,
        worst=worst,
        timeout=timeout,
        workers=workers,
        scheduler=scheduler,
    )
    emit(report, json)
    if csv is not None:
        report.save_csv(csv)
        tell(f"Wrote {csv}")
    witnesses = [result.witness for result in report if result.witness]
    for path, witness in zip(report.save(save), witnesses, strict=True) if save else ():
        command = ["mechkit", "replay", str(path)]
        for flag, spec in (("--mechanism", mechanism), ("--property", witness.property)):
            command += [flag, spec] if ".py::" in spec else []
        tell(f"Saved. To recompute it: {shlex.join(command)}")
    raise Exit(status)


def replay(
    witness: Annotated[str, Argument(help="A file written by check --save.")],
    mechanism: Annotated[
        str | None,
        Option(metavar="M", help="Use this mechanism instead of the one the witness names."),
    ] = None,
    property: Annotated[
        str | None,
        Option(metavar="NAME", help="Use this property instead of the one the witness names."),
    ] = None,
    timeout: options.Timeout = None,
    json: options.Json = False,
) -> None:
    """Recompute a saved witness. Exits 0 if it recurs and 1 if not."""
    from mechkit.serial import FORMAT

    with working():
        result = mechkit.replay(witness, mechanism, property, timeout=timeout)
    stored = SimpleNamespace(to_json=lambda: {"format": FORMAT, **result.to_json()})
    emit(stored if json else result, json)
    raise Exit(int(not result.ok))
