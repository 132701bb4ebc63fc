"""Stored markets, and bad input."""

import pytest

import mechkit
from mechkit import InputError
from mechkit_plugins.screening import Density, Mirrored, PowerBand, Scores, Screening

CLASSES = [{"id": "A", "load": 1, "service_rate": 1.5}, {"id": "B", "load": 0.6}]


def load(**fields):
    stored = {"kind": "screening", "skills": "independent", "classes": CLASSES}
    return mechkit.load_market(stored | fields)


@pytest.mark.parametrize(
    "skills",
    [Mirrored(PowerBand(3)), Density([[0.5, 0], [0, 0.5]], (2, 2)), Scores([1, 4.5], [3, 0])],
    ids=lambda skills: skills.name,
)
@pytest.mark.parametrize("name", ["market.json", "market.xlsx"])
def test_a_saved_market_reads_back(tmp_path, skills, name):
    market = Screening.of(skills, (1, 0.5), (2, 1), outside_option=0.25)
    mechkit.save_market(market, tmp_path / name)
    assert mechkit.load_market(tmp_path / name, "screening") == market


def test_a_file_may_give_the_correlation():
    skills = load(skills={"name": "power_band", "correlation": -0.5}).skills
    assert skills.of.eta == pytest.approx(5.02, abs=0.01)


@pytest.mark.parametrize(
    ("skills", "message"),
    [
        ({"name": "power_band", "eta": 1}, "greater than 1.*'identical'"),
        ({"name": "power_band", "eta": 0.5}, "greater than 1"),
        ({"name": "power_band", "eta": float("inf")}, "'independent'"),
        ({"name": "power_band", "eta": float("nan")}, "finite"),
        ({"name": "power_band"}, "missing field 'eta'"),
        ({"name": "power_band", "correlation": 1.2}, "between -1 and 1"),
        ({"name": "power_band", "correlation": 0.2, "eta": 2}, "not both"),
        ({"name": "powerband"}, "did you mean 'power_band'"),
        ({"name": "independent", "eta": 2}, "unknown field"),
        ({"name": "density", "cells": [[1, 2]]}, "integrates to 1.5"),
        ({"name": "density", "cells": [[3, -1]]}, "one is -1"),
        ({"name": "density", "cells": [[1, 1], [1]]}, "one length"),
        ({"name": "density", "cells": "lambda x, y: 1"}, "expected a list"),
        ({"name": "scores", "first": [1], "second": [1, 2]}, "both scores"),
        ({"name": "scores", "first": [], "second": []}, "not empty"),
        ({"name": "mirrored", "of": {"name": "density", "cells": [[1]]}}, "can be mirrored"),
        (8, "an object with a name"),
    ],
)
def test_bad_skills(skills, message):
    with pytest.raises(InputError, match=f"skills: .*{message}"):
        load(skills=skills)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"classes": CLASSES[:1]}, "two customer classes"),
        ({"classes": CLASSES[:1] * 2}, "duplicate id"),
        ({"classes": [CLASSES[0], {"id": "B", "load": 0}]}, "load must be positive"),
        ({"classes": [CLASSES[0], {"id": "B", "load": 1e-9}]}, "load must be from"),
        ({"classes": [CLASSES[0], {"id": "B", "load": 1, "service_rate": -1}]}, "must be positive"),
        ({"outside_option": -1}, "must not be negative"),
    ],
)
def test_bad_markets(fields, message):
    with pytest.raises(InputError, match=message):
        load(**fields)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ("tests=3", "0, 1, 2 or best"),
        ("tests=true", "0, 1, 2 or best"),
        ("tests=1,test_cost=0.1", "only for tests=best"),
        ("test_cost=-1", "negative"),
        ("exam=faster", "only for tests=1"),
        ("passing_levels=[0.5]", "two finite numbers"),
        ("passing_levels=[0.5,-1]", "two finite numbers"),
        ("passing_levels=[0.5,0],tests=1", "leaves no choice"),
    ],
)
def test_bad_parameters(parameters, message):
    with pytest.raises(InputError, match=message):
        mechkit.get_mechanism(f"skill_screening:{parameters}")


@pytest.mark.parametrize("unit", [1e-90, 1e90])
def test_revenue_scales_with_extreme_rates(unit):
    plain, scaled = (
        mechkit.run("skill_screening", Screening.of(PowerBand(8), (1, 0.2), (k, k))).metrics
        for k in (1, unit)
    )
    assert scaled["revenue"] / unit == pytest.approx(plain["revenue"])
