"""`list` and `show`."""

import mechkit
from mechkit.cli import options
from mechkit.cli.output import emit, print_catalogue, working


def list_(json: options.Json = False) -> None:
    """List the installed mechanisms, kinds of market and properties."""
    print_catalogue(json)


def show(mechanism: options.MechanismSpec, json: options.Json = False) -> None:
    """Show a mechanism's parameters, claims and source."""
    with working():
        shown = mechkit.show(mechanism)
    emit(shown, json)
