"""Refusing bad values of the options that every long run shares."""

from __future__ import annotations

from numbers import Real
from typing import Any

from mechkit.errors import InputError
from mechkit.serial import unstructure


def checked_seed(seed: int) -> int:
    seed = unstructure(seed)
    if type(seed) is not int or not 0 <= seed < 2**64:
        raise InputError(f"the seed must be a whole number from 0 to 2^64 - 1, not {seed!r}")
    return seed


def require_seconds(name: str, seconds: Any) -> None:
    if seconds is not None and not (isinstance(seconds, Real) and float(seconds) > 0):
        raise InputError(f"{name} must be a positive number of seconds, not {seconds!r}")
