"""Any shocks and any demand, against quadrature and searches that know no decomposition."""

import itertools
import math

import attrs
import numpy as np
import pytest
from scipy import integrate, optimize, stats

import mechkit
from mechkit import InputError, LimitError
from mechkit_plugins.match_fees import (
    Match,
    MatchFees,
    OptimalFees,
    Shock,
    Side,
    decomposition,
    subproblem,
)

ROWS = [(3, 1.5, 0.5), (1, 0.5, 3)]
SHOCKS = [
    Shock("norm", loc=0.5, scale=2),
    Shock("uniform", scale=4),
    Shock("gamma", a=0.5, scale=3),
    Shock("lognorm", s=1),
    Shock("pareto", b=1.5),
    Shock("t", df=3),
    Shock("beta", a=0.5, b=0.5, scale=3),
]


def frozen(shock):
    return getattr(stats, shock.name)(**shock.shapes, loc=shock.loc, scale=shock.scale)


def joint_optimum(value_of, box):
    found = optimize.differential_evolution(
        lambda fees: -value_of(fees),
        box,
        rng=0,
        tol=1e-9,
        vectorized=True,
        updating="deferred",
        polish=False,
    )
    return -found.fun


@pytest.mark.parametrize("shock", SHOCKS, ids=lambda shock: shock.name)
def test_metrics_against_quadrature(marketplace, shock):
    market, law = marketplace([shock], [(3, 1.5)]), frozen(shock)
    for fee in (-1, 1.2, 3.4):
        chance = law.sf(fee - 0.5)
        moment = integrate.quad(law.isf, 0, chance, epsabs=1e-10)[0]
        assert market.metrics(market.outcome([fee])) == pytest.approx(
            {
                "revenue": 3 * chance * fee / (1 + 3 * chance),
                "surplus": 3 * (1.5 * chance + moment) / (1 + 3 * chance),
                "match_probability": 3 * chance / (1 + 3 * chance),
            },
            rel=1e-7,
        )


@pytest.mark.parametrize("pair", [(0, 1), (2, 3), (4, 0), (5, 6)])
def test_revenue_against_a_joint_search(marketplace, pair):
    shocks = [SHOCKS[index] for index in pair]
    first, second = map(frozen, shocks)

    def revenue(fees):
        flows = [
            rate * first.sf(a + 1 - va) * second.sf(b + 1 - vb)
            for (rate, va, vb), a, b in zip(ROWS, fees[::2], fees[1::2], strict=True)
        ]
        return (flows * (fees[::2] + fees[1::2])).sum(axis=0) / (1 + sum(flows))

    fees = OptimalFees()(marketplace(shocks, ROWS)).details.table.reshape(-1, 1)
    assert revenue(fees)[0] >= joint_optimum(revenue, [(-6, 15)] * 4) - 1e-9


def test_surplus_against_a_joint_search(marketplace):
    def surplus(fees):
        cuts = fees + 1 - np.array(ROWS)[:, 1:].reshape(-1, 1)
        worth = np.array(ROWS)[:, 1:].reshape(-1, 1) + stats.norm.pdf(cuts) / stats.norm.sf(cuts)
        flows = np.array(ROWS)[:, :1] * stats.norm.sf(cuts[::2]) * stats.norm.sf(cuts[1::2])
        return (flows * (worth[::2] + worth[1::2])).sum(axis=0) / (1 + flows.sum(axis=0))

    market = marketplace([Shock("norm")] * 2, ROWS)
    assert market.optimum("surplus") == pytest.approx(joint_optimum(surplus, [(-5, 5)] * 4))


@pytest.mark.parametrize("objective", ["revenue", "surplus"])
def test_discrete_shocks_against_every_threshold(marketplace, objective):
    shocks = [Shock("binom", n=4, p=0.3), Shock("bernoulli", p=0.2, scale=5)]
    draws = [
        (a, 5 * b, stats.binom.pmf(a, 4, 0.3) * (0.8, 0.2)[b]) for a in range(5) for b in (0, 1)
    ]

    def options(rate, va, vb):
        for x, y in itertools.product(range(6), (0, 5)):
            met = [(va + a + vb + b, rate * p) for a, b, p in draws if a >= x and b >= y]
            fee = va + x + vb + y - 2
            earned = sum(p * (fee if objective == "revenue" else worth) for worth, p in met)
            yield earned, sum(p for _, p in met)

    pairs = itertools.product(*(options(*row) for row in ROWS))
    most = max((r + s) / (1 + h + k) for (r, h), (s, k) in pairs)
    assert marketplace(shocks, ROWS).optimum(objective) == pytest.approx(most)


@pytest.mark.parametrize("correlation", [-0.99, -0.5, 0.3, 0.99])
def test_correlated_normal_shocks_against_their_formulas(marketplace, correlation):
    market = marketplace([Shock("norm")] * 2, [(1, 1, 1)], correlation=correlation)
    residual, law = math.sqrt(1 - correlation**2), stats.norm
    for x, y in [(0, 0), (-1, 0.7), (1.5, -2)]:
        both = integrate.quad(
            lambda z, y=y: law.pdf(z) * law.sf((y - correlation * z) / residual), x, 9
        )[0]
        moment = (1 + correlation) * sum(
            law.pdf(s) * law.sf((t - correlation * s) / residual) for s, t in [(x, y), (y, x)]
        )
        metrics = market.metrics(market.outcome([x, y]))
        assert metrics["match_probability"] == pytest.approx(both / (1 + both), rel=1e-8)
        assert metrics["surplus"] == pytest.approx((2 * both + moment) / (1 + both), rel=1e-8)


def test_a_heavy_tail_keeps_its_mean_under_correlation(marketplace):
    market = marketplace([Shock("pareto", b=1.1), 1], [(1, 1, 1)], correlation=0.5)
    assert market.metrics(market.outcome([0, 0]))["surplus"] == pytest.approx((2 + 11 + 1) / 2)


@pytest.mark.parametrize("objective", ["revenue", "surplus"])
def test_correlated_optimum_against_a_joint_search(marketplace, objective):
    market = marketplace([Shock("norm"), 2], ROWS[:1], correlation=-0.6)
    found = optimize.minimize(
        lambda fees: -market.value(fees[None], objective), [0.5, 1], method="Nelder-Mead", tol=1e-6
    )
    assert market.optimum(objective) == pytest.approx(-found.fun, rel=1e-8)


def test_each_match_may_have_its_own_shocks(marketplace):
    market = marketplace([1, 2], [(1, 1, 1)] * 2, bounds=[(0, None)] * 2)
    keen = attrs.evolve(market.matches[1], shocks={"b": Shock("expon", scale=0.5)})
    fees = OptimalFees()(attrs.evolve(market, matches=[market.matches[0], keen])).details
    assert fees["m1"]["a"] == 0 < fees["m1"]["b"]
    assert fees["m2"]["b"] == 0 < fees["m2"]["a"]


def test_log_linear_demand_splits_the_fee_by_its_exponents():
    market = MatchFees.log_linear(1, {"m1": 0.1, "m2": 0.4}, {"a": 4, "b": 5}, {"a": 1, "b": 2})
    outcome = OptimalFees()(market)
    (a, b), other = outcome.details.table
    assert (4 - a) / (5 - b) == pytest.approx(1 / 2, rel=1e-5)
    assert other.tolist() == [a, b]
    flow = 0.5 * (4 - a) * (5 - b) ** 2
    assert market.metrics(outcome)["revenue"] == pytest.approx((a + b) * flow / (1 + flow))


def test_the_log_linear_split_fails_at_a_corner():
    market = MatchFees.log_linear(1, {"m": 1 / 3}, {"a": 1, "b": 3}, {"a": 1, "b": 1})
    assert OptimalFees()(market).details["m"] == pytest.approx({"a": 0, "b": 6 - 18**0.5}, rel=1e-5)


def with_demand(*functions, top=10):
    sides = [Side(name, min_fee=0, max_fee=top) for name in "ab"]
    return MatchFees(1, sides, [Match(f"m{i}", 2, demand=f) for i, f in enumerate(functions)])


@pytest.mark.parametrize(("exp", "top"), [(np.exp, 10), (math.exp, 10), (np.exp, 1e6)])
def test_a_demand_function_on_arrays_or_on_numbers(marketplace, exp, top):
    done = mechkit.run("optimal_fees", with_demand(lambda a, b: exp(-a - b / 2), top=top))
    same = marketplace([1, 2], [(2, 1, 1)])
    assert done.metrics["revenue"] == pytest.approx(same.optimum("revenue"), rel=1e-9)
    assert "surplus" not in done.metrics


def test_a_demand_with_two_peaks_and_a_cliff():
    market = with_demand(
        lambda a, b: np.where(a <= 7.77, 0.1, 0) * (b < 0.01) + np.exp(-4 * a - 4 * b)
    )
    assert market.optimum("revenue") == pytest.approx(7.78 * 0.2 / 1.2, rel=1e-8)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda a, b: 1 - a, "not negative"),
        (lambda a, b: np.sqrt(a - 1), "is nan"),
        (lambda a: 1, "raised TypeError"),
    ],
)
def test_a_faulty_demand_function(function, message):
    with pytest.raises(InputError, match=message):
        mechkit.run("optimal_fees", with_demand(function))


def test_a_demand_function_needs_bounds_and_has_no_surplus():
    with pytest.raises(InputError, match="needs a min_fee and a max_fee"):
        with_demand(lambda a, b: 1.0, top=None)
    with pytest.raises(InputError, match="has no surplus"):
        mechkit.run("optimal_fees:objective=surplus", with_demand(lambda a, b: 1.0))


@pytest.mark.parametrize("shock", [Shock("pareto", b=0.8), Shock("pareto", b=1), Shock("cauchy")])
def test_an_unbounded_objective_is_refused(marketplace, shock):
    market = marketplace([shock, 1], [(1, 0, 1)])
    with pytest.raises(InputError, match=r"revenue is unbounded or has no maximum.*fee of a"):
        mechkit.run("optimal_fees", market)
    with pytest.raises(InputError, match="surplus is unbounded"):
        mechkit.run("optimal_fees:objective=surplus", market)
    capped = marketplace([shock, 1], [(1, 0, 1)], bounds=[(None, 500), (None, None)])
    assert mechkit.run("optimal_fees", capped).details["m1"]["a"] == 500


@pytest.mark.parametrize(
    ("module", "limit"), [(decomposition, "_MOST_ROUNDS"), (subproblem, "_MOST_STEPS")]
)
def test_a_search_that_does_not_converge_says_so(marketplace, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 1)
    with pytest.raises(LimitError, match="did not converge"):
        mechkit.run("optimal_fees", marketplace(SHOCKS[:2], ROWS))


def test_too_large_a_search_is_refused(marketplace):
    with pytest.raises(LimitError, match="use fewer sides"):
        marketplace([Shock("norm")] * 9, [(1,) * 10]).optimum("revenue")
    with pytest.raises(LimitError, match="use a continuous distribution"):
        marketplace([Shock("zipf", a=2.5)], [(1, 1)]).optimum("revenue")


def test_a_shock_lost_in_rounding_is_refused(marketplace):
    assert marketplace([Shock("norm")], [(1, 1e11)]).optimum("revenue") == pytest.approx(5e10)
    with pytest.raises(InputError, match="too narrow"):
        marketplace([Shock("norm")], [(1, 1e20)]).optimum("revenue")


def test_the_fees_do_not_depend_on_how_matches_are_batched(monkeypatch):
    market = MatchFees.sample(3, matches=7, shock="logistic")
    whole = OptimalFees()(market)
    monkeypatch.setattr(subproblem, "_CHUNK_POINTS", 8000)
    assert OptimalFees()(market) == whole
