"""Timing, memory and printing for the benchmarks."""

import contextlib
import multiprocessing
import re
import resource
import statistics
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple


def best_seconds(
    work: Callable[[], object], repeats: int = 3, clock: Callable[[], float] = time.process_time
) -> float:
    """The least time of several runs, by default in CPU seconds of this process."""
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def isolated(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The function's result in a fresh process, and that process's peak memory in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_with_peak, function, arguments).result()


class Timed(NamedTuple):
    """The median seconds of each stage of a job, and its peak memory in MB."""

    seconds: list[float]
    peak: float


def in_turns(*jobs: Callable[[], Sequence[Sequence[float]]], rounds: int = 3) -> list[Timed]:
    """Let the jobs take turns, each in its own process, so that a drift in speed meets all alike.

    A turn gives one or more runs, each with the seconds of its stages. Medians are fair between a
    short job and a long one, where the least time would favour the short.
    """
    spawn = multiprocessing.get_context("spawn")
    with contextlib.ExitStack() as stack:
        processes = [stack.enter_context(ProcessPoolExecutor(1, spawn)) for _ in jobs]
        turns = [
            [
                own.submit(_with_peak, job, ()).result()
                for own, job in zip(processes, jobs, strict=True)
            ]
            for _ in range(rounds)
        ]
    timed = []
    for own in zip(*turns, strict=True):
        stages = zip(*(run for runs, _ in own for run in runs), strict=True)
        timed.append(Timed(list(map(statistics.median, stages)), own[-1][1]))
    return timed


def runs_of(work: Callable[[], object], count: int) -> list[list[float]]:
    """One turn of a job with a single stage."""
    return [[best_seconds(work, 1)] for _ in range(count)]


def _with_peak(function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[Any, float]:
    result, status = function(*arguments), Path("/proc/self/status")
    # On Linux ru_maxrss starts from the parent's peak, which VmHWM does not.
    if status.exists() and (peak := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        return result, int(peak.group(1)) / 1024
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def print_rows(rows: list[dict[str, Any]], header: bool = True) -> None:
    """Print rows as a Markdown table."""
    if header:
        print("| Work | Ours | Peer | Ratio | Peak MB | Growth at 10× | Target |")
        print("|---|---|---|---|---|---|---|")
    for row in rows:
        ours, peer = row["ours_seconds"], row.get("peer_seconds")
        ratio = ""
        if peer:
            ratio = f"{peer / ours:,.1f}× faster" if peer > ours else f"{ours / peer:.2f}× its time"
        cells = [
            row["work"],
            f"{ours:.3g} s",
            f"{row['peer']}: {peer:.3g} s" if peer else "",
            ratio,
            f"{row['peak_mb']:,.0f}" if row.get("peak_mb") else "",
            f"{row['growth']:.1f}×" if row.get("growth") else "",
            row["target"],
        ]
        print(f"| {' | '.join(cells)} |", flush=True)
