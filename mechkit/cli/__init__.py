"""The `mechkit` command."""

from mechkit.cli.app import main

__all__ = ["main"]
