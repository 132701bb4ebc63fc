"""Hypothesis strategies, for defining a kind of market and for your own `@given` tests."""

from __future__ import annotations

import functools
from typing import Any

from hypothesis import strategies as st

from mechkit.model.market import Market
from mechkit.model.spaces.dice import FRACTIONS, LARGE
from mechkit.registry import registry

__all__ = ["amount_lists", "amounts", "markets"]


@functools.cache
def _styles() -> tuple[st.SearchStrategy[float], ...]:
    return (
        st.integers(0, 3).map(float),
        st.integers(0, 12).map(float),
        st.integers(0, 200).map(float),
        st.sampled_from(FRACTIONS),
        st.integers(0, 40).map(lambda quarters: quarters / 4),
        st.integers(0, 100_000).map(lambda thousandths: thousandths / 1000),
        st.builds(lambda big, more: big + more, st.sampled_from(LARGE), st.integers(0, 3)),
    )


@functools.cache
def amounts() -> st.SearchStrategy[float]:
    """Sums of money: zero, small whole numbers, fractions and large values. They shrink to 0."""
    return st.one_of(_styles())


@functools.cache
def amount_lists(length: int) -> st.SearchStrategy[list[float]]:
    """Lists of amounts that are all of one style, so that ties are common, or of mixed styles."""
    styles = (*_styles(), amounts(), amounts())
    return st.one_of([st.lists(style, min_size=length, max_size=length) for style in styles])


def markets(kind: str | type[Market], max_size: int = 8) -> st.SearchStrategy[Any]:
    """Markets of a kind, from one agent to about `max_size`."""
    market_type = registry().find("markets", kind) if isinstance(kind, str) else kind
    return st.integers(1, max_size).flatmap(functools.cache(market_type.strategy))
