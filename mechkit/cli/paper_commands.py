"""`audit` and `reproduce`."""

from typing import Annotated

from typer import Argument, Exit, Option

import mechkit
from mechkit.cli import options
from mechkit.cli.output import emit, judged, tell, working
from mechkit.text import counted


def audit(
    family: Annotated[str | None, Argument(help="Audit only this family's paper.")] = None,
    seed: options.Seed = 0,
    cases: options.Cases = None,
    workers: options.Workers = 1,
    scheduler: options.Scheduler = None,
    save: Annotated[str | None, Option(metavar="DIR", help="Write witnesses here.")] = None,
    json: options.Json = False,
) -> None:
    """Check every published claim, and print its verdict and witness."""
    audited, status = judged(
        mechkit.audit, family, seed=seed, cases=cases, workers=workers, scheduler=scheduler
    )
    emit(audited, json)
    if save is not None:
        saved = counted(len(audited.save(save)), "witness file")
        tell(f"Saved {saved} in {save}. To recompute one: mechkit replay FILE")
    raise Exit(status)


def reproduce(
    experiment: Annotated[str | None, Argument(help="Without one, they are listed.")] = None,
    full: Annotated[bool, Option("--full", help="Run at the paper's scale.")] = False,
    seed: options.Seed = 0,
    html: options.Html = None,
    json: options.Json = False,
) -> None:
    """Run a paper's experiment, and print its figures beside ours."""
    if experiment is None:
        if full or html is not None:
            raise mechkit.InputError("name an experiment; `mechkit reproduce` lists them")
        emit(mechkit.experiments(), json)
        return
    with working() as progress:
        progress(f"running {experiment}", 0.0)
        reproduced = mechkit.reproduce(experiment, full=full, seed=seed)
    emit(reproduced, json)
    if html is not None:
        reproduced.save_html(html)
        tell(f"Wrote {html}")
