"""Markets searched for each CPU second of a default check, against the first release.

The release is unpacked from this repository's history. Start-up and shrinking are counted. The two
checks of a seed run at the same time, so that a drift in the machine's speed slows both.
"""

import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from _measuring import print_rows

ROOT = Path(__file__).parent.parent
RELEASE = "8214152"
MECHANISMS = ("smnp", "optimal_fees", "vcg")
SEEDS = range(8)


def default_check(tree: Path, mechanism: str, seed: int) -> tuple[int, float]:
    """The markets that a default check of the code in `tree` searches, and its CPU seconds."""
    paths = os.pathsep.join(str(tree / part) for part in ("", "properties", "plugins"))
    command = [sys.executable, "-m", "mechkit", "check", mechanism, "--json", "--seed", str(seed)]
    environment = {**os.environ, "PYTHONPATH": paths}
    with subprocess.Popen(command, cwd=tree, env=environment, stdout=subprocess.PIPE) as check:
        assert check.stdout
        results = json.load(check.stdout)["results"]
        usage = os.wait4(check.pid, 0)[2]
    # A known failure's search stops when it is found, or goes on for longer until it is.
    markets = max(result["cases"] for result in results if result["declared"] == "holds")
    return markets, usage.ru_utime + usage.ru_stime


def row(released: Path, mechanism: str) -> dict[str, Any]:
    trees = (ROOT, released)
    for tree in trees:  # so that neither is timed compiling its source
        default_check(tree, mechanism, 0)
    with ThreadPoolExecutor(len(trees)) as threads:
        turns = [
            list(threads.map(default_check, trees, [mechanism] * 2, [seed] * 2)) for seed in SEEDS
        ]
    (ours, seconds), (theirs, their_seconds) = (
        map(statistics.fmean, zip(*own, strict=True)) for own in zip(*turns, strict=True)
    )
    return {
        "work": f"Default `check {mechanism}`, {ours:.0f} markets",
        "ours_seconds": seconds,
        "peer": f"as many at the first release's rate ({theirs:.0f} in {their_seconds:.3g} s)",
        "peer_seconds": their_seconds * ours / theirs,
        "target": "3× faster",
    }


def measure(mechanisms: tuple[str, ...] = MECHANISMS) -> list[dict[str, Any]]:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as packed:
            packed.extractall(folder, filter="data")
        return [row(Path(folder), mechanism) for mechanism in mechanisms]


if __name__ == "__main__":
    print_rows(measure(tuple(sys.argv[1:]) or MECHANISMS))
