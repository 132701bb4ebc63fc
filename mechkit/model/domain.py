"""Finite sets of markets, for exhaustive checks."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import attrs

if TYPE_CHECKING:
    from mechkit.model.agent import Agent
    from mechkit.model.market import Market


@attrs.frozen
class Grid:
    """Every profile of some agents' types, with all else fixed.

    `types[i]` lists what agent i can be, and so what it can report. `build` makes the market
    of one profile. With no types, the grid is the single market `build(())`.
    """

    types: Sequence[Sequence[Agent]]
    build: Callable[[Any], Market]


@attrs.frozen
class Domain:
    """A finite set of markets, sized by arithmetic so that a huge one is refused at once.

    `size` counts the markets and `reports` bounds the deviations in one of them. Work both out
    with `math.pow`, which overflows where `**` would hang. `grids` is called only if they fit.
    """

    size: float
    grids: Callable[[], Iterable[Grid]]
    reports: float = 0
