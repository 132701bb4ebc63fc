"""The `mechkit` command."""

from mechkit.cli.entry import main

__all__ = ["main"]
