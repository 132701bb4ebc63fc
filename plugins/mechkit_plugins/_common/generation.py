"""Making markets to search, to walk and to sample."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

T = TypeVar("T")

Pick = Callable[[Sequence[Any]], Any]


def numbered_ids(prefix: str, count: int) -> list[str]:
    """`p1`, `p2` and so on."""
    return [f"{prefix}{number}" for number in range(1, count + 1)]


def from_picks(build: Callable[[Pick], T], length: int) -> SearchStrategy[T]:
    """What `build` makes when each of its choices is read from one string of `length` bytes.

    That is several times quicker than a draw for each choice. It shrinks to the first options.
    """
    from hypothesis import strategies as st

    def decoded(drawn: bytes) -> T:
        stream = itertools.cycle(drawn)
        return build(lambda options: options[next(stream) % len(options)])

    return st.binary(min_size=length, max_size=length).map(decoded)
