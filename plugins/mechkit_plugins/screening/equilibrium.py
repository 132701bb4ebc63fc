"""The market equilibrium of two classes and three pools, for any passing levels.

By Theorem 1 each class has one net reward, and an agent earns what he is worth above it.
Flexible agents take the best openings first, and all earn what the last of them can. The
derivation is in docs/families/screening.md.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mechkit_plugins.screening.fluid import Offer
from mechkit_plugins.screening.mix import (
    FLEXIBLE,
    NEGLIGIBLE,
    SkillMix,
    dedicated,
    shares_and_rewards,
)
from mechkit_plugins.screening.skills import Array

if TYPE_CHECKING:
    from mechkit_plugins.screening.market import Screening

# A net reward above the outside option lasts only if a few agents are spare: with none, a group
# could raise its price and stay busy. This sliver is more than the default group of Definition 2.
_SPARE = NEGLIGIBLE / 4


class Clearing(NamedTuple):
    """Arrays whose last axes run over skill mixes. Values are revenue a unit of time."""

    openings: Array
    """Room for flexible agents: each class's unserved load, then that of its dedicated agents."""
    values: Array
    """What a flexible agent can earn in each of the four openings."""
    wage: Array
    """What every flexible agent does earn (V_F)."""
    rents: Array
    """What each class keeps of a busy agent's worth: τ times net reward over the outside option."""
    revenue: Array


def clear(market: Screening, shares: Array, rewards: Array) -> Clearing:
    """The equilibrium of most revenue (footnote 2), for many skill mixes at once."""
    column = (-1, *[1] * (shares.ndim - 1))
    loads = np.array([each.load for each in market.classes]).reshape(column)
    rates = np.array([each.service_rate for each in market.classes] * 2).reshape(column)
    margins = rewards - market.outside_option
    worth = np.where(margins > 4 * market.price_step, margins, 0.0) * rates
    own, flexible = worth[:2], worth[2:]
    held = np.minimum(shares[:2], loads)
    openings = np.concatenate([loads - held, held])
    values = np.concatenate([flexible, flexible - own])
    wage = np.zeros(shares.shape[1:])
    for value in values:
        room = ((values >= value) * openings).sum(axis=0)
        wage = np.maximum(wage, value * (room >= shares[2] - NEGLIGIBLE))
    rents = np.maximum(flexible - wage, own * (shares[:2] > loads + NEGLIGIBLE))
    revenue = shares[2] * wage + (shares[:2] * np.maximum(own - rents, 0.0)).sum(axis=0)
    return Clearing(openings, values, wage, rents, revenue)


def revenue(market: Screening, mix: Array) -> Array:
    """The market's revenue (Π/k) at some `totals`."""
    return clear(market, *shares_and_rewards(market.skills, mix)).revenue


def offers(market: Screening, mix: SkillMix) -> dict[str, tuple[Offer, ...]]:
    """An (ε, δ) equilibrium within a few price steps of the limit. Some agents may stay out."""
    ids = [each.id for each in market.classes]
    names = [*map(dedicated, ids), FLEXIBLE]
    shares = [mix.pools[name].share if name in mix.pools else 0.0 for name in names]
    seats = [(names[0], 0), (names[1], 1), (FLEXIBLE, 0), (FLEXIBLE, 1)]
    rewards = [mix.pools[n].rewards[ids[side]] if n in mix.pools else 0.0 for n, side in seats]
    clearing = clear(market, np.array(shares), np.array(rewards))
    split = _split(clearing, shares[2]) if shares[2] else [0.0, 0.0]
    found: dict[str, tuple[Offer, ...]] = {}
    for (name, side), share, reward in zip(seats, shares[:2] + split, rewards, strict=True):
        margin, rent = reward - market.outside_option, float(clearing.rents[side])
        if share > 0 and margin > 4 * market.price_step:
            # Those who earn something undercut, by a few steps, those who would work for nothing.
            steps = round(rent / market.classes[side].service_rate / market.price_step)
            price = margin - (steps + 3 if rent else 0) * market.price_step
            earns = price > market.price_step / 2
            found[name] = (*found.get(name, ()), Offer(ids[side], share, price if earns else 0.0))
    return found


def _split(clearing: Clearing, flexible: float) -> list[float]:
    """How much flexible capacity goes to each class."""
    wage, values, openings = float(clearing.wage), clearing.values, clearing.openings.tolist()
    split = [0.0, 0.0]
    for place in range(4):
        if values[place] > wage:
            split[place % 2] += openings[place]
    for side in (0, 1):
        if 0 < clearing.rents[side] <= values[side] - wage:
            split[side] += _SPARE
    left = flexible - sum(split)
    if not wage:
        # Idle agents wait in both classes, and so hold down prices in both.
        return [share + left / 2 for share in split]
    last = [place for place in range(4) if values[place] == wage and openings[place]]
    for place in last:
        taken = left if place == last[-1] else min(left, openings[place])
        split[place % 2] += taken
        left -= taken
    return split
