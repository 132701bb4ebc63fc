"""How a worker hears that its results are wanted now, finished or not."""

from __future__ import annotations

from collections.abc import Callable

_signs: list[Callable[[], bool]] = []


def listen(sign: Callable[[], bool]) -> None:
    """In a worker: the work that follows is recalled once `sign` is true."""
    _signs[:] = [sign]


def is_due() -> bool:
    return any(sign() for sign in _signs)
