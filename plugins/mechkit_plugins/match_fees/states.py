"""Problem (3) in full: any rewards, any demands, and constraints that couple the states."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from mechkit import InputError, LimitError
from mechkit_plugins.match_fees.decomposition import largest_root
from mechkit_plugins.match_fees.tails import Floats

Constraint = Callable[..., float]

_SAMPLES, _CLIMBS = 512, 8
_SMALL_SAMPLES, _SMALL_CLIMBS = 128, 2
_ACCURACY, _SLACK = 1e-9, 1e-8


def _box(bounds: Any) -> tuple[tuple[float, float], ...]:
    try:
        box = tuple((float(low), float(high)) for low, high in bounds)
        if all(0 <= high - low < math.inf for low, high in box):
            return box
    except (TypeError, ValueError):
        pass
    raise InputError(f"bounds must be a finite (low, high) for each number, not {bounds!r}")


@attrs.frozen
class State:
    """One way for a request to end. `reward` (v) and `demand` (h) are functions of its action.

    An action has one number for each pair of `bounds`, and each is an argument of the functions.
    Expiry is a state with no bounds, a reward of 0 and its rate as the demand.
    """

    reward: Callable[..., float] = attrs.field(validator=attrs.validators.is_callable())
    demand: Callable[..., float] = attrs.field(validator=attrs.validators.is_callable())
    bounds: tuple[tuple[float, float], ...] = attrs.field(default=(), converter=_box)


class Actions(NamedTuple):
    """Each state's action and probability, and the expected reward (V*)."""

    actions: list[tuple[float, ...]]
    probabilities: list[float]
    value: float


def best_actions(states: Sequence[State], constraints: Sequence[Constraint] = ()) -> Actions:
    """The actions of most expected reward, where a state is as likely as its share of demand.

    Each constraint takes every state's action, and must be 0 or more, to within 10⁻⁸. The value is
    the largest root of Theorem 1's equation. Without constraints each round solves one problem
    for each state (Proposition 4), and with them one for all. Those are climbed from the best of
    a sample of points, so a very narrow peak can be missed.
    """
    if not states:
        raise InputError("there must be at least one state")
    groups = [_Group(states, constraints)] if constraints else [_Group([s], ()) for s in states]
    whole = _Group(states, constraints)

    def respond(target: float) -> Floats:
        return np.concatenate([group.best(target) for group in groups])

    def value_of(point: Floats) -> float:
        rewards, demands = whole.terms(point)
        return float(rewards @ demands / demands.sum()) if demands.any() else -math.inf

    # A target below every sampled reward draws some demand, where there is any.
    start = min(group.least_reward() for group in groups)
    start -= max(abs(start), 1.0)
    if value_of(respond(start)) == -math.inf:
        raise InputError("no state has any demand at the allowed actions")
    point, value = largest_root(respond, value_of, start, _ACCURACY)
    demands = whole.terms(point)[1]
    return Actions(whole.actions(point), (demands / demands.sum()).tolist(), value)


class _Group:
    """States whose actions are chosen together. A point lists all of their numbers."""

    def __init__(self, states: Sequence[State], constraints: Sequence[Constraint]) -> None:
        self._states, self._constraints = states, constraints
        box = np.array([pair for state in states for pair in state.bounds]).reshape(-1, 2)
        self._low, self._high = box.T
        self._width = np.where(self._high > self._low, self._high - self._low, 1.0)
        self._zero = np.clip(-self._low / self._width, 0, 1)
        ends = itertools.accumulate((len(state.bounds) for state in states), initial=0)
        self._spans = list(itertools.pairwise(ends))
        self._last: list[Floats] = []

    def actions(self, point: Floats) -> list[tuple[float, ...]]:
        numbers = point.tolist()
        return [tuple(numbers[start:end]) for start, end in self._spans]

    def terms(self, point: Floats) -> Floats:
        """The rewards and the demands at a point."""
        terms = []
        for state, action in zip(self._states, self.actions(point), strict=True):
            reward, demand = float(state.reward(*action)), float(state.demand(*action))
            if not (math.isfinite(reward) and 0 <= demand < math.inf):
                raise InputError(
                    f"at the action {action} a reward is {reward} and its demand {demand}; both"
                    " must be finite, and a demand not negative"
                )
            terms.append((reward, demand))
        return np.array(terms).T

    def least_reward(self) -> float:
        return float(self._sample[1][:, 0].min())

    def best(self, target: float) -> Floats:
        """The allowed point at which demand times reward over the target is greatest."""

        def gain(place: Floats) -> float:
            rewards, demands = self.terms(self._point(place))
            return float(demands @ (rewards - target))

        places, terms, shortfalls = self._sample
        gains = (terms[:, 1] * (terms[:, 0] - target)).sum(axis=1)
        order = np.lexsort((-gains, shortfalls))
        # The small places are nearly alike, so they must not crowd out the others.
        small = order < _SMALL_SAMPLES * len(self._low)
        chosen = np.r_[order[~small][:_CLIMBS], order[small][:_SMALL_CLIMBS]]
        starts = [*self._last, *places[chosen]]
        found, unit = list(starts), float(np.abs(gains).max()) or 1.0
        if len(self._low):
            found += [self._climb(lambda place: gain(place) / unit, start) for start in starts]
        allowed = [place for place in found if self._shortfall(place) <= _SLACK]
        if not allowed:
            raise LimitError("no actions were found that meet the constraints")
        self._last = [max(allowed, key=gain)]
        return self._point(self._last[0])

    def _climb(self, gain: Callable[[Floats], float], start: Floats) -> Floats:
        """A local peak. Steps suit the size of the start's numbers, however wide their ranges."""
        from scipy import optimize

        minimize: Any = optimize.minimize
        sizes = np.abs(start - self._zero) * self._width
        sizes = np.where(sizes > 0, sizes, sizes.max() or math.inf)
        step = np.minimum(1.0, 30 * sizes / self._width)
        room = {"type": "ineq", "fun": lambda move: self._room(start + step * move)}
        climbed = minimize(
            lambda move: -gain(start + step * move),
            np.zeros(len(start)),
            method="SLSQP",
            jac="3-point",
            bounds=list(zip(-start / step, (1 - start) / step, strict=True)),
            constraints=[room] if self._constraints else [],
            options={"ftol": 1e-13, "maxiter": 100},
        )
        return np.asarray(np.clip(start + step * climbed.x, 0, 1))

    def _point(self, place: Floats) -> Floats:
        """The point at some shares of the ranges."""
        return np.asarray(
            np.clip(self._low + place * (self._high - self._low), self._low, self._high)
        )

    def _room(self, place: Floats) -> Floats:
        actions = self.actions(self._point(place)) if self._constraints else []
        rooms = [constraint(*actions) for constraint in self._constraints]
        # False would count as 0, and so as met.
        if any(np.asarray(room).dtype == bool for room in rooms):
            raise InputError(
                "a constraint returned true or false, but must return a number that is 0 or more"
                " where it is met: write 3 - x for x <= 3"
            )
        return np.array([float(room) for room in rooms])

    def _shortfall(self, place: Floats) -> float:
        return float(np.maximum(-self._room(place), 0).sum())

    @functools.cached_property
    def _sample(self) -> tuple[Floats, Floats, Floats]:
        """Places near zero, then all over the box and on its faces, with terms and shortfalls."""
        rng, count = np.random.default_rng(0), len(self._low)
        places = rng.uniform(-0.1, 1.1, (_SAMPLES * count or 1, count))
        if count:
            # A generous bound must not hide a peak among the small numbers.
            sizes = self._width.max() * np.logspace(-10, -1, _SMALL_SAMPLES * count)[:, None]
            small = self._zero + sizes * rng.uniform(-1, 1, (len(sizes), count)) / self._width
            folded = 1 - np.abs(1 - np.abs(small))
            places = np.r_[np.clip(folded, 0, 1), np.unique(np.clip(places, 0, 1), axis=0)]
        terms = np.array([self.terms(self._point(place)) for place in places])
        return places, terms, np.array([self._shortfall(place) for place in places])
