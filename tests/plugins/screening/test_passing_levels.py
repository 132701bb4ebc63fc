"""The optimiser against a fine grid and the closed forms, and the claims that fail."""

import attrs
import numpy as np
import pytest

import mechkit
from mechkit import LimitError
from mechkit_plugins.screening import (
    Identical,
    Independent,
    PowerBand,
    Scores,
    Screening,
    ScreeningHeuristic,
    SkillScreening,
    closed_form,
    equilibrium,
    experiments,
    mix,
    passing_levels,
)


def solve(market, *tests, **parameters):
    outcome = SkillScreening(*tests, **parameters)(market)
    return market.metrics(outcome)["revenue"], outcome.details.passing_levels


@pytest.mark.parametrize("seed", range(30))
def test_no_point_of_a_fine_grid_is_better(random_market, seed):
    market = random_market(seed)

    def best(*counts):
        axes = [np.linspace(0, top, n) for top, n in zip(market.skills.top, counts, strict=True)]
        return equilibrium.revenue(market, mix.totals(market.skills, *axes)).max()

    assert solve(market, 1)[0] >= max(best(10_001, 1), best(1, 10_001)) - 1e-7
    assert solve(market, 2)[0] >= best(301, 301) - 1e-7


def test_a_narrow_peak_at_the_end_of_a_plateau_is_found():
    market = Screening.of(Identical(), (1.2, 0.4), (1.7, 2), outside_option=0.5)
    assert solve(market, 2)[1] == pytest.approx((0.5, 0.502474), abs=1e-5)


@pytest.mark.parametrize("eta", [1.05, 2, 8, 1000])
@pytest.mark.parametrize("loads", [(1, 0.1), (0.9, 0.8), (0.3, 0.9), (0.625, 0.375)])
@pytest.mark.parametrize("rate", [1, 1.5])
def test_theorem_3_gives_the_level(eta, loads, rate):
    market = Screening.of(PowerBand(eta), loads, (rate, 1))
    revenue, levels = solve(market, 1, exam="faster")
    assert revenue == pytest.approx(closed_form.one_test_revenue(market), rel=1e-8)
    assert max(levels) == pytest.approx(closed_form.one_test_level(market), abs=1e-5)


@pytest.mark.parametrize(
    ("skills", "level", "gain"),
    [(PowerBand(5), 0.429571, 12.50), (PowerBand(1000), 0.4997, 24.92), (Independent(), 0.5, 25)],
)
def test_the_first_test_gains_up_to_a_quarter(skills, level, gain):
    market = Screening.of(skills, (1, 0.8))
    revenue, levels = solve(market, 1)
    assert levels == pytest.approx((level, 0), abs=1e-4)
    assert 100 * (revenue / solve(market, 0)[0] - 1) == pytest.approx(gain, abs=0.005)


@pytest.mark.parametrize("load", [0.02, 0.1, 0.1875, 0.3, 0.5])
@pytest.mark.parametrize("rate", [0.8, 1, 1.5])
def test_theorem_6_two_tests_lie_on_the_dominating_curve(load, rate):
    market = Screening.of(Independent(), (1, load), (rate, 1))
    revenue, (first, second) = solve(market, 2)
    assert revenue == pytest.approx(closed_form.independent_two_test_revenue(market), rel=1e-7)
    assert 1 - 1e-9 <= revenue / closed_form.independent_revenue(market) <= 1.017
    assert not (first and second) or second == pytest.approx(1 - load / first)


def test_the_slower_class_has_the_worse_exam():
    market = Screening.of(Independent(), (0.8, 0.6), (1.5, 1))
    revenue, levels = solve(market, 1, exam="slower")
    assert levels[0] == 0 < levels[1] and revenue < solve(market, 1)[0]


def test_ample_capacity_needs_both_tests():
    market = Screening.of(Independent(), (0.2, 0.2))
    revenue, levels = solve(market, 2)
    assert solve(market, 0)[0] == 0 and revenue > solve(market, 1)[0]
    assert (revenue, *sorted(levels)) == pytest.approx((0.355, 0.75, 0.8))


def test_an_outside_option_above_the_mean_skill_needs_a_test():
    market = Screening.of(Independent(), (1, 1), outside_option=0.6)
    assert solve(market, 0)[0] == 0
    assert solve(market, 1) == (pytest.approx(0.08), pytest.approx((0.6, 0), abs=1e-6))


@pytest.mark.parametrize(("cost", "tests"), [(0.005, 2), (0.01, 1), (0.079, 1), (0.081, 0)])
def test_the_number_of_tests_falls_with_their_cost(cost, tests):
    run = mechkit.run(f"skill_screening:test_cost={cost}", Screening.of(Independent(), (1, 0.2)))
    assert run.metrics["tests"] == tests


def test_levels_that_the_user_sets():
    run = mechkit.run("skill_screening:passing_levels=[0.5,0]", Screening.of(Independent(), (1, 1)))
    assert run.metrics == pytest.approx(
        {"revenue": 0.625, "customer_surplus": 0, "jobs": 1, "eligible": 1, "tests": 1}
    )


@pytest.mark.parametrize(
    ("load", "rate", "levels"),
    [(0.3, 1.25, (0.3, 0)), (0.8, 1.25, (0.4, 0)), (0.3, 0.75, (0, 0.7)), (0.8, 0.75, (0, 0.375))],
)
def test_the_heuristic_in_each_case(load, rate, levels):
    outcome = ScreeningHeuristic()(Screening.of(Independent(), (1, load), (rate, 1)))
    assert outcome.details.passing_levels == pytest.approx(levels)


def test_a_search_that_does_not_converge_is_an_error(monkeypatch):
    monkeypatch.setattr(passing_levels, "_ZOOMS", 1)
    with pytest.raises(LimitError, match="did not converge"):
        solve(Screening.example(), 1)


def test_too_many_distinct_scores_for_two_tests():
    market = Screening.of(Scores(*np.random.default_rng(0).random((2, 6000))), (1, 1))
    assert solve(market, 1)[0] == pytest.approx(0.625, abs=0.01)
    with pytest.raises(LimitError, match="round the scores"):
        solve(market, 2)


@pytest.mark.parametrize(
    ("spec", "claim", "skills", "loads", "rate"),
    [
        ("skill_screening:tests=0", "theorem_2_any_load", PowerBand(2), (2, 1), 2),
        ("skill_screening:tests=0", "market_equilibrium_full_load", Identical(), (1, 1), 2),
        ("skill_screening:tests=1,exam=faster", "theorem_5_level", Identical(), (1, 1), 1),
        ("skill_screening", "corollary_1_no_test", Identical(), (0.9, 0.1), 2),
        ("screening_heuristic", "gap_low_eta", PowerBand(2), (1, 0.4), 1.25),
    ],
)
def test_witnesses_of_the_known_failures(spec, claim, skills, loads, rate):
    market = Screening.of(skills, loads, (rate, 1))
    assert mechkit.check(spec, claim, market=market)[claim].verdict == "refuted"


def test_the_benchmark_at_a_full_load():
    market = Screening.of(Independent(), (1, 1), (2, 1))
    assert solve(market, 0)[0] == pytest.approx(0.5)
    assert solve(market, 0, benchmark="equilibrium")[0] == pytest.approx(1)
    assert mechkit.check(SkillScreening(0, benchmark="equilibrium"), market=market).ok


@attrs.frozen
class Careless(SkillScreening):
    """Sets a fixed level, and has agents give a tenth off."""

    def run(self, market, chance):
        offers = market.outcome((0.05, 0)).allocation
        cut = {n: [attrs.evolve(o, price=0.9 * o.price) for o in own] for n, own in offers.items()}
        return market.outcome((0.05, 0), cut)


@pytest.mark.parametrize(
    ("rule", "claim"),
    [
        (Careless(0), "theorem_2"),
        (Careless(1), "theorem_1"),
        (Careless(1), "best_on_grid"),
        (Careless(1, exam="faster"), "theorem_3"),
        (Careless(1), "theorem_4"),
        (Careless(1), "theorem_5"),
        (Careless(2), "theorem_6_part_2"),
        (Careless(), "corollary_1_equal_rates"),
    ],
    ids=lambda item: item if isinstance(item, str) else "",
)
def test_each_check_catches_a_careless_rule(rule, claim):
    skills = {"theorem_3": PowerBand(3), "theorem_5": Identical()}.get(claim, Independent())
    market = Screening.of(Identical() if "corollary" in claim else skills, (0.9, 0.6))
    assert mechkit.check(rule, claim, market=market)[claim].verdict == "refuted"


@pytest.mark.parametrize("name", ["figure_6", "figure_8", "figure_9"])
def test_the_experiments_agree_with_the_text(name):
    result = getattr(experiments, name)(False, 0)
    printed = [figure for figure in result.figures if figure.printed is not None]
    assert result.plots and printed
    assert [f.ours for f in printed] == pytest.approx([f.printed for f in printed], abs=0.01)
