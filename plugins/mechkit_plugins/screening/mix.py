"""The skill mix that passing levels create: equations (1) to (3) and Figure 1."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from mechkit import FrozenMap, InputError
from mechkit_plugins.screening.skills import Array, Skills

FLEXIBLE = "flexible"
NEGLIGIBLE = 1e-12
"""A share of the candidates, or a gap between supply and demand, that counts as none."""


@attrs.frozen
class Pool:
    """A `share` of the candidates (α), and what each class that they may serve expects (R)."""

    share: float
    rewards: Mapping[str, float]


@attrs.frozen
class SkillMix:
    """The pools that are not empty, named `flexible` and `only <class>`.

    `network` is `M` with all three, `N` with flexible agents and one dedicated pool, `V` with
    flexible agents alone, `I` without them, and `empty` if nobody passes.
    """

    passing_levels: tuple[float, float]
    network: str
    pools: Mapping[str, Pool]


def dedicated(customers: str) -> str:
    """The name of the pool that may serve only this class."""
    return f"only {customers}"


def as_levels(levels: Sequence[float]) -> tuple[float, float]:
    """Two passing levels, once they are known to be numbers of 0 or more."""
    try:
        first, second = levels
        if 0 <= first < np.inf and 0 <= second < np.inf:
            return float(first), float(second)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"passing levels must be two finite numbers of 0 or more, not {levels!r}")


def totals(skills: Skills, first: Array, second: Array, attrition: float = 0.0) -> Array:
    """The mix at every pair of some ascending levels, as seven arrays.

    They are the shares of the two dedicated pools and of the flexible one, each dedicated pool's
    total of its skill, and the flexible pool's totals of both. Unlike means, totals interpolate.
    """
    tails = skills.tails(np.concatenate([[0.0], first]), np.concatenate([[0.0], second]))
    both = tails[:, 1:, 1:]
    only_first, only_second = tails[:, 1:, :1] - both, tails[:, :1, 1:] - both
    shares = [only_first[0], only_second[0], both[0]]
    mix = np.stack([*shares, only_first[1], only_second[2], both[1], both[2]])
    if attrition:
        mix *= (1 - attrition) ** np.add.outer(np.sign(first), np.sign(second))
    return mix


def shares_and_rewards(skills: Skills, mix: Array) -> tuple[Array, Array]:
    """The three shares and four mean rewards of some `totals`. An empty pool has zeros."""
    shares = np.where(mix[:3] > NEGLIGIBLE, mix[:3], 0.0)
    rewards = mix[3:7] / np.where(shares > 0, shares, np.inf)[[0, 1, 2, 2]]
    # Rounding in a pool that is nearly empty must not carry a mean beyond the range of skills.
    tops = np.array(skills.top * 2).reshape(4, *[1] * (mix.ndim - 1))
    return shares, np.minimum(np.maximum(rewards, 0.0), tops)


def skill_mix(
    skills: Skills, ids: Sequence[str], passing_levels: Sequence[float], attrition: float
) -> SkillMix:
    """The mix at one pair of levels, for classes with the given ids."""
    levels = as_levels(passing_levels)
    mix = totals(skills, np.array(levels[:1]), np.array(levels[1:]), attrition)[:, 0, 0]
    shares, rewards = (array.tolist() for array in shares_and_rewards(skills, mix))
    pools = {
        dedicated(ids[side]): Pool(shares[side], FrozenMap({ids[side]: rewards[side]}))
        for side in (0, 1)
        if shares[side]
    }
    network = "VNM"[len(pools)] if shares[2] else "I" if pools else "empty"
    if shares[2]:
        pools[FLEXIBLE] = Pool(shares[2], FrozenMap(zip(ids, rewards[2:], strict=True)))
    return SkillMix(levels, network, FrozenMap(pools))
