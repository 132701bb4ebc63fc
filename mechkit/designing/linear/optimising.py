"""The best solution of a problem, or the reason that the objective has none."""

from __future__ import annotations

import numpy as np

from mechkit.designing import claims
from mechkit.designing.linear.problem import Problem
from mechkit.designing.linear.rows import Layout
from mechkit.designing.linear.setting import Objective
from mechkit.designing.linear.solver import Clock, Solution, Solver
from mechkit.designing.linear.symmetry import symmetries
from mechkit.designing.space import Floats
from mechkit.errors import InputError

# A profile that the prior rules out still gets plain payments.
_LEAST_WEIGHT = 1e-3


def require_bounded(name: str, rates: Floats, named: tuple[str, ...]) -> None:
    """Refuse an objective, to be maximised, that a flat fee or subsidy raises without end."""
    if _is_bounded(rates, named):
        return
    limits = (claims.RATIONAL, claims.NO_DEFICIT, claims.BALANCED)
    enough = [claim for claim in limits if _is_bounded(rates, (*named, claim))][:1]
    missing = enough or [claim for claim in limits[:2] if claim not in named]
    cause = "charged" if claims.RATIONAL in missing else "paid"
    raise InputError(
        f"{name} is unbounded, since no claim limits what an agent is {cause}; add"
        f" {' '.join(f'--claim {claim}' for claim in missing)}"
    )


def _is_bounded(rates: Floats, named: tuple[str, ...]) -> bool:
    """Whether some price on the budget leaves no gain in shifting any agent's payments."""
    capped = claims.RATIONAL in named or claims.INTERIM in named
    prices = [0.0, -rates.min()]
    if claims.BALANCED not in named:
        prices = [price for price in prices if price >= 0] if claims.NO_DEFICIT in named else [0.0]
    return any((rates + p >= 0).all() if capped else not (rates + p).any() for p in prices)


def best(problem: Problem, objective: Objective, clock: Clock) -> Solution | None:
    """The solution of greatest expected objective. Among equals its payments are small."""
    setting = problem.setting
    swaps = [] if problem.deterministic else symmetries(setting, problem.allowed, objective)
    solver, weights = Solver(Layout(problem, swaps), clock), setting.space.chances[:, None]
    found = solver.minimise(-solver.summed(weights * objective.base, weights * objective.rates))
    pinned = objective.rates.all() and claims.TRUTHFUL in problem.claims and weights.all()
    if found is None or (pinned and not problem.deterministic):
        return found
    chances = found.chances.round() if problem.deterministic else found.chances
    solver = Solver(Layout(problem, swaps), clock, chances)
    if objective.rates.any():
        found = solver.minimise(-solver.summed(0.0, weights * objective.rates)) or found
        if pinned:
            return found
        solver.hold()
    return nearest_payments(solver, np.zeros_like(found.payments)) or found


def nearest_payments(solver: Solver, payments: Floats) -> Solution | None:
    """The solution whose payments are nearest to these, on average over the prior."""
    layout, setting = solver.layout, solver.layout.problem.setting
    weights = change_weights(setting.space.chances)
    return solver.minimise(solver.distance(layout.payment_of, payments / setting.unit, weights))


def change_weights(chances: Floats) -> Floats:
    return np.where(chances > 0, chances, _LEAST_WEIGHT / len(chances))[:, None]


def is_feasible(problem: Problem, clock: Clock) -> bool:
    setting, swaps = problem.setting, []
    if problem.within is None and not problem.deterministic:
        level = Objective(np.zeros(setting.possible.shape), np.zeros(len(setting.space.ids)))
        swaps = symmetries(setting, problem.allowed, level)
    return Solver(Layout(problem, swaps), clock).minimise() is not None
