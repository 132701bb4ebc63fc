"""What a type gains by deviating from given strategies, measured by running the mechanism.

This is the judge of the solver, and uses none of its grids, models or random numbers.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from mechkit.equilibria.sampling import sampled_shares
from mechkit.equilibria.setting import Array, Setting
from mechkit.equilibria.strategy import Strategy
from mechkit.execution.runner import Runner
from mechkit.model.mechanism import Mechanism

MEAN_REGRET, MOST_REGRET = 1e-3, 1e-2
"""The shares of the range of values that an equilibrium among up to three agents may leave."""
_TYPES, _OTHER_BIDS, _ZOOMS, _BRANCHES = 28, 16, 4, 12
_POPULATION, _MOST_SAMPLES = 16_384, 4096
_NOISE = 0.7
"""The most `excess` that sampling alone seems to cause, at the most samples."""


@attrs.frozen
class Regret:
    """The `most` that a type gains, and the `mean` over types, for the role that has most.

    `agent` with `value` gains the most, by bidding `better` for `bid`. `scale` is the range of
    values in units of utility.
    """

    most: float
    mean: float
    scale: float
    agent: str
    value: float
    bid: float
    better: float
    agents: int

    @property
    def excess(self) -> float:
        """1 at the limit. Each of many agents has less at stake, so the mean must be less."""
        mean = self.mean / MEAN_REGRET * max(1.0, self.agents / 3)
        return max(mean, self.most / MOST_REGRET) / self.scale

    @property
    def is_nil(self) -> bool:
        return self.most <= 1e-8 * self.scale


def measure_regret(
    rule: Mechanism[Any],
    setting: Setting,
    strategies: Sequence[Strategy],
    seed: int,
    samples: int,
    patient: bool = True,
) -> Regret:
    """Noise can only add to a maximum, so a figure near the limit is measured again on more."""
    found = []
    for role in range(len(strategies)):
        for more in (1, 4, 16, 64) if patient else (1,):
            random = np.random.default_rng([seed, 2, role, more])
            regret = _Deviator(rule, setting, strategies, role, samples * more, random).regret()
            size = samples * more
            noise = _NOISE * (_MOST_SAMPLES / size) ** 0.75 if size < _MOST_SAMPLES else 0.0
            if not (0.5 if more == 1 else 1.0) < regret.excess < noise:
                break
        found.append(regret)
        patient = patient and regret.excess <= 1
    worst = max(found, key=lambda regret: regret.most)
    return attrs.evolve(worst, mean=max(r.mean for r in found), scale=max(r.scale for r in found))


def _ladder(sizes: Sequence[int]) -> list[Array]:
    """Profiles with each number of rivals at the top and the rest at the bottom, by group.

    They have no weight of their own, but stand in for ranks that are too rare to be drawn.
    """
    rivals = sum(sizes)
    shares = np.where(np.tri(rivals + 1, rivals, -1), 1 - 1e-6, 1e-6)
    return np.split(shares, np.cumsum(sizes)[:-1], axis=1)


class _Deviator:
    """A few types of one role, who try many bids against the same sampled rivals."""

    def __init__(
        self,
        rule: Mechanism[Any],
        setting: Setting,
        strategies: Sequence[Strategy],
        role: int,
        samples: int,
        random: np.random.Generator,
    ) -> None:
        self._runner, self._setting = Runner(rule, branch_limit=_BRANCHES), setting
        self._random = random
        seats = [[setting.ids.index(name) for name in each.agents] for each in strategies]
        self._seat = seats[role][0]
        shares = np.append((np.arange(_TYPES) + random.random(_TYPES)) / _TYPES, [1e-3, 1 - 1e-3])
        self._values, self._own = strategies[role].at_shares(shares)
        self._sizes = [len(each) - (other == role) for other, each in enumerate(seats)]
        drawn, spare = sampled_shares(self._sizes, samples, random)
        drawn = [np.vstack(pair) for pair in zip(drawn, _ladder(self._sizes), strict=True)]
        spare = np.resize(spare, len(drawn[0]))
        self._counts = np.where(np.arange(len(spare)) < samples, 1.0, 1e-12)
        played = [
            s.at_shares(random.permuted(d, axis=1)) for s, d in zip(strategies, drawn, strict=True)
        ]
        values, self._rivals = (np.hstack(part) for part in zip(*played, strict=True))
        everyone = (np.arange(_POPULATION) + 0.5) / _POPULATION
        self._populations = [np.sort(each.at_shares(everyone)[1]) for each in strategies]
        types = {s: [setting.agent(s, v) for v in self._values.tolist()] for s in seats[role]}
        self._profiles = []
        for luck, true, bids in zip(spare, values.tolist(), self._rivals.tolist(), strict=True):
            # Agents who are alike sit in random order, since a seat may win ties.
            seat = seats[role][int(luck * len(seats[role]))]
            others = [other for each in seats for other in each if other != seat]
            truth = setting.market.replace(*map(setting.agent, others, true))
            reported = setting.market.replace(*map(setting.agent, others, bids))
            judges = [(agent.utility, truth.replace(agent)) for agent in types[seat]]
            self._profiles.append((seat, reported, judges, int(random.integers(2**32))))

    def regret(self) -> Regret:
        bids = self._first_bids()
        means = {bid: self._means(bid) for bid in bids}
        for zoom in range(_ZOOMS + 1):
            bids = sorted(means)
            gains = self._gains(bids, means)
            worst, best = np.unravel_index(gains.argmax(), gains.shape)
            for neighbour in (best - 1, best + 1) if zoom < _ZOOMS else ():
                if 0 <= neighbour < len(bids):
                    between = (bids[best] + bids[neighbour]) / 2
                    means[between] = self._means(between)
        low, high = self._setting.spans[self._seat]
        rise = max(float(np.ptp(mean[0])) for mean in means.values())
        # Payoffs per unit of value may be far from 1, as where a value is per click.
        slope = rise / float(np.ptp(self._values)) if high > low and rise else 1.0
        return Regret(
            most=float(gains.max()),
            mean=float(gains.max(1)[:_TYPES].mean()),
            scale=self._setting.width * slope,
            agent=self._setting.ids[self._seat],
            value=float(self._values[worst]),
            bid=float(self._own[worst]),
            better=bids[best],
            agents=len(self._setting.ids),
        )

    def _first_bids(self) -> list[float]:
        """Every type's own bid, bids among and beyond those and the values, and by any pool."""
        least, most = self._setting.bounds[self._seat]
        seen = np.concatenate([self._values, self._own, self._rivals.ravel()])
        low, high, width = seen.min(), seen.max(), self._setting.width
        strata = (np.arange(_OTHER_BIDS) + self._random.random(_OTHER_BIDS)) / _OTHER_BIDS
        beyond = width * np.array([1e-6, 0.05, 0.5, 5])
        levels, counts = np.unique(self._rivals, return_counts=True)
        pools = levels[np.argsort(-counts)[: min(6, int((counts > 2).sum()))]]
        tried = [low + strata * (high - low), low - beyond, high + beyond, [low / 2, 0.0]]
        tried += [pools, pools - beyond[0], pools + beyond[0]]
        return sorted({*np.concatenate(tried).clip(least, most).tolist(), *self._own.tolist()})

    def _means(self, bid: float) -> Array:
        """Two estimates of each type's payoff from the bid: plain, and weighted by its rank."""
        reports = {seat: self._setting.agent(seat, bid) for seat in {p[0] for p in self._profiles}}
        rows = []
        for seat, rivals, judges, seed in self._profiles:
            market = rivals.replace(reports[seat])
            lottery = self._runner.walk(market) or self._runner.sample(market, seed, range(1))
            if len(branches := lottery.branches) == 1:
                outcome = branches[0].outcome
                rows.append([utility(outcome, truth) for utility, truth in judges])
            else:
                rows.append([sum(p * u(o, truth) for p, o, _ in branches) for u, truth in judges])
        payoffs = np.array(rows, dtype=float)
        return np.array([np.average(payoffs, 0, self._counts), self._weights(bid) @ payoffs])

    def _weights(self, bid: float) -> Array:
        """Weights under which each number of higher rivals is as likely as it should be."""
        chances = np.ones(1)
        for size, population in zip(self._sizes, self._populations, strict=True):
            under = np.searchsorted(population, bid, side="right") / _POPULATION
            for _ in range(size):
                chances = np.convolve(chances, [under, 1 - under])
        higher = (self._rivals > bid).sum(1)
        counts = np.bincount(higher, self._counts, len(chances))
        present = np.flatnonzero(counts)
        nearest = present[np.abs(np.arange(len(chances))[:, None] - present).argmin(1)]
        totals = np.bincount(nearest, chances, len(chances))
        return np.asarray(self._counts * totals[higher] / counts[higher])

    def _gains(self, bids: Sequence[float], means: dict[float, Array]) -> Array:
        """By type and bid. Weighting adds a little noise, so it is spared where nothing gains."""
        table = np.stack([means[bid] for bid in bids], axis=2)
        own = np.stack([means[bid][:, n] for n, bid in enumerate(self._own.tolist())], axis=1)
        allowed = [
            [self._setting.allows(self._seat, value, bid) for bid in bids]
            for value in self._values.tolist()
        ]
        plain, weighted = np.where(allowed, table - own[:, :, None], 0.0)
        return np.asarray(plain if plain.max() <= 1e-10 * np.abs(own).max() else weighted)
