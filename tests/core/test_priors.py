import pytest
from scipy import stats

from mechkit import InputError
from mechkit.priors import observed_prior, parse_prior, read_priors


@pytest.mark.parametrize(
    ("text", "name", "median"),
    [
        ("uniform", "uniform()", 0.5),
        (" uniform(10, 20) ", "uniform(10,20)", 20),
        ("scipy.stats.lognorm(0.5,0,100)", "lognorm(0.5,0,100)", 100),
        ("norm(loc=-3, scale=1/2)", "norm(loc=-3,scale=0.5)", -3),
        ("randint(1,4)", "randint(1,4)", 2),
    ],
)
def test_a_prior_takes_scipys_arguments(text, name, median):
    prior = parse_prior(text)
    assert (prior.name, prior.quantile(0.5)) == (name, pytest.approx(median))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("betta(2,3)", "did you mean 'beta'"),
        ("normal(0,1)", "calls it norm"),
        ("beta(2)", r"does not fit beta\(a, b, loc=0, scale=1\)"),
        ("beta(-2,3)", "out of range"),
        ("uniform(0,0)", "out of range"),
        ("describe(1)", "unknown prior"),
        ("uniform(0,len('a'))", "name with numbers"),
        ("uniform(0,1e999)", "name with numbers"),
        ("uniform(0,1/0)", "name with numbers"),
        ("uniform(0,1).mean()", "name with numbers"),
        ("uniform(", "name with numbers"),
        ("", "name with numbers"),
    ],
)
def test_a_bad_prior_names_its_fault(text, message):
    with pytest.raises(InputError, match=message):
        parse_prior(text)


def test_weights_round_to_the_nearest_value():
    assert parse_prior("uniform(0,4)").weights([0, 2, 4]) == pytest.approx([0.25, 0.5, 0.25])
    assert parse_prior("randint(1,4)").weights([1, 2, 3]) == pytest.approx([1 / 3] * 3)
    assert parse_prior("randint(1,4)").quantile([0, 1]).tolist() == [1, 3]


def test_priors_may_be_objects_or_observed_values():
    first, second, third = read_priors(["beta(2,3)", stats.beta(2, 3), [1, 2, 3]])
    assert first == second != third
    assert read_priors([1, 2, 3]) == [third]
    assert observed_prior([3, 1, 2]).quantile([0, 0.5, 1]).tolist() == [1, 2, 3]
