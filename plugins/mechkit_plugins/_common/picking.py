"""Markets whose choices are read from one drawn string of bytes."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar, cast

from mechkit_plugins._common.generation import Pick, from_picks

if TYPE_CHECKING:
    from hypothesis.strategies import DrawFn, SearchStrategy

T = TypeVar("T")

_BYTE = range(256)


class Amount:
    """Draws sums of money. The search passes an object of its own with the same two methods."""

    def __init__(self, draw: DrawFn) -> None:
        self._draw = draw

    def __call__(self) -> float:
        from mechkit.strategies import amounts

        return self._draw(amounts())

    def alike(self, count: int) -> list[float]:
        """Amounts that are mostly of one style, so that ties are common."""
        from mechkit.strategies import amount_lists

        return self._draw(amount_lists(count))


def picked(build: Callable[[Pick, Amount], T], length: int) -> SearchStrategy[T]:
    """As `from_picks`, for a `build` that also asks for amounts. The search calls it directly."""
    made: Any = _composite()(build, from_picks(lambda pick: pick, length))
    made.from_choices = build
    return cast("SearchStrategy[T]", made)


def mapped(source: SearchStrategy[T], change: Callable[[T], T]) -> SearchStrategy[T]:
    """`source.map(change)` for a picked source, which the search can still call directly."""
    made: Any = source.map(change)
    build = cast(Any, source).from_choices
    made.from_choices = lambda pick, amount: change(build(pick, amount))
    return cast("SearchStrategy[T]", made)


@functools.cache
def _composite() -> Any:
    """Made once, since Hypothesis reads the source of each function that it decorates."""
    from hypothesis import strategies as st

    @st.composite
    def built(
        draw: st.DrawFn, build: Callable[[Pick, Amount], T], picks: SearchStrategy[Pick]
    ) -> T:
        return build(draw(picks), Amount(draw))

    return built


def between(pick: Pick, low: int, high: int) -> int:
    """A whole number from `low` to `high`, both included, all about equally likely."""
    span, drawn, reach = high - low + 1, 0, 1
    if span <= 16:
        return int(pick(range(low, high + 1)))
    while reach < 16 * span:
        drawn, reach = 256 * drawn + pick(_BYTE), 256 * reach
    return low + drawn % span
