"""Agents who can trade places. Some best lottery treats them alike, so they share variables."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from mechkit.designing import kinds
from mechkit.designing.linear.setting import Objective, Setting
from mechkit.designing.space import Flags, Floats, Ints, Space
from mechkit.model.outcome import Outcome


@attrs.frozen(eq=False)
class Swap:
    """Where each profile, agent and allocation goes when two agents trade places."""

    profiles: Ints
    agents: Ints
    options: Ints


def swapped_profiles(space: Space, first: int, second: int) -> Ints:
    """Each profile with two agents' types exchanged, or -1 if the space lacks it."""
    keys = [list(map(kinds.type_key, space.types[place])) for place in (first, second)]
    numbers = [{key: number for number, key in enumerate(own)} for own in keys]
    to_first = np.array([numbers[0].get(key, -1) for key in keys[1]])[space.profiles[:, second]]
    to_second = np.array([numbers[1].get(key, -1) for key in keys[0]])[space.profiles[:, first]]
    moved = (
        np.arange(len(space.profiles))
        + (to_first - space.profiles[:, first]) * space.strides[first]
        + (to_second - space.profiles[:, second]) * space.strides[second]
    )
    return np.where((to_first < 0) | (to_second < 0), -1, moved)


def symmetries(setting: Setting, allowed: Flags, objective: Objective) -> list[Swap]:
    """Swaps that change no number of the problem, enough to generate all such."""
    space, found = setting.space, []
    groups = list(range(len(space.ids)))
    for first, second in itertools.combinations(range(len(space.ids)), 2):
        if groups[first] == groups[second] or not (swap := _swap(setting, first, second)):
            continue
        cells = np.ix_(swap.profiles, swap.options)
        if (
            np.array_equal(space.reach[first], space.reach[second])
            and _close(setting.outside, setting.outside[np.ix_(swap.profiles, swap.agents)])
            and np.array_equal(space.chances, space.chances[swap.profiles])
            and np.array_equal(allowed, allowed[cells])
            and objective.rates[first] == objective.rates[second]
            and _close(objective.base, objective.base[cells])
            and _close(
                setting.worth, setting.worth[np.ix_(swap.profiles, swap.agents, swap.options)]
            )
        ):
            found.append(swap)
            groups = [groups[first] if group == groups[second] else group for group in groups]
    return found


def _close(first: Floats, second: Floats) -> bool:
    return np.allclose(first, second, rtol=1e-14, atol=0)


def _swap(setting: Setting, first: int, second: int) -> Swap | None:
    space = setting.space
    if list(map(kinds.type_key, space.types[first])) != list(
        map(kinds.type_key, space.types[second])
    ):
        return None
    names = {space.ids[first]: space.ids[second], space.ids[second]: space.ids[first]}
    numbers = {kinds.allocation_key(option): k for k, option in enumerate(setting.options)}
    renamed = (
        Outcome({names.get(k, k): share for k, share in o.allocation.items()}, {}, o.details)
        for o in setting.options
    )
    options = np.array([numbers.get(kinds.allocation_key(option), -1) for option in renamed])
    if (options < 0).any():
        return None
    agents = np.arange(len(space.ids))
    agents[[first, second]] = second, first
    return Swap(swapped_profiles(space, first, second), agents, options)


def orbits(shape: tuple[int, int], moves: Sequence[tuple[Ints, Ints]]) -> Ints:
    """A number from 0 up for each cell, shared by the cells that the moves lead into each other."""
    labels = np.arange(shape[0] * shape[1]).reshape(shape)
    while moves:
        before = labels
        for rows, columns in moves:
            labels = np.minimum(labels, labels[np.ix_(rows, columns)])
        if np.array_equal(before, labels):
            break
    return np.unique(labels, return_inverse=True)[1].reshape(shape)


def exchanges(space: Space) -> Iterator[tuple[Ints, int, int]]:
    """For each exchange of two peers and each agent: where profiles go, its place, and its next."""
    peers = space.market.peers()  # type: ignore[attr-defined]
    groups = [[space.ids.index(agent.id) for agent in group] for group in peers]
    for first, second in (pair for group in groups for pair in itertools.combinations(group, 2)):
        moved = swapped_profiles(space, first, second)
        for place in itertools.chain(*groups):
            yield moved, place, {first: second, second: first}.get(place, place)
