"""Skill distributions and the skill mix, against quadrature and counting."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

import mechkit
from mechkit import InputError
from mechkit_plugins.screening import (
    Density,
    Identical,
    Independent,
    Mirrored,
    PowerBand,
    Scores,
    Screening,
    fit_skills,
    skills_with_correlation,
)

LEVELS = np.array([0.0, 0.05, 0.3, 0.62, 0.9, 1.0])


def band_integral(eta, mirrored, x, y, powers):
    """The integral of S_A^i S_B^j over those who pass, straight from the density."""

    def slice_at(s):
        low, high = s**eta, s ** (1 / eta)
        low, high = (1 - high, 1 - low) if mirrored else (low, high)
        low, up = max(low, y), powers[1] + 1
        return s ** powers[0] * max(0.0, high**up - low**up) / up

    edge = 1 - y if mirrored else y
    kinks = [point for point in (edge**eta, edge ** (1 / eta)) if x < point < 1]
    return (eta + 1) / (eta - 1) * quad(slice_at, x, 1, points=kinks or None, epsabs=1e-12)[0]


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("eta", [1.2, 3, 10])
def test_the_band_agrees_with_quadrature(eta, mirrored):
    skills = Mirrored(PowerBand(eta)) if mirrored else PowerBand(eta)
    expected = [
        [[band_integral(eta, mirrored, x, y, powers) for y in LEVELS] for x in LEVELS[1:]]
        for powers in ((0, 0), (1, 0), (0, 1))
    ]
    assert skills.tails(LEVELS[1:], LEVELS) == pytest.approx(np.array(expected), abs=1e-7)
    a, b, aa, bb, ab = (
        band_integral(eta, mirrored, 0, 0, powers)
        for powers in ((1, 0), (0, 1), (2, 0), (0, 2), (1, 1))
    )
    means, correlation = skills.moments()
    assert means == pytest.approx((a, b))
    assert correlation == pytest.approx((ab - a * b) / math.sqrt((aa - a * a) * (bb - b * b)))


@pytest.mark.parametrize(("eta", "limit"), [(1 + 1e-12, Identical()), (1e12, Independent())])
def test_proposition_2_the_band_reaches_its_limits_without_losing_digits(eta, limit):
    band = PowerBand(eta)
    assert band.tails(LEVELS, LEVELS) == pytest.approx(limit.tails(LEVELS, LEVELS), abs=1e-9)
    assert band.moments().correlation == pytest.approx(float(eta < 2), abs=1e-9)


def test_proposition_2_the_correlation_falls_from_one_to_zero():
    found = [PowerBand(eta).moments().correlation for eta in np.geomspace(1.01, 1e4, 50)]
    assert found == sorted(found, reverse=True) and found[0] < 1 and found[-1] > 0


@pytest.mark.parametrize("correlation", [-1, -0.4, 0, 1e-6, 0.17, 0.79, 0.999999, 1])
def test_eta_is_fitted_from_a_correlation(correlation):
    fitted = skills_with_correlation(correlation)
    assert fitted.moments().correlation == pytest.approx(correlation, abs=1e-10)


def test_a_density_function_on_any_support():
    skills = Density.of(lambda x, y: (x + y) / 3, highest=(2, 1), cells=40)
    pool = Screening.of(skills, (1, 1)).skill_mix((1, 0.5)).pools["flexible"]
    assert pool.share == pytest.approx(3 / 8)
    assert pool.rewards == pytest.approx({"A": 83 / 54, "B": 41 / 54}, abs=1e-4)
    assert skills.moments().correlation == pytest.approx(-math.sqrt(2 / 299), rel=2e-3)


def test_a_gridded_band_has_the_revenue_of_the_band():
    grid = Density.of(lambda x, y: 1.5 * (x**5 <= y and y**5 <= x), cells=64)
    found = [
        mechkit.run("skill_screening", Screening.of(skills, (1, 0.2))).metrics["revenue"]
        for skills in (grid, PowerBand(5))
    ]
    assert found[0] == pytest.approx(found[1], rel=2e-3)


def test_the_mix_of_scores_is_a_count():
    scores = np.random.default_rng(0).integers(0, 6, (2, 60))
    market = Screening.of(Scores(*scores), (1, 1))
    for levels in [(0, 0), (2, 3), (2.5, 0), (5, 5), (6, 1)]:
        first, second = scores >= np.array(levels)[:, None]
        members = {"only A": first & ~second, "only B": second & ~first, "flexible": first & second}
        pools = market.skill_mix(levels).pools
        assert pools.keys() == {name for name, who in members.items() if who.any()}
        for name, pool in pools.items():
            assert pool.share == pytest.approx(members[name].mean())
            for customers, reward in pool.rewards.items():
                assert reward == pytest.approx(scores["AB".index(customers), members[name]].mean())


@pytest.mark.parametrize(
    ("skills", "levels", "network"),
    [
        (Independent(), (0, 0), "V"),
        (Independent(), (0.3, 0), "N"),
        (Independent(), (0.3, 0.3), "M"),
        (Independent(), (1, 0.3), "I"),
        (Independent(), (2, 1), "empty"),
        (Identical(), (0.3, 0.3), "V"),
        (PowerBand(2), (0.9, 0.3), "N"),
        (Mirrored(Identical()), (0.6, 0.6), "I"),
    ],
)
def test_the_network(skills, levels, network):
    assert Screening.of(skills, (1, 1)).skill_mix(levels).network == network


def test_quantiles():
    assert Independent().quantile(1, 0.37) == pytest.approx(0.37)
    assert Scores([1, 2, 2, 4], [1, 1, 1, 1]).quantile(0, 0.5) == 2


def test_a_file_of_scores_is_fitted(tmp_path, cli):
    drawn = Screening.sample(3, candidates=4000).skills
    path = tmp_path / "scores.csv"
    rows = (f"c{i},{x},{y}" for i, (x, y) in enumerate(zip(drawn.first, drawn.second, strict=True)))
    path.write_text("\n".join(["name,php,css", *rows]))
    assert Scores.read(path, "php", "css") == drawn
    fit = fit_skills(path, "php", "css")
    assert fit.skills.eta == pytest.approx(Screening.sample(3).skills.eta, rel=0.15)
    printed = cli("fit-skills", path, "--first", "php", "--second", "css", "--json").json()
    assert printed.pop("read")[0]["tables"][0]["unused_columns"] == ["name"]
    assert printed == fit.to_json()


@pytest.mark.parametrize(
    ("text", "message"),
    [("1,2\n3,-1\n", "row 3: second must be a score"), ("1,2\n3,2\n", "are all equal")],
)
def test_bad_scores(tmp_path, text, message):
    (tmp_path / "s.csv").write_text(f"first,second\n{text}")
    with pytest.raises(InputError, match=message):
        fit_skills(tmp_path / "s.csv")


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x, y: x * y, "integrates to 0.25"),
        (lambda x, y: 4 * x - 1, "must be from 0"),
        (lambda x, y: math.nan, "one is nan"),
    ],
)
def test_a_function_that_is_no_density(function, message):
    with pytest.raises(InputError, match=message):
        Density.of(function, cells=4)
