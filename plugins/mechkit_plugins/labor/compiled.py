"""One source for two speeds: plain Python on small markets, compiled by Numba on large ones."""

from __future__ import annotations

import functools
from array import array
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])

# Below this many workers and tasks, loading Numba costs more than it saves.
COMPILED_FROM = 40_000
NONE = -1


def filled(value: int, length: int) -> array[int]:
    return array("i", (value,)) * length


def for_size(kernel: F, size: int) -> F:
    """The kernel, compiled if the market is large. Kernels index arrays and allocate nothing."""
    chosen: F = kernel if size < COMPILED_FROM else _compiled(kernel)
    return chosen


@functools.cache
def _compiled(kernel: Any) -> Any:
    import numba

    njit: Any = numba.njit
    for helper in kernel.__globals__.values():
        if isinstance(helper, FunctionType) and helper.__module__ == kernel.__module__:
            _register(helper)
    try:
        return njit(kernel, cache=True, _nrt=False)
    except RuntimeError:  # there is no folder to cache in
        return njit(kernel, _nrt=False)


@functools.cache
def _register(helper: Any) -> None:
    from numba import extending

    register: Any = extending.register_jitable
    # Without reference counts, passing a tuple of arrays to a helper costs nothing.
    register(_nrt=False)(helper)
