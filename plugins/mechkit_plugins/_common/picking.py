"""Markets whose choices are read from one drawn string of bytes."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from mechkit_plugins._common.generation import Pick, from_picks

if TYPE_CHECKING:
    from hypothesis.strategies import DrawFn, SearchStrategy

T = TypeVar("T")

_BYTE = range(256)


def picked(build: Callable[[DrawFn, Pick], T], length: int) -> SearchStrategy[T]:
    """As `from_picks`, for a `build` that also draws from other strategies."""
    made: SearchStrategy[T] = _composite()(build, from_picks(lambda pick: pick, length))
    return made


@functools.cache
def _composite() -> Any:
    """Made once, since Hypothesis reads the source of each function that it decorates."""
    from hypothesis import strategies as st

    @st.composite
    def built(draw: DrawFn, build: Callable[[DrawFn, Pick], T], picks: SearchStrategy[Pick]) -> T:
        return build(draw, draw(picks))

    return built


def between(pick: Pick, low: int, high: int) -> int:
    """A whole number from `low` to `high`, both included, all about equally likely."""
    span, drawn, reach = high - low + 1, 0, 1
    while reach < 16 * span:
        drawn, reach = 256 * drawn + pick(_BYTE), 256 * reach
    return low + drawn % span
