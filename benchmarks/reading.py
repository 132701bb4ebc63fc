"""A million rows of bids, against the bare csv module doing only the splitting and `float`."""

from __future__ import annotations

import csv
import random
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from _measuring import isolated, print_rows

import mechkit

ROWS = 1_000_000
COLUMNS = (mechkit.Column("bidder"), mechkit.Column("bid", float), mechkit.Column("round", int))
_GERMAN = str.maketrans(",.", ".,")
# The delimiter of each form, and how it writes an amount.
FORMS: dict[str, tuple[str, Callable[[float], str]]] = {
    "clean CSV": (",", "{:.2f}".format),
    "CSV with decimal commas": (";", lambda bid: f"{bid:.2f}".translate(_GERMAN)),
    "CSV with amounts like 1.234,50 €": (";", lambda bid: f"{bid:,.2f} €".translate(_GERMAN)),
}


def write(path: Path, rows: int, delimiter: str, amount: Callable[[float], str]) -> Path:
    rng = random.Random(0)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, delimiter=delimiter)
        writer.writerow(["bidder", "bid", "round"])
        writer.writerows([f"b{n}", amount(rng.uniform(0, 5000)), n % 50] for n in range(rows))
    return path


def bare(path: Path) -> tuple[list[str], list[float], list[int]]:
    """The least that any reader must do, which works only on the clean file."""
    bidders, bids, rounds = [], [], []
    with path.open(newline="", encoding="utf-8") as file:
        reader = csv.reader(file)
        next(reader)
        for bidder, bid, round_ in reader:
            bidders.append(bidder)
            bids.append(float(bid))
            rounds.append(int(round_))
    return bidders, bids, rounds


def ours(path: Path) -> tuple[Any, ...]:
    return tuple(mechkit.read_table(path, COLUMNS).columns.values())


def timed(read: Callable[[Path], Any], path: Path) -> tuple[float, Any]:
    start = time.process_time()
    result = read(path)
    return time.process_time() - start, result


def row_count(path: Path) -> int:
    return len(mechkit.read_table(path, COLUMNS))


def market_size(path: Path) -> int:
    source = mechkit.Source(path, columns={"round": ""})
    return len(mechkit.load_market(source, "single_item").agents)


def measure() -> list[dict[str, Any]]:
    results = []
    with tempfile.TemporaryDirectory() as folder:
        peer_seconds, expected = timed(
            bare, write(Path(folder, "a.csv"), ROWS, *FORMS["clean CSV"])
        )
        for name, (delimiter, amount) in FORMS.items():
            small = write(Path(folder, "small.csv"), ROWS // 10, delimiter, amount)
            large = write(Path(folder, "large.csv"), ROWS, delimiter, amount)
            tenth = min(timed(ours, small)[0] for _ in range(2))
            seconds, columns = timed(ours, large)
            assert columns == expected
            row = {
                "work": f"read_table, {ROWS:,} rows of {name}",
                "peer": "csv.reader and float on the clean file",
                "ours_seconds": seconds,
                "peer_seconds": peer_seconds,
                "target": "linear time and memory",
                "growth": seconds / tenth,
            }
            results.append(row | {"peak_mb": isolated(row_count, large)[1]})
        small = write(Path(folder, "small.csv"), ROWS // 10, *FORMS["clean CSV"])
        clean = Path(folder, "a.csv")
        tenth = min(timed(market_size, small)[0] for _ in range(2))
        seconds, size = timed(market_size, clean)
        assert size == ROWS
        work = f"load_market, {ROWS:,} rows of clean CSV"
        own = {"work": work, "ours_seconds": seconds, "growth": seconds / tenth}
        results.append(row | own | {"peak_mb": isolated(market_size, clean)[1]})
    return results


if __name__ == "__main__":
    print_rows(measure())
