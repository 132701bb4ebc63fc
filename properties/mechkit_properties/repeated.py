"""Discounted games with finitely many states, and their one-shot deviations."""

from __future__ import annotations

import functools
import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import attrs

from mechkit import InputError, OutOfScope, Property, Trial, Violation, phrase
from mechkit_properties.games import Mix, as_mix, describe_mix, describe_terms, value_of
from mechkit_properties.protocols import HasRepeatedGames

_ROUNDING = 1e-14
_DENSE_STATES = 150
_MOST_PATIENT = 1 - 1e-5
_ENDLESS = "the game can go round for ever in steps of zero periods"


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

    _steps: dict[Hashable, dict[Any, Step]] = attrs.field(init=False, factory=dict, repr=False)
    _mixes: dict[Hashable, Mix] = attrs.field(init=False, factory=dict, repr=False)

    def __attrs_post_init__(self) -> None:
        if not 0 <= self.discount < 1:
            raise InputError(f"the discount must be from 0 to below 1, not {self.discount!r}")
        for state, options in self.steps.items():
            if state not in self.play and len(options) != 1:
                raise InputError(f"no play is prescribed in the state {state!r}")
            play = self.play.get(state, next(iter(options), None))
            self._mixes[state] = as_mix(play, options, f"the play in {state!r}")
            checked = self._steps[state] = {}
            for action, step in options.items():
                what = f"the step of {action!r} in {state!r}"
                if not isinstance(step.then, Mapping):
                    raise InputError(f"{what} must map each next state to its probability")
                then = as_mix(step.then, self.steps, what)
                checked[action] = Step(step.payoff, then, step.periods)
                if not (math.isfinite(step.payoff) and step.periods >= 0):
                    raise InputError(f"{what} needs a finite payoff, and periods from 0 up")

    def values(self) -> dict[Any, float]:
        """The discounted value of each state under the prescribed play, by one linear solve."""
        self._require_progress()
        payoffs = [
            sum(chance * step.payoff for chance, step in self._played(state))
            for state in self.steps
        ]
        return self._discounted(payoffs)

    def deviations(self) -> Iterator[Deviation]:
        """In each state, the best one-shot deviation if it gains more than rounding error."""
        values = self.values()
        errors = functools.cache(lambda: self._errors(values))
        for state, options in self._steps.items():
            worth = {a: step.payoff + self._later(step, values) for a, step in options.items()}
            before = value_of(mix := self._mixes[state], worth)
            if better := [action for action in options if worth[action] > before]:
                noise = {
                    action: _ROUNDING * abs(step.payoff) + self._later(step, errors())
                    for action, step in options.items()
                }
                floor = before + value_of(mix, noise)
                if sure := [action for action in better if worth[action] - noise[action] > floor]:
                    best = max(sure, key=worth.__getitem__)
                    yield Deviation(state, mix, best, before, worth[best])

    def _played(self, state: Hashable) -> list[tuple[float, Step]]:
        return [(chance, self._steps[state][a]) for a, chance in self._mixes[state].items()]

    def _later(self, step: Step, values: Mapping[Any, float]) -> float:
        return float(self.discount**step.periods) * value_of(step.then, values)

    def _discounted(self, payoffs: list[float]) -> dict[Any, float]:
        """The value of each state, if the play brings these payoffs."""
        index = {state: place for place, state in enumerate(self.steps)}
        cells = {(place, place): 1.0 for place in index.values()}
        for state, row in index.items():
            for chance, (_, then, periods) in self._played(state):
                for target, odds in then.items():
                    cell = row, index[target]
                    cells[cell] = cells.get(cell, 0.0) - chance * odds * self.discount**periods
        return dict(zip(index, _solve(cells, payoffs), strict=True))

    def _errors(self, values: Mapping[Any, float]) -> dict[Any, float]:
        """How far each value may be off: the discounted sum of what each step leaves unexplained.

        One bound for all states would let a ruinous state, never reached, hide every gain.
        """
        sizes, slack = {state: abs(value) for state, value in values.items()}, []
        for state, value in values.items():
            played = self._played(state)
            explained = sum(p * (step.payoff + self._later(step, values)) for p, step in played)
            size = sum(p * (abs(step.payoff) + self._later(step, sizes)) for p, step in played)
            slack.append(abs(value - explained) + _ROUNDING * size)
        return self._discounted(slack)

    def _require_progress(self) -> None:
        """Time must pass from every state. Rounding can hide that the equations are singular."""
        leading_to, waiting, stuck = defaultdict(list), [], set(self.steps)
        for state in self.steps:
            for _, step in self._played(state):
                if step.periods:
                    waiting.append(state)
                    break
                for target in step.then:
                    leading_to[target].append(state)
        while waiting:
            stuck.discard(state := waiting.pop())
            waiting += leading_to.pop(state, ())
        if stuck:
            raise InputError(_ENDLESS)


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
        raise InputError(_ENDLESS) from None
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
