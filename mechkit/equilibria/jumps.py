"""Where a payoff jumps as the own bid rises: at fixed walls, and on passing a rival."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import attrs
import numpy as np

from mechkit.equilibria.arena import Arena
from mechkit.equilibria.setting import Array

_LINES, _STOPS = 24, 10
_MOST_WALLS, _FEWEST_CROSSINGS = 8, 4

Jump = tuple[float, float]
"""The bids just below and just above."""


@attrs.frozen
class Jumps:
    """One role's `walls`, such as a reserve, and where its bids cross those of other roles.

    `crossings` holds pairs of an own bid and the rival's bid that it just passes, for the roles
    whose bids are not compared at face value.
    """

    walls: Sequence[Jump]
    crossings: dict[int, Array]

    def pivots(self, role: int, bids: Array) -> Array:
        """The rival's bid that each own bid just passes."""
        if role not in self.crossings:
            return bids
        own, theirs = self.crossings[role].T
        slope = (theirs[-1] - theirs[0]) / (own[-1] - own[0])
        return np.asarray(np.interp(bids, own, theirs) + slope * (bids - bids.clip(*own[[0, -1]])))


def find_jumps(arena: Arena, role: int) -> Jumps:
    setting, seat = arena.setting, arena.roles[role][0]
    (least, most), (low, high) = setting.bounds[seat], setting.spans[seat]
    start = max(least, min(low - setting.width, 0.0))
    end = min(most, high + 2 * max(setting.width, abs(high)))
    close = 1e-9 * setting.width
    fixed: Counter[Jump] = Counter()
    passed: dict[int, list[tuple[float, float]]] = {}
    for line in range(_LINES):
        # A wall may show only when all rivals bid low, or all bid high.
        share = arena.random.uniform() ** 3
        bids = arena.draw(*[(0, 1), (0, share), (1 - share, 1)][line % 3])
        if line % 6 > 3:
            bids = _beyond(arena, bids, line % 3 == 1)

        def payoff(bid: float, bids: Sequence[float] = bids) -> Array:
            return arena.payoff(seat, [*bids[:seat], bid, *bids[seat + 1 :]])

        rivals = [bid for other, bid in enumerate(bids) if other != seat]
        inner = arena.random.uniform(low, high, _STOPS).tolist()
        stops = sorted({start, end, *inner, *np.linspace(start, end, _STOPS).tolist()})
        for below, above in _along(payoff, stops, 1e4 * arena.noise, close / 1e7):
            if any(abs(above - rival) <= close for rival in rivals):
                continue
            for other, seats in enumerate(arena.roles):
                movers = [s for s in seats if s != seat and _moves(arena, seat, s, bids, below)]
                if movers:
                    passed.setdefault(other, []).append((above, bids[movers[0]]))
                    break
            else:
                fixed[next((w for w in fixed if abs(w[1] - above) <= close), (below, above))] += 1
    walls = sorted(
        wall for wall, count in fixed.most_common(_MOST_WALLS) if count > 1 or not passed
    )
    crossings = {other: np.unique(pairs, axis=0) for other, pairs in passed.items()}
    return Jumps(walls, {o: c for o, c in crossings.items() if o != role and _is_rising(c)})


def _beyond(arena: Arena, bids: Sequence[float], down: bool) -> list[float]:
    """The bids moved outside the values, where a wall that all values clear can be seen."""
    moved = []
    for seat, bid in enumerate(bids):
        least, most = arena.setting.bounds[seat]
        moved.append(
            (bid + 99 * max(least, min(bid - arena.setting.width, 0.0))) / 100
            if down
            else (bid + 99 * min(most, bid + 2 * max(arena.setting.width, abs(bid)))) / 100
        )
    return moved


def _along(
    payoff: Callable[[float], Array], stops: Sequence[float], least: float, fine: float
) -> Iterator[Jump]:
    """Halve each stretch towards its larger change, for as long as that change does not fade."""
    for (low, under), (high, over) in itertools.pairwise((x, payoff(x)) for x in stops):
        sizes = [float(np.abs(over - under).max())]
        while sizes[-1] > least and (len(sizes) < 4 or sizes[-1] > sizes[-4] / 4):
            middle = (low + high) / 2
            if high - low <= fine or not low < middle < high:
                yield low, high
                break
            between = payoff(middle)
            if np.abs(between - under).max() > np.abs(over - between).max():
                high, over = middle, between
            else:
                low, under = middle, between
            sizes.append(float(np.abs(over - under).max()))


def _moves(arena: Arena, seat: int, rival: int, bids: Sequence[float], at: float) -> bool:
    """Whether the jump leaves its place when the rival's bid changes a little."""
    step = 1e-5 * arena.setting.width
    moved = list(bids)
    moved[rival] += step if bids[rival] + step < arena.setting.bounds[rival][1] else -step
    least, most = arena.setting.bounds[seat]
    sides = [
        arena.payoff(seat, [*moved[:seat], min(most, max(least, at + shift)), *moved[seat + 1 :]])
        for shift in (-step / 1e3, step / 1e3)
    ]
    return bool(np.abs(sides[1] - sides[0]).max() <= 1e4 * arena.noise)


def _is_rising(pairs: Array) -> bool:
    return len(pairs) >= _FEWEST_CROSSINGS and bool((np.diff(pairs, axis=0) > 0).all())
