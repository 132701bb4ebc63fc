"""Refusing a sampled market that cannot fit in memory, before any of it is drawn."""

from __future__ import annotations

import math
import os
import pickle
from collections.abc import Mapping
from typing import Any

from mechkit.errors import InputError
from mechkit.model.market import Market

_LARGE = 10_000
_PROBE = 100
_BYTES_IN_MEMORY_PER_PICKLED = 8
_USUAL_MEMORY = 2**36
_NEVER_DRAWN = 10**9


def require_drawable(kind: type[Market], options: Mapping[str, Any]) -> None:
    """Draw small markets to see how each large option adds to the size, and extrapolate.

    Only the sampler knows which options are sizes: a capacity of 10^9 costs nothing.
    """
    large = {name: n for name, n in options.items() if type(n) is int and n > _LARGE}
    if not large:
        return
    small = {**options, **dict.fromkeys(large, _PROBE)}
    try:
        base = _weight(kind, small)
        growth = {name: _weight(kind, {**small, name: 2 * _PROBE}) / base for name in large}
    except (
        ValueError,
        ArithmeticError,
        LookupError,
        TypeError,
        AttributeError,
        pickle.PickleError,
    ):
        # The sampler wants its options in some proportion, or its markets do not pickle.
        sizes = {name: count for name, count in large.items() if count >= _NEVER_DRAWN}
    else:
        # Other random numbers change a size by a little, too.
        sizes = {name: count for name, count in large.items() if growth[name] > 1.05}
        scales = [(growth[name], min(count, 10**30) / _PROBE) for name, count in sizes.items()]
        summed = 1 + sum((ratio - 1) * (scale - 1) for ratio, scale in scales)
        multiplied = sum(math.log2(ratio) * math.log(scale) for ratio, scale in scales)
        room = _memory() / (base * _BYTES_IN_MEMORY_PER_PICKLED)
        if max(math.log(summed), multiplied) <= math.log(room):
            return
    if sizes:
        told = " and ".join(f"{name}={count}" for name, count in sizes.items())
        raise InputError(f"a {kind.kind} market with {told} would not fit in this machine's memory")


def _weight(kind: type[Market], options: Mapping[str, Any]) -> int:
    import cloudpickle

    shared = len(cloudpickle.dumps(kind))  # a class from a script travels by value
    return max(1, len(cloudpickle.dumps(kind.sample(0, **options))) - shared)


def _memory() -> int:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return _USUAL_MEMORY
