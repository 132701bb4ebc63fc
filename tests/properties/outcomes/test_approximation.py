"""A metric against its optimum, for gains and costs of either sign."""

import math

import pytest

from mechkit import InputError, Outcome
from mechkit_properties import Approximation


@pytest.fixture
def market(market_with):
    """Each outcome is a number, which is its profit and its cost. Both optima are 12."""
    return market_with(
        objective="profit",
        optimised_metrics=("profit", "cost"),
        minimised_metrics=("cost",),
        metrics=lambda self, outcome: dict.fromkeys(("profit", "cost", "fun"), outcome.details),
        optimum=lambda self, metric: 12,
    )


def worth(amount):
    return Outcome(details=amount)


@pytest.mark.parametrize(
    ("metric", "best", "got", "ratio", "shortfall"),
    [
        ("profit", 12, 4, 3, None),
        ("profit", 12, 3, 4, 1),
        ("profit", 12, 0, math.inf, 4),
        ("profit", 12, -1, math.inf, 5),
        ("profit", -12, -36, 3, None),
        ("profit", -12, -48, 4, 12),
        ("profit", 0, 0, 1, None),
        ("profit", 0, -5, math.inf, 5),
        ("profit", 1e-9, 0, 1, None),
        ("profit", -12, 0, 1, None),
        ("cost", 12, 36, 3, None),
        ("cost", 12, 48, 4, 12),
        ("cost", 12, -12, -1, None),
        ("cost", 0, 5, math.inf, 5),
        ("cost", -12, -4, 3, None),
        ("cost", -12, -3, 4, 1),
        ("cost", -12, 0, math.inf, 4),
    ],
)
def test_the_factor_and_the_shortfall_within_a_bound_of_three(
    judge, market, metric, best, got, ratio, shortfall
):
    judged = judge(Approximation(metric, 3, lambda _: best), market, worth(got))
    assert judged.gains == ([shortfall] if shortfall else [])
    assert judged.worst.details == {"achieved": got, "optimum": best, "ratio": ratio, "bound": 3}
    assert judged.worst.score == min(ratio / 3, 1e9)


def test_less_is_better_for_a_cost_or_on_request(judge, market):
    asked = [Approximation(), Approximation("cost"), Approximation(minimize=True)]
    assert [judge(each, market, worth(20)).gains for each in asked] == [[], [8], [8]]


def test_the_story_gives_the_metric_the_optimum_and_the_factor(judge, market):
    judged = judge(Approximation(bound=2), market, worth(3))
    assert judged.stories == [
        "Outcome: 3.\nIts profit is 3 and the optimum is 12:\na factor of 4 against a bound of 2."
    ]
    assert (
        judged.worst.story
        == "profit is 3 and the optimum is 12, a factor of 4 against a bound of 2"
    )


def test_the_mean_is_judged_and_not_each_draw(judge, market):
    draws = [(1, worth(0)), (1, worth(12))]
    assert judge(Approximation(bound=2), market, draws).found == []
    assert "Its expected profit is 6 and" in judge(Approximation(), market, draws).stories[0]


def test_a_sampled_shortfall_says_so(judge, luck, market):
    (story,) = judge(Approximation(), market, lambda _, chance: worth(luck(chance))).stories
    assert "against a bound of 1; estimated from" in story


@pytest.mark.parametrize(("bound", "score"), [(math.inf, 4), (lambda _: math.inf, 0), (8, 0.5)])
@pytest.mark.parametrize(("metric", "got"), [("profit", 3), ("cost", 48)])
def test_the_search_climbs_the_ratio_except_where_a_bound_exempts_the_market(
    judge, market, metric, got, bound, score
):
    judged = judge(Approximation(metric, bound), market, worth(got))
    assert (judged.found, judged.worst.score) == ([], score)


def test_an_infinite_bound_allows_even_a_loss(judge, market):
    assert judge(Approximation(bound=math.inf), market, worth(-1)).found == []


def test_a_proof_puts_figures_into_words_only_for_a_violation(judge, market):
    assert judge(Approximation(), market, worth(12), observing=False).worst is None
    assert judge(Approximation(), market, worth(11), observing=False).gains == [1]


@pytest.mark.parametrize(
    ("asked", "applies"),
    [
        (Approximation(), True),
        (Approximation("cost"), True),
        (Approximation("fun"), False),
        (Approximation("fun", optimum=len), True),
    ],
)
def test_it_applies_where_the_metric_has_an_optimum(market, asked, applies):
    assert asked.applies_to(type(market)) == applies


@pytest.mark.parametrize("bound", [0.5, -2, math.nan, "2", None])
def test_a_bound_is_a_number_from_one_up(bound):
    with pytest.raises(InputError, match="a factor of at least 1"):
        Approximation(bound=bound)


@pytest.mark.parametrize(("best", "bound"), [(math.nan, 1), (1, math.nan), (1, 0), (1, -2)])
def test_a_computed_optimum_or_bound_must_make_sense(judge, market, best, bound):
    with pytest.raises(ArithmeticError, match="the optimum is"):
        judge(Approximation("profit", lambda _: bound, lambda _: best), market, worth(1))


def test_a_misspelt_metric_is_named(judge, market):
    with pytest.raises(InputError, match="did you mean 'profit'"):
        judge(Approximation("proft"), market, worth(1))
