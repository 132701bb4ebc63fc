"""Discounted games with finitely many states, and their one-shot deviations."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import attrs

from mechkit import InputError, OutOfScope, Property, Trial, Violation, phrase
from mechkit_properties.games import Mix, as_mix, describe_mix, describe_terms, value_of
from mechkit_properties.protocols import HasRepeatedGames

_ROUNDING = 1e-14
_DENSE_STATES = 150
_MOST_PATIENT = 1 - 1e-5


class Step(NamedTuple):
    """What an action pays now, and the probability of each state `periods` later.

    Zero periods suit a draw by nature, and several, or infinitely many, a wait with no choice.
    """

    payoff: float
    then: Mapping[Any, float]
    periods: float = 1


class Deviation(NamedTuple):
    """The best action in a state other than the prescribed `play`, and the value of both."""

    state: Any
    play: Mix
    action: Any
    before: float
    after: float

    @property
    def gain(self) -> float:
        return self.after - self.before


@attrs.frozen(eq=False)
class RepeatedGame:
    """What one player faces, for ever, when all the others follow their prescribed play.

    `steps[state][action]` is a `Step`. `play[state]` is an action or a mapping from actions to
    probabilities; it may be left out where a state has one action.
    """

    player: str
    discount: float
    steps: Mapping[Any, Mapping[Any, Step]]
    play: Mapping[Any, Any]

    _mixes: dict[Hashable, Mix] = attrs.field(init=False, factory=dict, repr=False)

    def __attrs_post_init__(self) -> None:
        if not 0 <= self.discount < 1:
            raise InputError(f"the discount must be from 0 to below 1, not {self.discount!r}")
        for state, options in self.steps.items():
            if state not in self.play and len(options) != 1:
                raise InputError(f"no play is prescribed in the state {state!r}")
            play = self.play.get(state, next(iter(options), None))
            self._mixes[state] = as_mix(play, options, f"the play in {state!r}")
            for action, step in options.items():
                what = f"the step of {action!r} in {state!r}"
                as_mix(step.then, self.steps, what)
                if not (math.isfinite(step.payoff) and step.periods >= 0):
                    raise InputError(f"{what} needs a finite payoff, and periods from 0 up")

    def values(self) -> dict[Any, float]:
        """The discounted value of each state under the prescribed play, by one linear solve."""
        index = {state: place for place, state in enumerate(self.steps)}
        cells = {(place, place): 1.0 for place in index.values()}
        payoffs = [0.0] * len(index)
        for state, row in index.items():
            for action, chance in self._mixes[state].items():
                payoff, then, periods = self.steps[state][action]
                payoffs[row] += chance * payoff
                for target, odds in then.items():
                    cell = row, index[target]
                    cells[cell] = cells.get(cell, 0.0) - chance * odds * self.discount**periods
        return dict(zip(index, _solve(cells, payoffs), strict=True))

    def deviations(self) -> Iterator[Deviation]:
        """In each state, the best one-shot deviation if it gains more than rounding error."""
        values = self.values()
        # The solve magnifies rounding by up to the length of the horizon.
        noise = _ROUNDING * max(map(abs, values.values())) / (1 - self.discount)
        for state, options in self.steps.items():
            if len(options) > 1:
                worth = {
                    action: payoff + self.discount**periods * value_of(then, values)
                    for action, (payoff, then, periods) in options.items()
                }
                mix, best = self._mixes[state], max(worth, key=worth.__getitem__)
                if worth[best] - value_of(mix, worth) > noise:
                    yield Deviation(state, mix, best, value_of(mix, worth), worth[best])


def _solve(cells: Mapping[tuple[int, int], float], payoffs: list[float]) -> list[float]:
    import numpy as np

    size, (rows, columns) = len(payoffs), zip(*cells, strict=True)
    try:
        if size <= _DENSE_STATES:
            matrix = np.zeros((size, size))
            matrix[rows, columns] = list(cells.values())
            solved = np.linalg.solve(matrix, payoffs)
        else:
            from scipy.sparse import csc_array, linalg

            sparse = csc_array((np.array(list(cells.values())), (rows, columns)), (size, size))
            solved = linalg.splu(sparse).solve(np.array(payoffs))
    except (np.linalg.LinAlgError, RuntimeError):
        raise InputError("the game can go round for ever in steps of zero periods") from None
    if not np.isfinite(solved).all():
        raise ArithmeticError("the values of the game overflow")
    return [float(value) for value in solved]


def one_shot_violations(trial: Trial, game: RepeatedGame, lead: str = "") -> Iterator[Violation]:
    """A violation for each state in which deviating once pays. `lead` opens its story."""
    trial.count(sum(len(options) - 1 for options in game.steps.values()))
    if game.discount > _MOST_PATIENT:
        trial.mark_partial("the discount is so near 1 that rounding may hide a small gain")
    for state, play, action, before, after in game.deviations():
        if trial.exceeds(after - before, 0.0):
            story = (
                f"{lead}{game.player} ({phrase(state)}) should choose {describe_mix(play)}:"
                f" discounted value {phrase(before)}.\nChoosing {phrase(action)} once, and"
                f" complying afterwards, is worth {phrase(after)}.\nGain: {after - before:.9g}."
            )
            report = {"state": state, "action": action}
            yield Violation(story, after - before, game.player, report, details=report)


@attrs.frozen
class SubgamePerfect(Property):
    """In no state, reached or not, does a player gain by one deviation from the prescribed play.

    The market defines `repeated_games(outcome)`: a `RepeatedGame` for each distinct player. With
    discounting, no longer deviation pays either.
    """

    needs = (HasRepeatedGames,)

    def violations(self, trial: Trial) -> Iterator[Violation]:
        for _, outcome, _ in trial.lottery().branches:
            for game in trial.market.repeated_games(outcome):
                for found in one_shot_violations(trial, game, describe_terms(outcome)):
                    yield attrs.evolve(found, before=outcome)
        if not trial.tried:
            raise OutOfScope("no player has a choice to make")
