"""The expected payoff of each bid, as a smooth function of how every role's bids are spread.

Payoffs jump where a bid passes a rival's, so plain sampling is too rough to tell near bids apart.
The chance of each *standing* (how many rivals of each role bid more) is therefore computed
exactly, and only the payoff within a standing is sampled. That is regressed on the distances to
the nearest rivals, whose means are exact too. The result is exact for a rule that is linear
within a standing, and for any other it is right at the spread from which it was sampled.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from mechkit.equilibria.arena import Arena
from mechkit.equilibria.jumps import Jumps
from mechkit.equilibria.setting import Array
from mechkit.errors import LimitError, OutOfScope

_GLANCE, _MOST_REGRESSORS, _TINY = 4, 12, 1e-30
_MOST_STANDINGS = 2500


class Spread(NamedTuple):
    """Bids that are uniform within cells. `below` is the share under each of the `edges`."""

    edges: Array
    below: Array

    @property
    def middles(self) -> Array:
        return (self.edges[1:] + self.edges[:-1]) / 2

    def quantile(self, shares: Array) -> Array:
        return np.asarray(np.interp(shares, self.below, self.edges))


class Neighbour(NamedTuple):
    """The `rank`-th nearest of the `among` rivals of a role on one `side`: -1 below, 1 above."""

    role: int
    side: int
    among: int
    rank: int


Habits = dict[tuple[int, tuple[int, ...]], str]
"""Whether each role's payoff in each standing is `constant`, `linear` or `curved`, once known."""


class Payoffs:
    """One role's payoffs at the middle of each of its cells."""

    def __init__(
        self,
        arena: Arena,
        role: int,
        jumps: Jumps,
        spreads: Sequence[Spread],
        samples: int,
        habits: Habits,
    ) -> None:
        self._arena, self._role, self._spreads = arena, role, spreads
        self._bids = spreads[role].middles
        self._rivals = [[s for s in seats if s != arena.roles[role][0]] for seats in arena.roles]
        self._pivots = [jumps.pivots(other, self._bids) for other in range(len(spreads))]
        self._readers = [_reader(s.edges, p) for s, p in zip(spreads, self._pivots, strict=True)]
        standings = list(itertools.product(*(range(len(seats) + 1) for seats in self._rivals)))
        self._above = np.array(standings)
        self._slopes: dict[Neighbour, list[tuple[int, Array]]] = {}
        self._levels = np.array(
            [self._fit(index, above, samples, habits) for index, above in enumerate(standings)]
        )

    def at(self, belows: Sequence[Array], slopes: bool) -> tuple[Array, list[Array]]:
        """Payoffs by cell and anchor; if asked, their slopes in each role's `below`, edge last."""
        shares = [reader @ below for reader, below in zip(self._readers, belows, strict=True)]
        odds = [
            _binomial(len(seats), self._above[:, other], share)
            for other, (seats, share) in enumerate(zip(self._rivals, shares, strict=True))
        ]
        chances = np.prod([chance for chance, _ in odds], axis=0)
        within = self._levels.copy()
        changes = [np.zeros((*within.shape[1:], len(below))) for below in belows] if slopes else []
        for neighbour, uses in self._slopes.items():
            other = neighbour.role
            distance, change = self._distance(neighbour, belows[other], shares[other], slopes)
            for index, slope in uses:
                within[index] += slope * distance[:, None]
            if slopes:
                weight = sum(chances[index][:, None] * slope for index, slope in uses)
                changes[other] += np.einsum("ka,ke->kae", weight, change)
        for other, change in enumerate(changes):
            parts = [pair[role == other] for role, pair in enumerate(odds)]
            pull = np.einsum("sk,ska->ka", np.prod(parts, axis=0), within)
            change += np.einsum("ka,ke->kae", pull, self._readers[other])
        return np.einsum("sk,ska->ka", chances, within), changes

    def _distance(
        self, neighbour: Neighbour, below: Array, share: Array, slopes: bool
    ) -> tuple[Array, Array]:
        """The mean distance from each pivot to a neighbour, and its slopes in `below`."""
        other, side, count, rank = neighbour
        edges, pivots = self._spreads[other].edges, self._pivots[other][:, None]
        beyond = side * (edges - pivots) > 0
        widths = np.diff(np.where(beyond, edges, pivots), axis=1)
        tail, whole = (below, share) if side < 0 else (1 - below, 1 - share)
        whole = np.maximum(whole, _TINY)[:, None]
        ratios = np.where(beyond, tail / whole, 1.0).clip(0, 1)
        middles = (ratios[:, 1:] + ratios[:, :-1]) / 2
        outer = count - rank + 1
        gap = np.maximum(0, side * (edges[0 if side > 0 else -1] - pivots[:, 0]))
        distance = gap + (widths * special.betainc(outer, rank, middles)).sum(1)
        if not slopes:
            return distance, distance
        density = middles ** (outer - 1) * (1 - middles) ** (rank - 1) / special.beta(outer, rank)
        padded = np.pad(widths * density / 2, ((0, 0), (1, 1)))
        pull = (padded[:, 1:] + padded[:, :-1]) * beyond / whole
        return distance, -side * (pull - (pull * ratios).sum(1)[:, None] * self._readers[other])

    def _fit(self, index: int, above: tuple[int, ...], samples: int, habits: Habits) -> Array:
        """Sample one standing. Returns its payoffs at distance 0, and records their slopes."""
        neighbours = [
            Neighbour(other, side, count, rank)
            for other, seats in enumerate(self._rivals)
            for side, count in ((-1, len(seats) - above[other]), (1, above[other]))
            for rank in range(1, count + 1)
        ]
        key, noise = (self._role, above), self._arena.noise
        shape = habits.get(key)
        if shape == "constant" or not neighbours:
            return self._run(neighbours, 1, blurred=True)[1][:, 0]
        if shape is None:
            glance = self._run(neighbours, _GLANCE, blurred=True)[1]
            if np.ptp(glance, axis=1).max() <= noise:
                habits[key] = "constant"
                return glance[:, 0]
        nearest = sorted(range(len(neighbours)), key=lambda n: neighbours[n].rank)
        nearest = nearest[:_MOST_REGRESSORS]
        fewest = 2 * len(nearest) + 4
        # Any spread shows a linear payoff, and a blurred one shows its slopes where bids pool.
        for blurred in (False,) if shape == "curved" else (True, False):
            count = fewest if blurred else max(fewest, samples)
            distances, payoffs = self._run(neighbours, count, blurred)
            centre, level = distances[:, :, nearest].mean(1), payoffs.mean(1)
            offsets, rises = distances[:, :, nearest] - centre[:, None], payoffs - level[:, None]
            ridge = (1e-7 * self._arena.setting.width) ** 2 * np.eye(len(nearest))
            across = offsets.transpose(0, 2, 1)
            slopes = np.linalg.solve(across @ offsets + ridge, across @ rises)
            habits[key] = "linear" if blurred else "curved"
            if np.abs(offsets @ slopes - rises).max() <= 1e3 * noise:
                break
        for place, column in enumerate(nearest):
            if np.abs(slopes[:, place] * offsets[:, :, place].std(1)[:, None]).max() > 1e3 * noise:
                self._slopes.setdefault(neighbours[column], []).append((index, slopes[:, place]))
                level -= slopes[:, place] * centre[:, place, None]
        return np.asarray(level)

    def _run(
        self, neighbours: Sequence[Neighbour], samples: int, blurred: bool
    ) -> tuple[Array, Array]:
        """Distances and payoffs, by cell and sample."""
        arena, seat = self._arena, self._arena.roles[self._role][0]
        bids = np.empty((len(self._bids), samples, len(arena.seats)))
        bids[:, :, seat] = self._bids[:, None].clip(*arena.setting.bounds[seat])
        distances = np.empty((len(self._bids), samples, len(neighbours)))
        free = [iter(seats) for seats in self._rivals]
        hair = 1e-11 * arena.setting.width
        for column, (other, side, count, rank) in enumerate(neighbours):
            spread, pivots = self._spreads[other], self._pivots[other][:, None]
            if blurred:
                even = np.linspace(0, 1, len(spread.below))
                spread = Spread(spread.edges, (spread.below + even) / 2)
            share = (self._readers[other] @ spread.below)[:, None]
            reach = _order_statistics(count, samples, 2 * other + (side > 0))[:, rank - 1]
            shares = share + reach * (1 - share if side > 0 else -share)
            distance = np.maximum(side * (spread.quantile(shares) - pivots), hair * rank)
            rival = next(free[other])
            bids[:, :, rival] = (pivots + side * distance).clip(*arena.setting.bounds[rival])
            distances[:, :, column] = distance
        rows = bids.reshape(-1, len(arena.seats)).tolist()
        payoffs = np.array([arena.payoff(seat, row) for row in rows])
        return distances, payoffs.reshape(len(self._bids), samples, -1)


def _reader(edges: Array, points: Array) -> Array:
    """The matrix that reads a function at the points from its values at the edges."""
    return np.array([np.interp(points, edges, unit) for unit in np.eye(len(edges))]).T


def _binomial(rivals: int, above: Array, share: Array) -> tuple[Array, Array]:
    """The chance that so many rivals are above, by standing and cell, and its slope in `share`."""
    up, share = above[:, None], share.clip(0, 1)
    down, ways = rivals - up, special.comb(rivals, up)
    rising = down * share ** np.maximum(down - 1, 0) * (1 - share) ** up
    falling = up * share**down * (1 - share) ** np.maximum(up - 1, 0)
    return ways * share**down * (1 - share) ** up, ways * (rising - falling)


@functools.lru_cache(maxsize=1024)
def _order_statistics(count: int, samples: int, stream: int) -> Array:
    """Rows of `count` sorted uniform numbers, in which each column is spread evenly by its law."""
    drawn = np.sort(np.random.default_rng([count, samples, stream]).random((samples, count)))
    rank = np.arange(1, count + 1)
    cuts = special.betaincinv(rank, count - rank + 1, np.linspace(0, 1, samples + 1)[:, None])
    means = np.diff(special.betainc(rank + 1, count - rank + 1, cuts), axis=0) * rank / (count + 1)
    return np.sort(samples * np.take_along_axis(means, drawn.argsort(0).argsort(0), axis=0))


def standings(arena: Arena) -> int:
    """How many standings all the roles have together."""
    sizes = [len(seats) + 1 for seats in arena.roles]
    return sum(math.prod(sizes) // size * (size - 1) for size in sizes)


def require_within_reach(arena: Arena) -> None:
    if arena.interdependent:
        raise OutOfScope(
            "equilibrium is out of reach where an agent's value depends on others' private amounts,"
            " though given strategies can be tested"
        )
    if standings(arena) > _MOST_STANDINGS:
        raise LimitError(
            f"{len(arena.seats)} agents in {len(arena.roles)} different roles are too many for an"
            " equilibrium; take fewer agents, or give more of them the same prior"
        )
