"""Theorem 1 with any rewards and with coupled constraints."""

import math
import random

import numpy as np
import pytest

from mechkit import InputError, LimitError
from mechkit_plugins.match_fees import MatchFees, State, best_actions

EXPIRY = State(lambda: 0, lambda: 1)


def wavy(seed):
    """A state with several peaks, whose reward is not a fee."""
    a, b, c = (random.Random(f"{seed}{k}").uniform(0.5, 3) for k in "abc")
    return State(lambda f: a * f + np.sin(4 * b * f), lambda f: c * np.exp(-f * f / 2), [(0, 3)])


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "constraint",
    [None, lambda x, y, _: 1.5 - x[0] - y[0], lambda x, y, _: (x[0] - y[0]) ** 2 - 1],
    ids=["free", "a budget", "not convex"],
)
def test_no_point_of_a_fine_grid_is_better(seed, constraint):
    first, second = wavy(seed), wavy(seed + 10)
    best = best_actions([first, second, EXPIRY], [constraint] if constraint else [])

    def value(x, y):
        own, other = first.demand(x), second.demand(y)
        return (own * first.reward(x) + other * second.reward(y)) / (1 + own + other)

    x, y = np.meshgrid(*[np.linspace(0, 3, 601)] * 2)
    on_grid = value(x, y)[constraint([x], [y], ()) >= 0] if constraint else value(x, y)
    assert on_grid.max() - 1e-9 <= best.value <= on_grid.max() + 1e-3
    assert best.value == pytest.approx(value(best.actions[0][0], best.actions[1][0]))
    assert sum(best.probabilities) == pytest.approx(1)
    assert not constraint or constraint(*best.actions) >= -1e-8


def test_an_interior_action_solves_the_theorems_equation_beside_a_coupled_pair():
    states = [State(lambda f: f, lambda f, c=c: c * math.exp(-f), [(0, 9)]) for c in (1, 2, 5)]
    best = best_actions([*states, EXPIRY], [lambda x, y, *_: 1 - x[0] - y[0]])
    # T(f) = (f e^−f)′ / (e^−f)′ = f − 1.
    assert best.actions[2][0] - 1 == pytest.approx(best.value, abs=1e-5)
    assert best.actions[0][0] + best.actions[1][0] == pytest.approx(1)


def test_a_marketplace_written_as_states_has_its_closed_form_optimum():
    market = MatchFees.example()

    def state(match):
        floors = [match.values[side.id] - side.outside_option for side in market.sides]

        def demand(a, b):
            return match.rate * math.exp((floors[0] - a) / 4 + (floors[1] - b) / 6)

        return State(lambda a, b: a + b, demand, [(floor, 40) for floor in floors])

    best = best_actions([*map(state, market.matches), EXPIRY])
    assert best.value == pytest.approx(market.optimum("revenue"), rel=1e-8)


def test_an_equality_and_rewards_that_are_all_negative():
    states = [State(lambda f, c=c: -5 - (f - c) ** 2, lambda f: 1, [(0, 4)]) for c in (1, 3)]
    best = best_actions(states, [lambda x, y: x[0] - y[0], lambda x, y: y[0] - x[0]])
    assert (*best.actions[0], *best.actions[1], best.value) == pytest.approx((2, 2, -6), abs=1e-5)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: best_actions([]), InputError, "at least one state"),
        (lambda: State(abs, abs, [(0, math.inf)]), InputError, "finite"),
        (lambda: State(abs, abs, (0, 1)), InputError, "for each number"),
        (lambda: best_actions([State(abs, lambda f: -f, [(0, 1)])]), InputError, "not negative"),
        (lambda: best_actions([State(abs, lambda f: 0, [(0, 1)])]), InputError, "any demand"),
        (lambda: best_actions([wavy(0)], [lambda x: x[0] - 9]), LimitError, "constraints"),
    ],
)
def test_bad_problems_are_refused(call, error, message):
    with pytest.raises(error, match=message):
        call()
