"""Refusing bad values of the options that every long run shares."""

from __future__ import annotations

from numbers import Real
from typing import Any

from mechkit.errors import InputError
from mechkit.serial import unstructure

MOST_REPEATS = 100_000_000


def checked_seed(seed: int) -> int:
    seed = unstructure(seed)
    if type(seed) is not int or not 0 <= seed < 2**64:
        raise InputError(f"the seed must be a whole number from 0 to 2^64 - 1, not {seed!r}")
    return seed


def require_seconds(name: str, seconds: Any) -> None:
    if seconds is not None and not (isinstance(seconds, Real) and float(seconds) > 0):
        raise InputError(f"{name} must be a positive number of seconds, not {seconds!r}")


def require_feasible_count(name: str, count: Any) -> None:
    """Refuse a number of markets or draws that would take weeks, or all the memory."""
    if isinstance(count, int) and count > MOST_REPEATS:
        raise InputError(f"{name} can be at most {MOST_REPEATS:,}, and {count:,} would never end")
