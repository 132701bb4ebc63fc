"""Start-up against importing NumPy, the default checks and audit, and two workers against one."""

import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from _measuring import print_rows

import mechkit

COMMAND = str(Path(sys.executable).with_name("mechkit"))
LONG_CHECK = [COMMAND, "check", "second_price", "--cases", "10000"]


def seconds(*commands: list[str], rounds: int = 1) -> list[float]:
    """The median wall time of each command, when they take turns."""
    times: list[list[float]] = [[] for _ in commands]
    for _ in range(rounds):
        for own, command in zip(times, commands, strict=True):
            start = time.perf_counter()
            subprocess.run(command, check=True, capture_output=True)
            own.append(time.perf_counter() - start)
    return list(map(statistics.median, times))


def row(work: str, ours: float, target: str, peer: str = "", theirs: float = 0) -> dict[str, Any]:
    return {
        "work": work,
        "ours_seconds": ours,
        "peer": peer,
        "peer_seconds": theirs or None,
        "target": target,
    }


def start_up() -> list[dict[str, Any]]:
    commands = {
        "`import mechkit`": [sys.executable, "-c", "import mechkit"],
        "`mechkit --help`": [COMMAND, "--help"],
        "`mechkit list`": [COMMAND, "list"],
    }
    numpy, *ours = seconds([sys.executable, "-c", "import numpy"], *commands.values(), rounds=15)
    return [
        row(work, own, "within 2×", "`import numpy`", numpy)
        for work, own in zip(commands, ours, strict=True)
    ]


def default_checks() -> list[dict[str, Any]]:
    names = [listed["name"] for listed in mechkit.catalogue().mechanisms]
    commands = ([COMMAND, "check", name] for name in names)
    times = sorted(zip(seconds(*commands), names, strict=True))
    # One run is at the mercy of the machine, so the slowest three are timed again, in turns.
    slow = [name for _, name in times[-3:]]
    again = seconds(*([COMMAND, "check", name] for name in slow), rounds=3)
    times = sorted([*times[:-3], *zip(again, slow, strict=True)])
    print(", ".join(f"{name} {time:.1f}" for time, name in times), file=sys.stderr)
    return [
        row(f"Default `check`, median of {len(times)}", times[len(times) // 2][0], "under 10 s"),
        row(f"Default `check`, slowest (`{times[-1][1]}`)", times[-1][0], "under 10 s"),
        row("Default `audit`", seconds([COMMAND, "audit"])[0], "under 180 s"),
    ]


def two_workers() -> dict[str, Any]:
    alone, shared = seconds(LONG_CHECK, [*LONG_CHECK, "--workers", "2"], rounds=3)
    return row("`check` of 10,000 markets, `--workers 2`", shared, "1.6× faster", "one", alone)


def measure() -> list[dict[str, Any]]:
    return [*start_up(), *default_checks(), two_workers()]


if __name__ == "__main__":
    print_rows(measure())
