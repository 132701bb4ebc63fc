"""One agent's yardsticks under another lottery, against those under the truth."""

import math

import pytest
from scripted import NOTHING, Diner, Player, Scripted, getting, paying, stall, tabled

from mechkit import Outcome
from mechkit_properties.standings import Rise, Standing, rounding_in_means


def compared(before, after, agent=Player, sampled=(), lie=1):
    """The standing of `a` under the truth, and the lottery that its lie brings."""
    rule = tabled({(0, 0): before, (lie, 0): after}, [(bid, 0) for bid in sampled])
    trial = Scripted(rule, stall(0, 0, agent=agent))
    return Standing(trial, trial.market.agents[0]), trial.attempt(stall(lie, 0, agent=agent))


def bonus(outcome):
    """A view in which `a` is also paid what `b` is."""
    return paying(a=sum(outcome.payments.values()))


@pytest.mark.parametrize(
    ("meal", "rise", "holds", "nearly"),
    [
        ((1, 1), None, True, True),
        ((3, 1), Rise("food", 1, 3), True, True),
        ((1, 3), Rise("drink", 1, 3), True, True),
        ((2, 3), Rise("food", 1, 2), True, True),
        ((0, 3), Rise("drink", 1, 3), False, False),
        ((1, 0), None, False, False),
        ((1, 1 + 1e-10), None, True, True),
        ((1, 1 - 2e-16), None, True, True),
        ((1, 1 - 1e-13), None, False, True),
    ],
)
def test_a_rise_must_be_clear_and_a_loss_only_real(meal, rise, holds, nearly):
    own, other = compared(getting(a=(1, 1)), getting(a=meal), Diner)
    assert (own.rise(other), own.holds(other), own.nearly_holds(other)) == (rise, holds, nearly)


@pytest.mark.parametrize("draws", [(1, 1), (1, 2), (2, 1)])
def test_only_utility_is_called_expected_and_only_under_chance(draws):
    for agent, prize, label in (
        (Player, paying(a=-1), "expected utility" if 2 in draws else "utility"),
        (Diner, getting(a=(1, 0)), "food"),
    ):
        own, other = compared([NOTHING] * draws[0], [prize] * draws[1], agent)
        assert own.rise(other) == Rise(label, 0, 1)


def test_a_rise_is_told_with_its_remark():
    assert Rise("food", 1, 3).gain == 2
    assert str(Rise("food", 1.0, 3.0)) == "food rises from 1 to 3"
    assert str(Rise("food", 1, 3, "sampled")) == "food rises from 1 to 3 (sampled)"


@pytest.mark.parametrize("sampled", [0, 1])
@pytest.mark.parametrize("view", [None, bonus])
def test_samples_can_show_a_rise_but_never_that_nothing_falls(sampled, view):
    own, other = compared(paying(a=-1), paying(a=-4, b=-2), sampled=[sampled])
    rise = own.rise(other, view)
    assert (rise.before, rise.after) == (1, 6 if view else 4)
    assert "estimated from" in rise.remark
    assert not own.holds(other, view)
    assert not own.nearly_holds(other, view)


@pytest.mark.parametrize("view", [None, bonus])
def test_a_sampled_loss_is_no_rise(view):
    own, other = compared(paying(a=-1), NOTHING, sampled=[0])
    assert own.rise(other, view) is None


@pytest.mark.parametrize(("extra", "means"), [(3, (1, 4)), (0, None), (-1, None)])
def test_a_view_of_the_truthful_samples_is_compared_draw_by_draw(extra, means):
    trial = Scripted(tabled({(0, 0): paying(a=-1, b=-extra)}, [(0, 0)]), stall(0, 0))
    rise = Standing(trial, Player("a")).rise(trial.lottery(), bonus)
    assert (rise and (rise.before, rise.after)) == (means and pytest.approx(means))


def test_a_view_rewrites_the_other_lottery_only():
    own, other = compared(paying(a=-1, b=-9), paying(b=-3))
    assert (own.rise(other), own.holds(other)) == (None, False)
    assert (own.rise(other, bonus), own.holds(other, bonus)) == (Rise("utility", 1, 3), True)
    assert own.nearly_holds(other, bonus)


@pytest.mark.parametrize(("gain", "rises"), [(0.5, False), (4, True)])
@pytest.mark.parametrize("stakes", [(1e12, 0), (0, 1e12)])
def test_a_gain_must_exceed_the_rounding_of_terms_that_cancel(gain, rises, stakes):
    def side(mean, stake):
        return [paying(a=-mean - stake), paying(a=-mean + stake)]

    own, other = compared(side(7, stakes[0]), side(7 + gain, stakes[1]))
    assert bool(own.rise(other)) == rises


def test_a_gain_must_exceed_the_rounding_of_the_other_market():
    own, other = compared(NOTHING, paying(a=-1), lie=1e9)
    assert own.rise(other) is None


def test_rounding_follows_the_largest_finite_mean_size():
    def score(outcome):
        return outcome.details

    def lottery(*scores):
        return compared(NOTHING, [Outcome(details=each) for each in scores])[1]

    small, large, endless = lottery(1), lottery(-6e12, 2e12), lottery(-math.inf)
    assert rounding_in_means(score, small, large, endless) == pytest.approx(4)
    assert rounding_in_means(score, endless) == 0


def test_the_overall_score_moves_with_every_yardstick():
    own, _ = compared(NOTHING, NOTHING, Diner)
    assert own.overall(getting(a=(2, 5))) == 7
