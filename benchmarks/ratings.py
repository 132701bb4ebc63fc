"""From a million ratings to a reputation system, against the bare csv module reading them."""

from __future__ import annotations

import csv
import random
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from _measuring import isolated, print_rows

from mechkit_plugins.contests import infer_contest

ROWS = 1_000_000


def write(path: Path, rows: int) -> Path:
    """Synthetic ratings, 15 to a worker; nine workers in ten mostly get five stars."""
    rng = random.Random(0)
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["worker", "rating", "price"])
        for _ in range(rows):
            worker = rng.randrange(rows // 15)
            usual = 5 if worker % 10 else 4
            rating = usual if rng.random() < 0.9 else rng.randint(1, 5)
            writer.writerow([f"w{worker}", rating, f"{rng.uniform(5, 80):.2f}"])
    return path


def bare(path: Path) -> int:
    with path.open(newline="") as file:
        reader = csv.reader(file)
        next(reader)
        return len([(worker, float(rating), float(price)) for worker, rating, price in reader])


def ours(path: Path) -> int:
    return sum(skill.ratings for skill in infer_contest(str(path)).skills)


def timed(read: Callable[[Path], int], path: Path, rows: int) -> float:
    start = time.process_time()
    assert read(path) == rows
    return time.process_time() - start


def measure() -> list[dict[str, Any]]:
    results: list[dict[str, Any]] = []
    with tempfile.TemporaryDirectory() as folder:
        for rows in (ROWS // 10, ROWS):
            path = write(Path(folder, "ratings.csv"), rows)
            seconds = min(timed(ours, path, rows) for _ in range(2))
            growth = {"growth": seconds / results[-1]["ours_seconds"]} if results else {}
            row = {
                "work": f"infer_contest, {rows:,} ratings ({path.stat().st_size / 1e6:.1f} MB)",
                "peer": "csv.reader and float",
                "ours_seconds": seconds,
                "peer_seconds": timed(bare, path, rows),
                "target": "time and memory in proportion to the file",
                "peak_mb": isolated(ours, path)[1],
            }
            results.append(row | growth)
    return results


if __name__ == "__main__":
    print_rows(measure())
