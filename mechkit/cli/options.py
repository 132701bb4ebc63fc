"""Arguments and options that several commands share."""

from typing import Annotated

from typer import Argument, Option

SPEC_HELP = "NAME, NAME:key=value,key=value, or path/to/file.py::NAME."

MechanismSpec = Annotated[str, Argument(help=SPEC_HELP)]
Json = Annotated[bool, Option("--json", help="Print JSON instead of text.")]
Html = Annotated[str | None, Option(metavar="FILE", help="Write a page with plots.")]
Seed = Annotated[int, Option(metavar="N", help="The seed of all randomness.")]
GroupBy = Annotated[
    str | None, Option(metavar="COLUMN", help="Make one market for each value of this column.")
]
Cases = Annotated[int | None, Option(metavar="N", help="Search this many markets for each claim.")]
Within = Annotated[
    str | None, Option(metavar="LIMITS", help="Narrow the search, as in values=50,agents=5.")
]
Budget = Annotated[float | None, Option(metavar="SECONDS", help="Search for this long.")]
Workers = Annotated[int, Option(metavar="N", help="Use this many local processes.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Send the work to this Dask scheduler.")
]
Timeout = Annotated[
    float | None, Option(metavar="SECONDS", help="Treat a run that takes longer as an error.")
]
