"""From a first guess to an equilibrium, on grids that follow the bids and grow finer."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from mechkit.equilibria.arena import Arena
from mechkit.equilibria.jumps import find_jumps
from mechkit.equilibria.logit import Side, cool
from mechkit.equilibria.payoffs import Habits, Payoffs, Spread, require_within_reach, standings
from mechkit.equilibria.setting import Array
from mechkit.model.agent import Agent

_TYPES = 320
_COARSE, _FINE = 20, (36, 64, 112)
_BLURRED, _SHARP = 0.75, 0.58
"""How many cells wide a type's mixture is left: at first, and on the finest grid."""
_RUNS_A_ROUND = 24_000
_FEWEST_SAMPLES, _MOST_SAMPLES = 8, 48
SLIVER, _TRIFLE = 1e-8, 1e-7
_CUTS: Array = (1 - np.cos(np.linspace(0, np.pi, _TYPES + 1))) / 2
TYPE_SHARES, TYPE_WEIGHTS = (_CUTS[1:] + _CUTS[:-1]) / 2, np.diff(_CUTS)


@attrs.frozen
class Guess:
    """Each role's spread of bids, with its types' temperatures and mean bids."""

    spreads: Sequence[Spread]
    temperatures: Sequence[Array]
    bids: Sequence[Array]
    settled: bool = True
    """False if the noise in play could not be brought as low as the grid allows."""


class Solver:
    def __init__(self, arena: Arena) -> None:
        require_within_reach(arena)
        self.arena, self.setting = arena, arena.setting
        self.seats = [seats[0] for seats in arena.roles]
        self.jumps = [find_jumps(arena, role) for role in range(len(self.seats))]
        self.values = [self.setting.priors[seat].quantile(TYPE_SHARES) for seat in self.seats]
        self.stake = arena.noise * 1e9
        self._habits = Habits()

    @property
    def is_curved(self) -> bool:
        return "curved" in self._habits.values()

    def start(self, shift: float, heat: float) -> Guess:
        """A coarse equilibrium, from bids that are `shift` of the way to half or to double."""
        spreads = []
        for seat, values in zip(self.seats, self.values, strict=True):
            blur = self.setting.width * (TYPE_SHARES - 0.5) / 5
            bids = (values + shift * np.abs(values) + blur).clip(*self.setting.bounds[seat])
            spreads.append(Spread(np.sort(bids), np.linspace(0, 1, _TYPES)))
        guess = Guess(spreads, [np.full(_TYPES, heat * self.stake)] * len(spreads), self.values)
        return self._until_still(guess, _COARSE, 0.03, 8)

    def refine(self, guess: Guess) -> Guess:
        guess = self._until_still(self._round(guess, _FINE[0]), _FINE[1], 0.002, 2)
        is_cheap = len(self.arena.seats) <= 3
        if not (len(self.seats) == 1 or (guess.settled and is_cheap)):
            return guess
        finest = self._round(guess, _FINE[2])
        is_colder = np.median(finest.temperatures) < np.median(guess.temperatures)
        return finest if finest.settled or is_colder else guess

    def distance(self, first: Guess, second: Guess) -> float:
        """The mean gap between two guesses' bids, as a share of the range of bids or values."""
        gaps = []
        for ours, theirs in zip(first.spreads, second.spreads, strict=True):
            bids = ours.quantile(TYPE_SHARES)
            size = max(self.setting.width, float(bids[-_TYPES // 10] - bids[_TYPES // 10]))
            gaps.append(float(TYPE_WEIGHTS @ np.abs(bids - theirs.quantile(TYPE_SHARES))) / size)
        return max(gaps)

    def _until_still(self, guess: Guess, cells: int, gap: float, rounds: int) -> Guess:
        for _ in range(rounds):
            before, guess = guess, self._round(guess, cells)
            if self.distance(before, guess) < gap or not (guess.settled or before.settled):
                break
        return guess

    def _round(self, guess: Guess, cells: int) -> Guess:
        spreads = [self._regrid(role, old, cells) for role, old in enumerate(guess.spreads)]
        width = _SHARP if cells == _FINE[-1] else _BLURRED
        warmer = [4 * heat for heat in guess.temperatures]
        belows = [spread.below for spread in spreads]
        state, settled = cool(self.sides(spreads, cells), belows, warmer, self.stake, width)
        return Guess(
            [Spread(s.edges, below) for s, below in zip(spreads, state.belows, strict=True)],
            state.temperatures,
            [mixture @ s.middles for s, mixture in zip(spreads, state.mixtures, strict=True)],
            settled,
        )

    def sides(self, spreads: Sequence[Spread], cells: int) -> list[Side]:
        """Each role's payoffs on these grids, sampled against these spreads."""
        samples = _RUNS_A_ROUND * min(cells, _FINE[1]) // _FINE[1] ** 2 // standings(self.arena)
        samples = min(max(samples, _FEWEST_SAMPLES), _MOST_SAMPLES)
        return [
            Side(
                Payoffs(self.arena, role, self.jumps[role], spreads, samples, self._habits),
                TYPE_WEIGHTS,
                self.arena.mixing(seat, self.values[role]),
                self._costs(role, spreads[role].middles),
                self._sizes(spreads[role].edges),
                self.stake * (1e-4 if self.setting.priors[seat].discrete else 1e-9),
            )
            for role, seat in enumerate(self.seats)
        ]

    def _regrid(self, role: int, old: Spread, cells: int) -> Spread:
        """Cells that are dense where the bids are, a few beyond, and a sliver beside each wall."""
        least, most = self.setting.bounds[self.seats[role]]
        sliver = SLIVER * self.setting.width
        bids = old.quantile(_CUTS.clip(2e-4, 1 - 2e-4))
        low, high = bids[0], bids[-1]
        reach = max(high - low, self.setting.width / 50)
        # A few types may bid without bound, and must not take the cells from the rest.
        lower, middle, upper = old.quantile(np.array([0.03, 0.5, 0.97]))
        usual = max(upper - lower, self.setting.width / 50)
        distance = usual * np.arcsinh((bids - middle) / usual)
        measure = np.linspace(0, 1, len(bids)) + (distance - distance[0]) / max(
            np.ptp(distance), usual
        )
        inner = np.interp(np.linspace(0, measure[-1], cells + 1), measure, bids)
        inner = inner[np.concatenate([[True], np.diff(inner) > 100 * sliver])]
        while 1 < len(inner) <= cells:  # a pool needs one cell, and the widest get the rest
            widest = int(np.diff(inner).argmax())
            inner = np.insert(inner, widest + 1, inner[widest : widest + 2].mean())
        steps = reach * np.geomspace(0.2 / cells, 1, 6)
        edges = np.concatenate([low - steps, inner, high + steps])
        walls = [over for _, over in self.jumps[role].walls]
        for wall in [*walls, least, most]:
            edges = edges[np.abs(edges - wall) > 100 * sliver]
        # A sliver beyond a bound stands for the bound itself, where that is a wall.
        slivers = [wall + step for wall in walls for step in (-sliver, 0.0, sliver)]
        slivers += [x for x in (least, least + sliver, most - sliver, most) if np.isfinite(x)]
        edges = np.unique(np.concatenate([edges.clip(least, most), slivers]))
        edges = edges[np.concatenate([[True], np.diff(edges) > sliver / 2])]
        below = np.interp(edges, old.edges, old.below)
        below[0], below[-1] = 0.0, 1.0
        return Spread(edges, below)

    def _sizes(self, edges: Array) -> Array:
        """The width of each cell, but no sliver is shunned and no far cell sought for its size."""
        widths = np.diff(edges)
        real = np.flatnonzero(widths > 10 * SLIVER * self.setting.width)
        capped = np.minimum(widths[real], 3 * np.median(widths[real]))
        return np.asarray(np.interp(np.arange(len(widths)), real, capped))

    def _costs(self, role: int, bids: Array) -> Array:
        """Infinite for a forbidden bid; else a trifle that sends the indifferent to the truth."""
        seat, values = self.seats[role], self.values[role]
        allowed = np.ones((len(values), len(bids)), dtype=bool)
        if type(self.setting.market.agents[seat]).can_report is not Agent.can_report:
            possible = bids.clip(*self.setting.bounds[seat]).tolist()
            reports = [self.setting.agent(seat, bid) for bid in possible]
            types = [self.setting.agent(seat, value) for value in values.tolist()]
            allowed = np.array([[own.can_report(report) for report in reports] for own in types])
            allowed[np.arange(len(values)), np.abs(values[:, None] - bids).argmin(1)] = True
        lies = np.abs(values[:, None] - bids) / self.setting.width
        return np.where(allowed, _TRIFLE * self.stake * lies, np.inf)
