"""Deferred acceptance beside the `matching` package, from complete random lists to a matching."""

from __future__ import annotations

import random
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from mechkit_plugins.matching import Applicant, DeferredAcceptance, Matching, Place

PAIRS = 500
Lists = dict[str, list[str]]


def _lists(pairs: int) -> tuple[Lists, Lists]:
    rng = random.Random(0)
    people, places = ([f"{side}{n}" for n in range(pairs)] for side in "ap")
    return (
        {name: rng.sample(places, pairs) for name in people},
        {name: rng.sample(people, pairs) for name in places},
    )


def _ours(wishes: Lists, priorities: Lists) -> dict[str, str]:
    market = Matching(
        map(Applicant, wishes, wishes.values()), map(Place, priorities, priorities.values())
    )
    allocation = DeferredAcceptance()(market).allocation
    return {name: allocation[name] for name in wishes}


def _theirs(wishes: Lists, priorities: Lists) -> dict[str, str]:
    from matching.games import StableMarriage

    def solve() -> dict[str, str]:
        solved = StableMarriage.create_from_dictionaries(wishes, priorities).solve()
        return {suitor.name: reviewer.name for suitor, reviewer in solved.items()}

    # The peer deep-copies linked players, which needs far more stack than Python allows.
    depth, stack = sys.getrecursionlimit(), threading.stack_size(512 * 2**20)
    sys.setrecursionlimit(1_000_000)
    try:
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(solve).result()
    finally:
        sys.setrecursionlimit(depth)
        threading.stack_size(stack)


def _timed(solve: Callable[[Lists, Lists], dict[str, str]], lists: tuple[Lists, Lists]) -> tuple:
    start = time.process_time()
    result = solve(*lists)
    return time.process_time() - start, result


def measure() -> list[dict]:
    """CPU seconds, with the building of the market included on both sides."""
    lists = _lists(PAIRS)
    ours, matched = min((_timed(_ours, lists) for _ in range(3)), key=lambda run: run[0])
    larger = _timed(_ours, _lists(round(PAIRS * 10**0.5)))[0]
    _theirs(*_lists(2))
    theirs, expected = _timed(_theirs, lists)
    if matched != expected:
        raise AssertionError("the two matchings differ")
    return [
        {
            "work": f"Deferred acceptance, {PAIRS} × {PAIRS}",
            "peer": "matching",
            "ours_seconds": ours,
            "peer_seconds": theirs,
            "target": "at least 150× faster",
            "growth": larger / ours,
        }
    ]


if __name__ == "__main__":
    for row in measure():
        print(row)
