"""The distributions that are written out agree with SciPy's, far into both tails."""

import pickle

import numpy as np
import pytest
from scipy import stats

from mechkit_plugins.match_fees import MatchFees, OptimalFees, Shock, formulas, subproblem, tails

CHANCES = np.r_[np.geomspace(1e-14, 0.4, 30), 0.6, 0.99]


@pytest.mark.parametrize("name", sorted(set(formulas.SHAPES) - {"expon", "bernoulli", "poisson"}))
@pytest.mark.parametrize("shape", [0.1, 0.5, 1.0, 3.0, 20.0])
def test_a_continuous_formula_is_scipys(name, shape):
    shapes = [shape] * len(formulas.SHAPES[name])
    ours, theirs = formulas.continuous(name, *shapes), getattr(stats, name)(*shapes)
    assert ours.support() == theirs.support()
    for inverse in ("ppf", "isf"):
        points = getattr(theirs, inverse)(CHANCES)
        assert getattr(ours, inverse)(CHANCES) == pytest.approx(points, rel=1e-9, abs=0)
        points = points[(theirs.support()[0] < points) & (points < theirs.support()[1])]
        for part in ("pdf", "cdf", "sf"):
            wanted = getattr(theirs, part)(points)
            assert getattr(ours, part)(points) == pytest.approx(wanted, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("name", "shape"),
    [("bernoulli", 0.1), ("bernoulli", 1.0), ("poisson", 2.0), ("poisson", 100.0)],
)
def test_a_discrete_formula_is_scipys(name, shape):
    tail, values = tails.tail_of(name, (shape,)), np.arange(150.0)
    assert tail.survival(values) == pytest.approx(getattr(stats, name).sf(values - 1, shape))


def test_the_names_of_the_shapes_are_scipys_and_a_used_shock_can_be_sent_to_a_worker():
    for name, shapes in formulas.SHAPES.items():
        assert ", ".join(shapes) == (getattr(stats, name).shapes or "")
        shock = Shock(name, **dict.fromkeys(shapes, 0.5))
        assert pickle.loads(pickle.dumps(shock.tail)).spread == shock.tail.spread
        assert pickle.loads(pickle.dumps(shock)) == shock


@pytest.mark.parametrize("objective", ["revenue", "surplus"])
def test_resuming_a_climb_finds_what_starting_afresh_does(objective, monkeypatch):
    rule = OptimalFees(objective, "general")
    markets = [
        MatchFees.sample(n, 4, 2, name) for n, name in enumerate(("norm", "uniform", "laplace"))
    ]
    resumed = [market.metrics(rule(market))[objective] for market in markets]
    resume = subproblem.Subproblems._resume
    monkeypatch.setattr(
        subproblem.Subproblems, "_resume", lambda own, _, *rest: resume(own, None, *rest)
    )
    afresh = [market.metrics(rule(market))[objective] for market in markets]
    assert resumed == pytest.approx(afresh, rel=1e-9)
