"""Two ways to pick numbers: awkward ones for the search, and even ones for a sample."""

from __future__ import annotations

import math
from collections.abc import Callable

from mechkit.model.spaces.space import Dice

FRACTIONS = (0.5, 1.5, 2.5, 0.25, 0.1, 0.2, 0.3, 0.7, 1.1, 1.9, 0.01, 0.99, 1 / 3, 2 / 3, 0.001)
LARGE = (100.0, 1000.0, 1e4, 1e5, 1e6, 1e7, 1e9, 2.0**31, 2.0**32, 1e12)

# Each style is a number of steps: over a bounded range, and from a lone bound with their length.
_BOUNDED = (2, 4, 10, 12, 100, 1000)
_UNBOUNDED = ((3, 1), (12, 1), (200, 1), (40, 4), (12, 1), (100_000, 1000))
_WHOLE_SPANS = (2, 3, 5, 8, 12, 40, 4, 200)
_EDGES = (0.0, 1.0, 0.5, 0.001, 0.999, 0.01, 0.99, 1 / 3, 2 / 3, 0.0001, 0.9999)
_WIDE, _WIDEST = 1000, 1e15
STYLES = len(_BOUNDED) + 2


class Awkward(Dice):
    """Ties, bounds and extremes. Numbers of one `style` tie often; None mixes the styles."""

    style: int | None = None

    def _style(self) -> int:
        return self.between(0, STYLES - 1) if self.style is None else self.style

    def omits(self) -> bool:
        return self.between(0, 3) == 3

    def includes(self) -> bool:
        return self.between(0, 3) > (1, 2, 1, 0)[(self.style or 0) % 4]

    def amount(self, low: float, high: float) -> float:
        style = self._style()
        # A wide range is mostly a guard, and its small numbers matter as much as its large.
        if high - low <= _WIDE or (high - low < _WIDEST and style % 2):
            return self._inside(low, high, style)
        if style < len(_UNBOUNDED):
            steps, parts = _UNBOUNDED[style]
            size = self.between(0, steps) / parts
        elif style == len(_UNBOUNDED):
            size = self.one_of(FRACTIONS)
        else:
            size = self.one_of(LARGE) + self.between(0, 3)
        if low < 0 < high:
            return float(max(low, min(high, self._placed(size, -math.inf, math.inf))))
        near_zero = (low, math.inf) if low >= 0 else (-math.inf, high)
        return float(max(low, min(high, self._placed(size, *near_zero))))

    def _inside(self, low: float, high: float, style: int) -> float:
        if style == len(_BOUNDED) and high - low > 2:
            return float(self.whole(math.ceil(low), math.floor(high)))
        if style < len(_BOUNDED):
            share = self.between(0, _BOUNDED[style]) / _BOUNDED[style]
        else:
            share = self.one_of(_EDGES)
        return float(min(high, max(low, float(f"{low + share * (high - low):.15g}"))))

    def whole(self, low: float, high: float) -> int:
        style = self._style()
        span = high - low if style % 2 and high - low < math.inf else _WHOLE_SPANS[style]
        return int(self._placed(self.between(0, int(min(span, high - low))), low, high))

    def _placed(self, size: float, low: float, high: float) -> float:
        if low > -math.inf:
            return low + size
        if high < math.inf:
            return high - size
        return -size if size and self.between(0, 2) == 2 else size


class Even(Dice):
    """Uniform numbers. A missing bound is `highest` away, or a tenth of that for whole numbers."""

    def __init__(self, between: Callable[[int, int], int], highest: float) -> None:
        super().__init__(between)
        self._highest = highest

    def amount(self, low: float, high: float) -> float:
        low, high = _closed(low, high, self._highest)
        return float(min(high, round(low + (high - low) * self.between(0, 10_000) / 10_000, 12)))

    def whole(self, low: float, high: float) -> int:
        low, high = _closed(low, high, math.ceil(self._highest / 10))
        return self.between(int(low), int(high))


def _closed(low: float, high: float, reach: float) -> tuple[float, float]:
    if low == -math.inf:
        low = 0 if high == math.inf else high - reach
    return low, high if high < math.inf else reach if low < reach else low + reach
