"""`example`."""

from typing import Annotated

from typer import Argument, Option

from mechkit.cli.output import emit, tell, working


def example(
    kind: Annotated[
        str, Argument(help="A kind of market, as shown by list, or path/to/file.py::Name.")
    ],
    output: Annotated[
        str | None,
        Option(metavar="FILE", help="Write a .json, .csv or .xlsx file, or a folder of tables."),
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace what is there.")] = False,
) -> None:
    """Write a small market to start from. Without --output it is printed as JSON."""
    from mechkit.files import saving

    with working():
        market = saving.example(kind)
    if output is None:
        emit(market, as_json=True)
    else:
        saving.save_market(market, output, overwrite=force)
        tell(f"Wrote {output}")
