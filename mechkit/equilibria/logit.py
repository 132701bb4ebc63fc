"""Logit equilibria on a grid of bids, followed by Newton's method as the noise in play dies down.

Each type mixes bids in proportion to exp(payoff / temperature), as in McKelvey and Palfrey's
quantal response. It has a temperature of its own, since a type that seldom wins has little at
stake, and is cooled until its mixture is about one cell wide.
"""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from mechkit.equilibria.payoffs import Payoffs
from mechkit.equilibria.setting import Array

_SOLVED, _STEPS, _COOLINGS, _FAILURES = 1e-4, 24, 70, 5
_LENGTHS = (1.0, 0.5, 0.25, 0.1, 0.03, 0.01)
_BOLD, _NEARLY = 0.1, 3e-3


@attrs.frozen
class Side:
    """One role: its types' `weights`, and their payoffs as a `mixing` of anchors less `costs`.

    A cell is chosen in proportion to its size, so that a finer grid does not draw bids to itself.
    """

    payoffs: Payoffs
    weights: Array
    mixing: Array
    costs: Array
    sizes: Array
    coldest: float


@attrs.frozen
class State:
    """For each role: the payoffs that it believes in, its types' temperatures and mixtures, and
    the share of its bids that they put under each edge."""

    beliefs: Sequence[Array]
    temperatures: Sequence[Array]
    mixtures: Sequence[Array]
    belows: Sequence[Array]


def cool(
    sides: Sequence[Side],
    belows: Sequence[Array],
    temperatures: Sequence[Array],
    hottest: float,
    width: float,
) -> tuple[State, bool]:
    """The coldest equilibrium that a spread of bids leads to, and whether it is cold enough."""
    beliefs = [side.payoffs.at(belows, False)[0] for side in sides]
    state, solved = _settle(sides, beliefs, temperatures, 2 * _STEPS)
    while not solved and min(heat.min() for heat in temperatures) < hottest:
        floor = max(heat.max() for heat in temperatures) / 10
        temperatures = [np.clip(6 * heat, min(floor, hottest), hottest) for heat in temperatures]
        state, solved = _settle(sides, beliefs, temperatures, 2 * _STEPS)
    factor, failures = 0.4, 0.0
    for _ in range(_COOLINGS):
        colder = [
            np.maximum(heat * np.clip((width / _widths(mixture)) ** 2, factor, 1), side.coldest)
            for side, heat, mixture in zip(sides, state.temperatures, state.mixtures, strict=True)
        ]
        change = min((new / old).min() for new, old in zip(colder, state.temperatures, strict=True))
        if change > max(0.85, factor**0.9) or failures > _FAILURES:
            break
        attempt, solved = _settle(sides, state.beliefs, colder, _STEPS)
        failures = max(0, failures - 0.25) if solved else failures + 1
        state, factor = (attempt, max(0.25, factor**1.3)) if solved else (state, factor**0.5)
    return state, failures <= _FAILURES


def _widths(mixture: Array) -> Array:
    cells = np.arange(mixture.shape[1])
    return np.asarray(np.sqrt(np.maximum(mixture @ cells**2 - (mixture @ cells) ** 2, 1e-9)))


def _settle(
    sides: Sequence[Side], beliefs: Sequence[Array], temperatures: Sequence[Array], steps: int
) -> tuple[State, bool]:
    """Newton's method, until the payoffs believed in are those that the responses bring about.

    With beliefs as the unknowns, every step leaves a proper spread of bids.
    """
    state = _respond(sides, beliefs, temperatures)
    nearest, least = state, 1.0
    for _ in range(steps):
        payoffs, changes = zip(
            *(side.payoffs.at(state.belows, True) for side in sides), strict=True
        )
        echo = _respond(sides, payoffs, temperatures)
        gap = np.abs(np.concatenate(echo.belows) - np.concatenate(state.belows)).max()
        if gap < _SOLVED:
            return state, True
        if gap < least:
            nearest, least = state, gap
        errors = [real - belief for real, belief in zip(payoffs, state.beliefs, strict=True)]
        slopes = [np.concatenate(change, axis=2) for change in changes]
        pushes = np.concatenate(
            [
                _push(side, mixture, heat, np.concatenate([slope, error[:, :, None]], axis=2))
                for side, mixture, heat, slope, error in zip(
                    sides, state.mixtures, temperatures, slopes, errors, strict=True
                )
            ]
        )
        try:
            shift = np.linalg.solve(np.eye(len(pushes)) - pushes[:, :-1], pushes[:, -1])
        except np.linalg.LinAlgError:
            break
        moves = [error + slope @ shift for error, slope in zip(errors, slopes, strict=True)]
        size = sum(np.square(error).sum() for error in errors)
        for length in _LENGTHS:
            moved = [old + length * move for old, move in zip(state.beliefs, moves, strict=True)]
            trial = _respond(sides, moved, temperatures)
            real = [side.payoffs.at(trial.belows, False)[0] for side in sides]
            if sum(np.square(a - b).sum() for a, b in zip(real, moved, strict=True)) < size:
                break
        else:  # the path has folded, and only a bold step gets past
            bold = [old + _BOLD * move for old, move in zip(state.beliefs, moves, strict=True)]
            trial = _respond(sides, bold, temperatures)
        state = trial
    # A fold among a few rare types must not keep all the others hot.
    return nearest, least < _NEARLY


def _respond(
    sides: Sequence[Side], beliefs: Sequence[Array], temperatures: Sequence[Array]
) -> State:
    mixtures, belows = [], []
    for side, belief, heat in zip(sides, beliefs, temperatures, strict=True):
        scores = side.mixing @ belief.T - side.costs
        odds = np.exp(np.maximum((scores - scores.max(1)[:, None]) / heat[:, None], -100))
        mixtures.append(odds * side.sizes / (odds @ side.sizes)[:, None])
        belows.append(np.concatenate([[0.0], np.cumsum(side.weights @ mixtures[-1])]))
    return State(beliefs, temperatures, mixtures, belows)


def _push(side: Side, mixture: Array, heat: Array, changes: Array) -> Array:
    """How the share under each edge moves with each change of beliefs, given by cell and anchor."""
    shift = np.zeros((len(changes) + 1, changes.shape[2]))
    for anchor, share in enumerate(side.mixing.T):
        near = share != 0
        pull = mixture[near] * (side.weights * share / heat)[near, None]
        shift[1:] += (np.diag(pull.sum(0)) - pull.T @ mixture[near]) @ changes[:, anchor]
    return np.cumsum(shift, axis=0)
