"""Threshold payments of a rule that is only run, never read (Myerson, Optimal Auction Design).

An agent pays, for each change in its outcome on the way from the least eager report to its own,
what that change is worth to the type at which it happens. The least eager type gains nothing.
Steps are found by bisection, and smooth stretches are integrated.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence

from mechkit.designing.mending.line import Line, Point, are_alike, edge, plainest
from mechkit.errors import OutOfScope

_STRIDE = 64.0
_STRIDES = 12
_DEEPEST_HINT = 40
_HALVINGS = 3
_ACCURACY = 1e-2
"""The error allowed in one smooth stretch, as a share of the market's tolerance."""


def threshold_payment(line: Line, own: Point, likely: Sequence[float]) -> float | None:
    """The expected payment, or None if the agent keeps its share at any amount.

    Steps are first looked for at the `likely` amounts.
    """
    stops = least_eager(line, own)
    if stops is None:
        return None
    integral = _Integral(line)
    steps = [integral.between(before, after, likely) for after, before in itertools.pairwise(stops)]
    return math.fsum([line.rent_free(stops[-1]), *steps])


def least_eager(line: Line, own: Point) -> list[Point] | None:
    """Points from the agent's own to the report at which its rent is least, or None if none is."""
    if not own.slope:
        return [own]
    way, stops, market = -math.copysign(1.0, own.slope), [own], line.truth.market
    span = 2 * max([abs(own.amount), *map(abs, market.amounts())]) or 1.0
    targets = [0.0] * (own.amount * way < 0) + [way * span * _STRIDE**k for k in range(_STRIDES)]

    def is_on_the_way(amount: float) -> bool:
        point = line.at(amount)
        return point is not None and point.slope * way <= 0

    for target in targets:
        point = line.at(target)
        if point is None or point.slope * way > 0:
            # The amount has a bound, or a buyer has turned into a seller.
            return [*stops, line.at(edge(stops[-1].amount, target, is_on_the_way)) or stops[-1]]
        stops.append(point)
        # A share that fades without ever reaching zero is followed until it cannot matter.
        has_faded = len(stops) > 2 and 0 < abs(point.slope * target) <= _tolerance(line) * _ACCURACY
        if not point.slope or (has_faded and abs(point.slope) < abs(stops[-2].slope) / _STRIDE):
            return stops
    return None


def _tolerance(line: Line) -> float:
    return float(_ACCURACY * line.truth.market.precision * line.truth.market.scale())


def _within(amounts: Iterable[float], start: Point, end: Point) -> list[float]:
    low, high = sorted((start.amount, end.amount))
    return sorted(amount for amount in amounts if low < amount < high)


def _beside(amount: float, towards: float) -> float:
    """A few roundings away. Right next to zero lie numbers on which arithmetic underflows."""
    gap = min(abs(towards - amount), abs(amount) / 2**49 or abs(towards) / 2**80)
    return amount + math.copysign(gap, towards - amount)


class _Integral:
    """The sum of the steps between two points. Equal ends mean no step, as the rule is monotone."""

    def __init__(self, line: Line) -> None:
        self._line, self._points = line, dict[float, Point]()
        self._steps: dict[tuple[float, float], float] = {}
        self._tolerance = _tolerance(line)

    def between(self, start: Point, end: Point, likely: Sequence[float], depth: int = 0) -> float:
        if are_alike(start, end):
            return 0.0
        if inner := _within(self._line.flips, start, end):
            return self._split(start, end, inner, likely, depth)
        # A step is most often at an end, where the rule settles a tie.
        late = self._at(_beside(end.amount, start.amount))
        if are_alike(start, late):
            return float(self._line.step(start, end, end.amount))
        early = self._at(_beside(start.amount, late.amount))
        ends = self._line.step(start, early, start.amount) + self._line.step(late, end, end.amount)
        if are_alike(early, late):
            return float(ends)
        inner = _within([*self._line.flips, *likely], early, late)
        return float(ends + self._split(early, late, inner, likely, depth))

    def _split(
        self, start: Point, end: Point, inner: Sequence[float], likely: Sequence[float], depth: int
    ) -> float:
        if not inner or depth > _DEEPEST_HINT:
            return self._refined(start, end)
        middle = self._at(inner[len(inner) // 2])
        halves = ((start, middle), (middle, end))
        return sum(self.between(*half, likely, depth + 1) for half in halves)

    def _refined(self, start: Point, end: Point, is_smooth: bool = False) -> float:
        if are_alike(start, end):
            return 0.0
        half, width = start.amount / 2 + end.amount / 2, abs(end.amount - start.amount)
        # A step is pinned down further than a slope, so that a plain threshold comes out plain.
        allowed = self._tolerance * (1 if is_smooth else _ACCURACY**2)
        is_fine = width * abs(end.slope - start.slope) <= allowed
        if is_fine or half in (start.amount, end.amount):
            return float(self._line.step(start, end, plainest(start.amount, end.amount)))
        middle = self._at(half, noting=False)
        # Even stairs look like a straight line from afar, so a stretch must slope up close too.
        is_flat = are_alike(start, middle) or are_alike(middle, end)
        is_smooth = not is_flat and (is_smooth or not self._is_level(middle, width))
        if is_smooth and (found := self._romberg([start, middle, end])) is not None:
            return found
        return self._refined(start, middle, is_smooth) + self._refined(middle, end, is_smooth)

    def _is_level(self, point: Point, width: float) -> bool:
        near = (self._at(point.amount + way * width / 4099, noting=False) for way in (1, -1))
        return any(are_alike(point, each) for each in near)

    def _romberg(self, points: Sequence[Point]) -> float | None:
        """Sums over ever finer steps, extrapolated. None if they do not settle."""
        row = [self._sum(points)]
        for _ in range(_HALVINGS):
            finer = [points[0]]
            for a, b in itertools.pairwise(points):
                finer += [self._at(a.amount / 2 + b.amount / 2, noting=False), b]
            points, last, row = finer, row, [self._sum(finer)]
            for order, before in enumerate(last, 1):
                row.append(row[-1] + (row[-1] - before) / (4**order - 1))
        return row[-1] if abs(row[-1] - last[-1]) <= self._tolerance else None

    def _sum(self, points: Sequence[Point]) -> float:
        for a, b in itertools.pairwise(points):
            if (a.amount, b.amount) not in self._steps:
                self._steps[a.amount, b.amount] = self._line.step(a, b, a.amount / 2 + b.amount / 2)
        return math.fsum(self._steps[a.amount, b.amount] for a, b in itertools.pairwise(points))

    def _at(self, amount: float, noting: bool = True) -> Point:
        point = self._points.get(amount) or self._line.at(amount, noting)
        if point is None:
            raise OutOfScope(f"the rule has a gap: {self._line.truth.agent.id} cannot say {amount}")
        self._points[amount] = point
        return point
