"""Evenly spread profiles of types, on which strategies are measured."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mechkit.equilibria.setting import Array


def sampled_shares(
    groups: Sequence[int], count: int, random: np.random.Generator
) -> tuple[list[Array], Array]:
    """For each group of so many agents, `count` rows of their quantiles; and a spare column.

    The quantiles are independent and uniform, but sorted. Sobol points give the highest of a
    group, then the lowest, then the rest, since the extremes are what decides most markets.
    """
    from scipy.stats import qmc

    points = qmc.Sobol(sum(groups) + 1, rng=random).random(count).clip(1e-9, 1 - 1e-9)
    turns = sorted((turn, group) for group, size in enumerate(groups) for turn in range(size))
    lows, highs = np.zeros((len(groups), count)), np.ones((len(groups), count))
    shares = [np.empty((count, size)) for size in groups]
    for column, (turn, group) in enumerate(turns):
        reach = (highs[group] - lows[group]) * points[:, column] ** (1 / (groups[group] - turn))
        if turn % 2:
            shares[group][:, turn // 2] = lows[group] = highs[group] - reach
        else:
            shares[group][:, -1 - turn // 2] = highs[group] = lows[group] + reach
    return shares, points[:, -1]
