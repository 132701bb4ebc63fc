"""Measure every speed ratio, side by side, and print one Markdown table.

Usage: python benchmarks/run.py [NAME ...]. The peers are in benchmarks/requirements.txt.
"""

import importlib
import sys

from _measuring import print_rows

NAMES = (
    "exhaustive",
    "design",
    "proof",
    "who_gains",
    "labor",
    "deferred_acceptance",
    "audience",
    "match_fees",
    "reading",
    "ratings",
    "search_rate",
    "equilibrium",
    "command_line",
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"unknown benchmark {min(unknown)!r}; choose from {', '.join(NAMES)}")
    for index, name in enumerate(sys.argv[1:] or NAMES):
        print_rows(importlib.import_module(name).measure(), header=not index)
