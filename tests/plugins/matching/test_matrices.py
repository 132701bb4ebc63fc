from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

import mechkit
from mechkit import Outcome
from mechkit_plugins.matching import Applicant, Matching, Place, ProbabilisticSerial, Quota


def houses(*rankings, places="wxyz", quotas=()):
    applicants = [Applicant(name, list(r)) for name, r in zip("abcd", rankings, strict=False)]
    return Matching(applicants, map(Place, places), quotas)


def eaten_in_bites(market, bites):
    """Eating on a clock so fine that everything runs out on a tick."""
    left = {place.id: place.capacity * bites for place in market.places}
    eaten = {applicant.id: {} for applicant in market.applicants}
    accepts = {place.id: place.accepts for place in market.places}
    for _ in range(bites):
        picks = {
            a.id: next((p for p in a.ranks if left[p] > 0 and accepts[p](a.id)), None)
            for a in market.applicants
        }
        for name, place in picks.items():
            if place:
                left[place] -= 1
                eaten[name][place] = eaten[name].get(place, 0) + 1 / bites
    return eaten


def test_probabilistic_serial_is_eating_in_small_bites(small_markets):
    for market in small_markets(60, ranked=0.3):
        allocation = ProbabilisticSerial()(market).allocation
        for name, row in eaten_in_bites(market, 576 * 3).items():
            assert allocation.get(name, {}) == pytest.approx(row)


def test_a_quota_runs_out_for_all_its_places():
    market = houses("wz", "xz", "wyz", quotas=[Quota("q", ["w", "x", "y"], 1)])
    allocation = mechkit.run("probabilistic_serial", market).allocation
    assert allocation["c"] == pytest.approx({"w": 1 / 3, "z": 1 / 3})


def test_random_priority_can_be_improved_where_eating_cannot():
    market = houses("wxyz", "wxyz", "xwzy", "xwzy")
    branches = mechkit.lottery("random_serial_dictatorship", market).branches
    (story,) = market.ordinal_improvements([branch[:2] for branch in branches])
    assert "trades some chance of x for w" in story
    outcome = ProbabilisticSerial()(market)
    assert outcome.allocation["a"] == {"w": 0.5, "y": 0.5}
    assert not list(market.ordinal_improvements([(1.0, outcome)]))


def best_gain(market, matrix):
    """How far a linear program can raise the chances of top sets without lowering any."""
    cells = [(a, p) for a in market.applicants for p in market.places]
    tops = np.array(
        [
            [a is b and a.rank(p.id) <= rank for b, p in cells]
            for a in market.applicants
            for rank in range(1, len(a.ranking) + 2)
            if rank <= len(a.ranking)
        ],
        dtype=float,
    ).reshape(-1, len(cells))
    limits = [[each in cell for cell in cells] for each in (*market.applicants, *market.places)]
    most = [1] * len(market.applicants) + [place.capacity for place in market.places]
    bounds = [(0, int(p.id in a.ranks and p.accepts(a.id))) for a, p in cells]
    now = tops @ matrix.ravel()
    found = linprog(-tops.sum(0), np.vstack([limits, -tops]), [*most, *-now], bounds=bounds)
    return -found.fun - now.sum()


def test_ordinal_improvements_agree_with_a_linear_program(small_markets):
    verdicts = []
    for market in small_markets(120, ties=True, ranked=0.2):
        branches = mechkit.lottery("random_serial_dictatorship", market).branches
        matrix = np.array(
            [
                [
                    sum(w for w, o, _ in branches if o.allocation.get(a.id) == p.id)
                    for p in market.places
                ]
                for a in market.applicants
            ]
        )
        outcome = market.outcome(matrix)
        assert not list(market.infeasibilities(outcome))
        verdicts.append(any(market.ordinal_improvements([(1.0, outcome)])))
        assert verdicts[-1] == (best_gain(market, matrix) > 1e-6)
        for agent in market.agents:
            for score in (
                *agent.yardsticks(market).values(),
                lambda o, a=agent: a.valuation(o, None),
            ):
                assert score(outcome) == pytest.approx(sum(w * score(o) for w, o, _ in branches))
        for name, mean in market.metrics(outcome).items():
            assert mean == pytest.approx(sum(w * market.metrics(o)[name] for w, o, _ in branches))
    assert len(set(verdicts)) == 2


@pytest.mark.parametrize(
    ("shares", "cause"),
    [
        ({"a": {"w": 0.6, "x": 0.6}}, "add up to 1.2"),
        ({"a": {"w": 0.6}, "b": {"w": 0.6}}, "w has a capacity of 1 but takes 1.2 on average"),
        ({"a": {"w": -0.1}}, "not a probability"),
        ({"a": {"w": float("nan")}}, "not a probability"),
        ({"a": {"w": "half"}}, "not a probability"),
        ({"a": {"v": 0.5}}, "not a place"),
        ({"a": {"z": 0.5}}, "does not list"),
    ],
)
def test_an_impossible_matrix_is_named(shares, cause):
    (found,) = houses("wx", "wx").infeasibilities(Outcome(shares))
    assert cause in found


def test_rows_may_be_fractions_and_must_fit_the_market():
    market = houses("wx", "wx", places="wx")
    assert market.outcome([[Fraction(1, 2), 0], [0, 1]]).allocation == {
        "a": {"w": 0.5},
        "b": {"x": 1},
    }
    with pytest.raises(ValueError, match="here 2 by 2"):
        market.outcome([[1, 0]])


@mechkit.mechanism(Matching)
def evenly(market):
    share = 1 / len(market.applicants)
    return market.outcome({a.id: dict.fromkeys(a.ranks, share) for a in market.applicants})


@pytest.mark.parametrize("name", ["stable", "efficient"])
def test_a_property_of_each_draw_cannot_judge_every_matrix(name):
    result = mechkit.check(evenly, name, market=houses("wx", "xw"))[name]
    assert result.verdict == "inconclusive"
    assert "ordinally_efficient" in str(result)


def test_a_matrix_is_judged_draw_by_draw_where_that_is_certain():
    def verdict(rule, name, market):
        return mechkit.check(rule, name, market=market)[name].verdict

    assert verdict("probabilistic_serial", "efficient", houses("wx", "wx")) == "unrefuted"
    assert verdict("probabilistic_serial", "stable", houses("wx", "xw")) == "unrefuted"
    worst = mechkit.mechanism(Matching)(lambda market: market.outcome({"a": {"x": 1}}))
    assert {verdict(worst, name, houses("wx")) for name in ("stable", "efficient")} == {"refuted"}
