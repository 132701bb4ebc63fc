"""Adjusting the source of one Hypothesis test case's choices. Nothing global is changed.

From raw bytes, a wide range of integers is drawn uniformly and a float is mostly a bound or next
to nothing, so a user's strategy would hardly ever give a small number or a tie.
"""

from __future__ import annotations

import contextlib
import math
import warnings
from typing import Any

from hypothesis import strategies as st

from mechkit.model.spaces.dice import STYLES, Awkward

_NARROW = 256
# `strategies.amounts` draws thousandths from this range, and means them to be uniform.
_THOUSANDTHS = (0, 100_000)
_REACHES = (3, 3, 10, 10, 40, 200, 10_000, math.inf)
_EVEN_UP_TO = 1_000_000
_SUBNORMAL = 1e-300


@st.composite
def adjusted(draw: Any, strategy: st.SearchStrategy[Any]) -> Any:
    """The strategy's values, with small numbers as well as huge ones."""
    provider: Any = getattr(getattr(draw, "__self__", None), "provider", None)
    if provider is None:
        warnings.warn(
            "this version of Hypothesis hides its source of choices, so the search draws fewer"
            " small numbers, and may write a .hypothesis folder",
            RuntimeWarning,
            stacklevel=1,
        )
    with contextlib.suppress(AttributeError):
        if hasattr(provider, "bytestring"):
            numbers = _Numbers(provider)
            provider.draw_integer, provider.draw_float = numbers.integer, numbers.real
        else:
            # The shrinker redraws some choices, and would cache constants in the user's folder.
            provider._maybe_draw_constant = lambda *_, **__: None
    return draw(strategy)


class _Numbers:
    """Most numbers of one case share a style, so that they tie and can be compared."""

    def __init__(self, provider: Any) -> None:
        self._integer, self._real = provider.draw_integer, provider.draw_float
        self._shared: int | None = None

    def _style(self) -> int:
        if self._shared is None:
            self._shared = self._integer(0, STYLES + 1)
        return self._shared if self._shared < STYLES else int(self._integer(0, STYLES - 1))

    def integer(self, min_value: Any = None, max_value: Any = None, **options: Any) -> Any:
        low = -math.inf if min_value is None else min_value
        high = math.inf if max_value is None else max_value
        if high - low > _NARROW and (low, high) != _THOUSANDTHS:
            style, centre = self._style(), max(low, min(high, options.get("shrink_towards", 0)))
            reach = math.inf if style % 2 and high - low <= _EVEN_UP_TO else _REACHES[style]
            if reach < math.inf:
                min_value, max_value = max(low, centre - reach), min(high, centre + reach)
        return self._integer(min_value, max_value, **options)

    def real(self, **options: Any) -> Any:
        low, high = options.get("min_value", -math.inf), options.get("max_value", math.inf)
        if low < high and self._integer(0, 15):
            dice = Awkward(self._integer)
            dice.style = self._style()
            for _ in range(3):
                value = dice.amount(low, high)
                least = max(_SUBNORMAL, options.get("smallest_nonzero_magnitude", 0.0))
                is_plain = abs(value) >= least or (value == 0 and math.copysign(1, high) > 0)
                if is_plain and low <= value <= high:
                    return value + 0.0
        return self._real(**options)
