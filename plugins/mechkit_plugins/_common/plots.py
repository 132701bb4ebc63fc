"""Lines for the plots of experiments."""

from __future__ import annotations

from collections.abc import Sequence


def cumulative(values: Sequence[float]) -> tuple[list[float], list[float]]:
    """The empirical distribution: each value, and the share of values up to it."""
    return sorted(values), [rank / len(values) for rank in range(1, len(values) + 1)]
