"""From a solution to outcomes: solver noise is cleaned, and mean payments are split by draw."""

from __future__ import annotations

import functools
from fractions import Fraction

import numpy as np

from mechkit.designing import claims
from mechkit.designing.linear.problem import Problem
from mechkit.designing.linear.solver import Solution
from mechkit.designing.space import Floats
from mechkit.designing.table import Draw, Table

_NEVER = 1e-11
_NOISE = 1e-13


def table_of(problem: Problem, solution: Solution) -> Table:
    setting = problem.setting
    chances = np.where(solution.chances > _NEVER, solution.chances, 0.0)
    chances /= chances.sum(axis=1, keepdims=True)
    used = np.flatnonzero(chances.any(axis=0))
    chances = chances[:, used]
    profiles, numbers = np.nonzero(chances)
    payments = _split(problem, chances, setting.worth[:, :, used], solution.payments)
    odds = _cleaned(chances[profiles, numbers], _NOISE)
    paid = _cleaned(payments[profiles, :, numbers], _NOISE * setting.unit)
    rows: list[list[Draw]] = [[] for _ in chances]
    for profile, number, chance, own in zip(
        profiles.tolist(), numbers.tolist(), odds.tolist(), paid.tolist(), strict=True
    ):
        rows[profile].append(Draw(chance, number, tuple(own)))
    return Table(setting.space, [setting.options[number] for number in used.tolist()], rows)


def _split(problem: Problem, chances: Floats, worth: Floats, means: Floats) -> Floats:
    """Payments by profile, agent and allocation, such that each draw meets the claims.

    An agent pays in proportion to what it gets, unless that would upset some draw's budget.
    """
    drawn, means = (chances > 0)[:, None, :], means[:, :, None]
    gains = np.where(drawn, worth - problem.setting.outside[:, :, None], 0.0)
    expected = (gains * chances[:, None, :]).sum(axis=2, keepdims=True)
    utility = expected - means
    one_sign = (gains.min(axis=2, keepdims=True) >= 0) | (gains.max(axis=2, keepdims=True) <= 0)
    shares = np.divide(gains, expected, out=np.ones_like(gains), where=one_sign & (expected != 0))
    payments = gains - utility * shares
    if not problem.self_financing:
        return np.asarray(payments)
    totals = np.where(drawn, payments.sum(axis=1, keepdims=True), 0.0)
    upset = np.abs(totals) if claims.BALANCED in problem.claims else -totals
    is_upset = upset.max(axis=2, keepdims=True) > _NOISE * problem.setting.unit
    if claims.RATIONAL not in problem.claims:
        return np.where(is_upset, means, payments)
    surplus, mean = gains.sum(axis=1, keepdims=True), expected.sum(axis=1, keepdims=True)
    shares = np.divide(surplus, mean, out=np.ones_like(surplus), where=mean > 0)
    return np.asarray(np.where(is_upset, gains - utility * shares, payments))


def _cleaned(values: Floats, noise: float) -> Floats:
    """Each value as a short decimal or simple fraction, if one lies within the noise."""

    @functools.cache
    def clean(value: float) -> float:
        for plain in (0.0, float(f"{value:.6g}"), float(Fraction(value).limit_denominator(5040))):
            if abs(plain - value) <= noise:
                return plain
        return value

    return np.array([clean(value) for value in values.ravel().tolist()]).reshape(values.shape)
