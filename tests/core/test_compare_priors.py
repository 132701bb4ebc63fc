"""`--prior` and the values of the markets that are compared."""

import pytest

import mechkit
from mechkit_plugins.auctions import SingleItem

MARKETS = [SingleItem.sample(seed, agents=2) for seed in range(60)]


def played(rules, prior, **options):
    return mechkit.compare(rules, equilibrium=True, prior=prior, cases=0, **options)


def test_a_sample_takes_its_values_from_the_prior():
    found = played(["first_price", "second_price"], "uniform(0,1)", sampler="agents=2", sample=600)
    for result in found:
        assert result.metrics["revenue"].mean.value == pytest.approx(1 / 3, abs=0.025)
    assert found.markets.endswith("values from uniform(0,1)")


def test_each_seat_draws_from_its_own_prior():
    found = played("second_price", ["uniform(0,1)", "uniform(5,1)"], sampler="agents=2", sample=300)
    means = {name: each.mean.value for name, each in found.results[0].metrics.items()}
    assert means == pytest.approx({"revenue": 0.5, "welfare": 5.5}, abs=0.05)


@pytest.mark.parametrize(
    ("prior", "fits"),
    [("uniform(0,100)", True), ("uniform(0,1)", False), ("beta(1,5,0,100)", False)],
)
def test_given_values_that_do_not_fit_the_prior_open_the_answer(prior, fits):
    answer = played("second_price", prior, market=MARKETS).answer
    assert answer[0].startswith("The values do not fit the prior") != fits
