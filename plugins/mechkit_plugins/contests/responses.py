"""A symmetric equilibrium, mixed if need be, of the skills that the reward promises nothing of.

It follows the logit equilibria from uniform play towards exact best responses (Turocy, A Dynamic
Homotopy Interpretation of the Logistic Quantal Response Equilibrium Correspondence, 2005), and
finishes by Newton's method once the efforts in use are plain.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mechkit import LimitError
from mechkit_plugins.contests.terms import Skill

_Array = NDArray[np.float64]

_REGRET = 1e-11
_ATTEMPTS, _PATH_STEPS, _NEWTON_STEPS = 4, 3000, 12


class _Field:
    """Payoffs of each skill's efforts against a common play, as flat vectors of skill × effort.

    The other workers, of higher skills, beat all of these.
    """

    def __init__(self, skills: Sequence[Skill], workers: int, reward: float) -> None:
        self.shape = len(skills), len(skills[0].costs)
        qualities = np.array([skill.qualities for skill in skills]).ravel()
        shares = np.repeat([skill.share for skill in skills], self.shape[1])
        costs = np.array([skill.costs for skill in skills]).ravel()
        total = sum(skill.share for skill in skills)
        # In these units an unbeatable solution earns 1, and an effort that costs more is unused.
        self.costs = np.minimum(costs / (reward * total ** (workers - 1)), 2.0)
        self.below = (qualities[:, None] > qualities) * shares / total
        self.level = (qualities[:, None] == qualities) * shares / total
        self.sums = np.kron(np.eye(self.shape[0]), np.ones(self.shape[1]))
        self.workers = workers

    def payoffs(self, play: _Array) -> tuple[_Array, _Array]:
        """The payoffs, and their derivatives by the play."""
        n, level = self.workers, self.level @ play
        reach = np.clip(self.below @ play + level, 1e-300, 1 + 1 / n)
        tie = np.clip(level / reach, 1e-300, 1.0)
        with np.errstate(divide="ignore"):
            spare = np.log1p(-tie)
        split = -np.expm1(n * spare) / (n * tie)
        slope = reach ** (n - 2)
        by_below = slope * -np.expm1((n - 1) * spare) / tie
        by_level = slope * np.where(n * tie < 1e-6, (n - 1) / 2, (1 - split) / tie)
        slopes = by_below[:, None] * self.below + by_level[:, None] * self.level
        return slope * reach * split - self.costs, slopes

    def best(self, payoffs: _Array) -> _Array:
        return np.asarray(payoffs.reshape(self.shape).max(axis=1))


def equilibrium(skills: Sequence[Skill], workers: int, reward: float) -> list[list[float]]:
    """The probability of each effort for each of the skills."""
    field = _Field(skills, workers, reward)
    # Most markets have a pure equilibrium, which best responses reach far sooner than the path.
    efforts = np.zeros(len(skills), dtype=int)
    for _ in range(2 * field.shape[1]):
        pure = np.eye(field.shape[1])[efforts]
        best = field.payoffs(pure.ravel())[0].reshape(field.shape).argmax(axis=1)
        if (best == efforts).all():
            return [[float(chance) for chance in row] for row in pure]
        efforts = best
    for attempt in range(_ATTEMPTS):
        # Uneven weights keep the path clear of the forks that ties would give it.
        tilt = np.random.default_rng(attempt).uniform(-0.5, 0.5, field.costs.size)
        if (play := _follow(field, tilt)) is not None:
            return [[float(chance) for chance in row] for row in play.reshape(field.shape)]
    raise LimitError("no equilibrium of the lower skills was found")


def _follow(field: _Field, tilt: _Array) -> _Array | None:
    """Predict and correct along the path. A point is the log of the play, then the precision."""
    efforts, size = field.shape[1], tilt.size
    first = np.repeat(np.arange(0, size, efforts), efforts)
    leading = first == np.arange(size)
    contrast = np.eye(size) - np.eye(size)[first]

    def system(point: _Array) -> tuple[_Array, _Array]:
        play, precision = np.exp(np.minimum(point[:-1], 1.0)), point[-1]
        payoffs, slopes = field.payoffs(play)
        gaps = contrast @ (point[:-1] - tilt - precision * payoffs)
        jacobian = contrast @ np.column_stack([np.eye(size) - precision * slopes * play, -payoffs])
        gaps[leading], jacobian[leading, :-1] = field.sums @ play - 1, field.sums * play
        return gaps, jacobian

    point = np.append(tilt - np.log(field.sums.T @ field.sums @ np.exp(tilt)), 0.0)
    heading, step, next_try = np.eye(size + 1)[-1], 1.0, 8.0
    sign = np.linalg.slogdet(np.vstack([system(point)[1], heading]))[0]
    for _ in range(_PATH_STEPS):
        try:
            heading = np.linalg.solve(np.vstack([system(point)[1], heading]), np.eye(size + 1)[-1])
            heading /= np.linalg.norm(heading)
            trial = point + step * heading
            for _ in range(5):
                gaps, jacobian = system(trial)
                square = np.vstack([jacobian, heading])
                trial = trial - np.linalg.solve(square, np.append(gaps, 0.0))
                if settled := abs(gaps).max() < 1e-4:
                    break
        except np.linalg.LinAlgError:
            return None
        moved = abs(np.exp(np.minimum(trial[:-1], 1.0)) - np.exp(point[:-1])).max()
        # A change of orientation means that the step has jumped to another stretch of the path.
        if not settled or moved > 0.25 or np.linalg.slogdet(square)[0] != sign:
            step /= 3
            if step < 1e-9:
                return None
            continue
        point, step = trial, 2 * step
        if point[-1] > next_try:
            next_try = 2 * point[-1]
            if (play := _finish(field, np.exp(point[:-1]))) is not None:
                return play
            if point[-1] > 1e14:
                return None
    return None


def _finish(field: _Field, play: _Array) -> _Array | None:
    """Newton's method on: an effort is either unused, or as good as the skill's best."""
    skills, size = field.shape[0], play.size
    values = field.best(field.payoffs(play)[0])
    for _ in range(_NEWTON_STEPS):
        payoffs, slopes = field.payoffs(play)
        regrets = field.sums.T @ field.best(payoffs) - payoffs
        scales = np.maximum(abs(payoffs), field.costs[field.costs < 2].max())
        if (regrets <= _REGRET * scales)[play > 0].all():
            return play
        shortfall = field.sums.T @ values - payoffs
        used = play > shortfall
        rows = np.where(
            used[:, None], np.hstack([-slopes, field.sums.T]), np.eye(size, size + skills)
        )
        matrix = np.vstack([rows, np.hstack([field.sums, np.zeros((skills, skills))])])
        gaps = np.append(np.where(used, shortfall, play), field.sums @ play - 1)
        change = np.linalg.lstsq(matrix, -gaps)[0]
        play, values = np.maximum(play + change[:size], 0.0) * used, values + change[size:]
        totals = field.sums.T @ field.sums @ play
        if not (totals > 0).all():
            return None
        play = play / totals
    return None
