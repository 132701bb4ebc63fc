"""Refusing a sampled market that cannot fit in memory, before any of it is drawn."""

from __future__ import annotations

import math
import os
import tracemalloc
from collections.abc import Collection, Mapping
from typing import Any

from mechkit.errors import InputError
from mechkit.model.market import Market

_LARGE = 10_000
_PROBE = 8
_TELLING_BYTES = 2**20
# Other random numbers change the memory that a draw takes by a little, too.
_NOISE = 1.25
_USUAL_MEMORY = 2**36
_NEVER_DRAWN = 10**9


def require_drawable(kind: type[Market], options: Mapping[str, Any]) -> None:
    """Draw small markets to see how each large option adds to the memory, and extrapolate.

    Only the sampler knows which options are sizes: a capacity of 10^9 costs nothing.
    """
    large = {name: n for name, n in options.items() if type(n) is int and n > _LARGE}
    if not large:
        return
    small = {**options, **dict.fromkeys(large, _PROBE)}
    try:
        kind.sample(0, **small)  # what a first call imports is no part of a market
        base = _peak(kind, small)
        factors = {name: _factor(kind, small, name, large[name], base) for name in large}
    except Exception:
        # The sampler wants its options in some proportion, and will say so itself.
        sizes = {name: count for name, count in large.items() if count >= _NEVER_DRAWN}
    else:
        sizes = {name: large[name] for name in large if factors[name] > 1}
        need = base * (math.prod if _compound(kind, small, sizes) else sum)(factors.values())
        if max(sizes.values(), default=0) < _NEVER_DRAWN and need <= _memory():
            return
    if sizes:
        told = " and ".join(f"{name}={count}" for name, count in sizes.items())
        raise InputError(f"{kind.kind} markets with {told} would not fit in memory")


def _factor(
    kind: type[Market], small: Mapping[str, Any], name: str, wanted: int, base: int
) -> float:
    """How many times the memory one option asks for. It is 1 if the growth has ceased."""
    count, before, peak = _PROBE, base, base
    step = 2 if base < _TELLING_BYTES else 32
    while count * step <= _LARGE and peak < max(_TELLING_BYTES, 4 * base):
        count *= step
        try:
            before, peak = peak, _peak(kind, {**small, name: count})
        except InputError:  # the sampler has a limit of its own
            return 1.0
    if peak < _NOISE * before:
        return 1.0
    return (peak - before) / (count - count / step) * min(wanted, _NEVER_DRAWN) / base


def _compound(kind: type[Market], small: Mapping[str, Any], names: Collection[str]) -> bool:
    """Whether the sizes multiply, as bidders and bids for each do, and do not just add up."""
    if len(names) < 2:
        return False
    try:
        low, high = (_peak(kind, {**small, **dict.fromkeys(names, n * _PROBE)}) for n in (4, 8))
    except InputError:
        return False
    return high > 3 * low


def _peak(kind: type[Market], options: Mapping[str, Any]) -> int:
    was_tracing = tracemalloc.is_tracing()
    tracemalloc.start()
    try:
        tracemalloc.reset_peak()
        before = tracemalloc.get_traced_memory()[0]
        kind.sample(0, **options)
        return max(1, tracemalloc.get_traced_memory()[1] - before)
    finally:
        if not was_tracing:
            tracemalloc.stop()


def _memory() -> int:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return _USUAL_MEMORY
