"""Start-up against importing NumPy, the default checks and audit, and two workers against one."""

import functools
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from _measuring import best_seconds, print_rows

import mechkit

COMMAND = str(Path(sys.executable).with_name("mechkit"))
LONG_CHECK = [COMMAND, "check", "second_price", "--cases", "10000"]


def seconds(command: list[str], repeats: int) -> float:
    run = functools.partial(subprocess.run, command, check=True, capture_output=True)
    return best_seconds(run, repeats, time.perf_counter)


def row(work: str, ours: float, target: str, peer: str = "", theirs: float = 0) -> dict[str, Any]:
    return {
        "work": work,
        "ours_seconds": ours,
        "peer": peer,
        "peer_seconds": theirs or None,
        "target": target,
    }


def start_up() -> list[dict[str, Any]]:
    numpy = seconds([sys.executable, "-c", "import numpy"], 15)
    commands = {
        "`import mechkit`": [sys.executable, "-c", "import mechkit"],
        "`mechkit --help`": [COMMAND, "--help"],
        "`mechkit list`": [COMMAND, "list"],
    }
    return [
        row(work, seconds(command, 15), "within 2×", "`import numpy`", numpy)
        for work, command in commands.items()
    ]


def default_checks() -> list[dict[str, Any]]:
    names = [listed["name"] for listed in mechkit.catalogue().mechanisms]
    times = sorted((seconds([COMMAND, "check", name], 1), name) for name in names)
    print(", ".join(f"{name} {time:.1f}" for time, name in times), file=sys.stderr)
    return [
        row(f"Default `check`, median of {len(times)}", times[len(times) // 2][0], "under 10 s"),
        row(f"Default `check`, slowest (`{times[-1][1]}`)", times[-1][0], "under 10 s"),
        row("Default `audit`", seconds([COMMAND, "audit"], 1), "under 180 s"),
    ]


def two_workers() -> dict[str, Any]:
    alone, shared = seconds(LONG_CHECK, 1), seconds([*LONG_CHECK, "--workers", "2"], 1)
    return row("`check` of 10,000 markets, `--workers 2`", shared, "1.6× faster", "one", alone)


def measure() -> list[dict[str, Any]]:
    return [*start_up(), *default_checks(), two_workers()]


if __name__ == "__main__":
    print_rows(measure())
