"""Running a mechanism for a property, and weighing its lotteries."""

import itertools
import math
import random
import statistics

import attrs
import pytest

from mechkit import Condition, OutOfScope
from mechkit.checking.trials.trial import SAMPLED, RunningTrial
from mechkit.errors import ImpureError
from mechkit.model.trial import Advantage
from mechkit_plugins.auctions import Bidder, SingleItem

INF = math.inf


def paid(outcome):
    return outcome.payments["a"]


def die(bid, chance):
    """A die with as many faces as the bid."""
    return chance.choice(range(int(bid)))


def unwalkable(chance):
    """Uniform on [0, 1), with far more branches than can be walked."""
    return sum(chance.choice(range(16)) / 16**place for place in range(1, 5))


def test_the_truth_is_run_twice_and_then_shared_between_trials(trial_of):
    trial = trial_of()
    other = RunningTrial(trial._runner, trial._case, None)
    assert trial.lottery() is other.lottery()
    assert (trial._runner.runs, trial.tried, trial._partial) == (2, 0, "")


@pytest.mark.parametrize(("repeats", "runs"), [(0, 2 + 1), (3, 4 + 4)])
def test_a_deviation_is_rerun_only_if_repeats_are_asked_for(repeats, runs, trial_of, bids):
    trial = trial_of()
    trial._repeats = repeats
    trial.attempt(bids(2.0))
    assert trial._runner.runs == runs


@pytest.mark.parametrize("impure", [1.0, 2.0])
def test_hidden_state_is_an_error_under_the_truth_or_a_lie(impure, trial_of, bids):
    calls = itertools.count()
    trial = trial_of(lambda bid, _: next(calls) * (bid == impure))
    trial._repeats = 1
    with pytest.raises(ImpureError):
        trial.attempt(bids(2.0))


def test_a_property_draws_from_the_seed_of_its_case(trial_of):
    trial, expected = trial_of(seed=7), random.Random(7)
    assert [trial.random.random() for _ in "ab"] == [expected.random() for _ in "ab"]


@pytest.mark.parametrize(
    ("truth", "lie", "exact", "work"), [(2, 5, True, 5), (2, 11, False, 48), (11, 2, False, 48)]
)
def test_a_lie_is_sampled_if_it_or_the_truth_has_too_many_branches(
    truth, lie, exact, work, trial_of, bids
):
    trial = trial_of(die, truth)
    assert trial.attempt(bids(lie)).exact is exact
    assert (trial.tried, trial._work, trial._partial) == (1, work, "" if exact else SAMPLED)


def test_a_sampled_truth_is_partial_for_each_trial_that_reads_it(trial_of):
    trial = trial_of(die, 11)
    other = RunningTrial(trial._runner, trial._case, None)
    assert trial.lottery() is other.lottery()
    assert trial._partial == other._partial == SAMPLED


def test_deviations_leave_out_what_the_property_claim_market_or_rule_excludes(trial_of):
    def price(bid, _):
        if bid == 4:
            raise OutOfScope("not four")
        return bid

    @attrs.frozen
    class Picky(SingleItem):
        def __attrs_post_init__(self):
            if self.agents[0].value == 5:
                raise ValueError("not five")

    trial = trial_of(price, when=Condition("not three", lambda m: m.amounts() != [3]))
    trial.market = Picky(trial.market.agents)
    trial.reports = lambda _: [Bidder("a", value) for value in (2.0, 3.0, 4.0, 5.0, 6.0)]

    def offered(allowed):
        return [(lie.value, lot.expect(paid)) for lie, lot in trial.deviations(None, allowed)]

    assert offered(None) == [(2, 2), (6, 6)]
    assert offered(lambda report: report.value > 2) == [(6, 6)]
    assert trial.tried == 3


def test_the_first_market_with_an_unsound_outcome_is_the_suspect(trial_of, bids, capped):
    trial = trial_of(standing=[capped(2)])
    trial.attempt(bids(2 + 1e-9))
    assert trial._suspect is None
    trial.attempt(bids(3.0))
    trial.attempt(bids(4.0))
    assert trial._suspect == bids(3.0)


@pytest.mark.parametrize(("truth", "lie"), [(2, 12), (12, 2), (12, 14), (2, 4), (4, 2)])
def test_the_same_draws_fall_in_the_same_half_of_two_dice(truth, lie, trial_of):
    trial, other = trial_of(die, truth), trial_of(die, lie)
    before, after, runs = trial.lottery(), other.lottery(), trial._runner.runs
    pairs = list(trial.same_draws(before, after))
    assert len(pairs) == (4 if truth + lie == 6 else 48)
    assert all((paid(a.outcome) < truth / 2) == (paid(b.outcome) < lie / 2) for a, b in pairs)
    assert trial._runner.runs - runs == (0 if before.exact == after.exact else 48)


def test_exact_lotteries_are_compared_by_their_means(trial_of, bids):
    trial = trial_of(die, 3)
    low, high = trial.lottery(), trial.attempt(bids(5.0))
    assert trial.advantage(paid, high, low) == Advantage(1.0, 2.0)
    assert trial.advantage(paid, high, 0.5) == Advantage(0.5, 2.0)
    assert trial.advantage(paid, low, high) is None
    assert trial.advantage(paid, high, 2 - 1e-9) is None


def test_a_gain_within_the_tolerance_of_the_reported_market_is_none(trial_of, bids):
    trial = trial_of(lambda bid, _: bid > 1)
    assert trial.advantage(paid, trial.attempt(bids(1e7)), trial.lottery())
    assert not trial.advantage(paid, trial.attempt(bids(1e9)), trial.lottery())


@pytest.mark.parametrize("gambler", [1.0, 2.0])
@pytest.mark.parametrize(("gain", "is_real"), [(1.0, False), (1.25, True)])
def test_a_gain_must_clear_the_rounding_of_large_terms(gambler, gain, is_real, trial_of, bids):
    """The terms are 2⁴⁰, of which 10⁻¹² is 1.1."""

    def price(bid, chance):
        return 8 + gain * (bid - 1) + (chance.choice([2**40, -(2**40)]) if bid == gambler else 0)

    trial = trial_of(price)
    found = trial.advantage(paid, trial.attempt(bids(2.0)), trial.lottery())
    assert found == (Advantage(8, 8 + gain) if is_real else None)


def test_an_escape_from_an_infinite_loss_is_an_advantage(trial_of, bids):
    trial = trial_of()
    lying = trial.attempt(bids(2.0))
    found = trial.advantage(lambda o: 0.0 if paid(o) > 1 else -INF, lying, trial.lottery())
    assert found == Advantage(-INF, 0.0)


@pytest.mark.parametrize(("truth", "lie"), [(11, 21), (3, 21), (11, 3)])
def test_a_sampled_gain_is_settled_exactly_where_both_sides_can_be_walked(truth, lie, trial_of):
    def score(outcome):
        return sign * 20 * paid(outcome)

    trial, other, sign = trial_of(die, truth), trial_of(die, lie), math.copysign(1, lie - truth)
    found = trial.advantage(score, other.lottery(), trial.lottery())
    means = [pytest.approx(sign * 10 * (faces - 1)) for faces in (truth, lie)]
    assert attrs.astuple(found) == (*means, "")


def test_an_exact_side_is_used_as_it_is_however_many_its_branches(trial_of, bids):
    trial = trial_of(die, 11)
    exact, sampled = trial._runner.walk(bids(60.0), further=True), trial.lottery()
    runs = trial._runner.runs
    found = trial.advantage(lambda outcome: -100 * paid(outcome), sampled, exact)
    assert found.gain == pytest.approx(100 * (29.5 - 5))
    assert trial._runner.runs - runs == 256 + 11


def test_a_rare_loss_that_the_samples_miss_is_found_by_the_walk(trial_of):
    trial = trial_of(lambda _, chance: chance.choice([1] * 11 + [-1e10], [1] * 11 + [1e-8]))
    assert trial.advantage(paid, trial.lottery(), 0.0) is None


def test_a_sampled_loss_costs_no_further_run(trial_of):
    trial = trial_of(die, 11)
    lottery, runs = trial.lottery(), trial._runner.runs
    assert trial.advantage(paid, lottery, 20.0) is None
    assert trial._runner.runs == runs


@pytest.mark.parametrize("sampled", ["truth", "lie", "both"])
def test_past_any_walk_the_means_are_those_of_fresh_draws(sampled, trial_of, bids):
    def price(bid, chance):
        is_sure = sampled == ("lie" if bid == 1 else "truth")
        return 20 * bid + (0.5 if is_sure else unwalkable(chance))

    trial, other = trial_of(price, seed=3), trial_of(price, 2.0, seed=3)
    found = trial.advantage(paid, other.lottery(), trial.lottery())
    assert trial._work == 256 * (2 if sampled == "both" else 1)
    fresh = (trial._runner.sample(bids(bid), 3, range(48, 48 + 256)) for bid in (1.0, 2.0))
    means = [statistics.fmean(paid(b.outcome) for b in side.branches) for side in fresh]
    assert [found.before, found.after] == pytest.approx(means)
    assert found.remark.startswith("estimated from 256 draws; the risk that it is chance is 1e-12,")


@pytest.mark.parametrize(("truth", "lie"), [(1.0, 10.0), (10.0, 1.0)])
@pytest.mark.parametrize(("gain", "draws"), [(5.8, 256), (5.5, 512)])
def test_a_draw_is_taken_to_vary_by_twice_the_larger_scale(truth, lie, gain, draws, trial_of):
    """With a spread of 20 and no variance, 256 draws confirm a gain of 5.68."""

    def price(_, chance):
        return 0 * unwalkable(chance) + gain + 1

    found = trial_of(price, truth).advantage(paid, trial_of(price, lie).lottery(), 1.0)
    assert (found.before, found.gain) == (1, pytest.approx(gain))
    assert f"from {draws} draws" in found.remark


@pytest.mark.parametrize(("size", "is_real"), [(1e7, True), (1e9, False)])
def test_a_sampled_gain_is_held_to_the_tolerance_of_its_figures(size, is_real, trial_of):
    trial = trial_of(lambda _, chance: size + 2 + unwalkable(chance))
    assert bool(trial.advantage(paid, trial.lottery(), size)) is is_real


@pytest.mark.parametrize(
    ("was", "now", "gains"),
    [(was, now, was < now) for was in (-INF, 0, INF) for now in (-INF, 0, INF)],
)
def test_an_infinite_score_in_some_draws_is_weighed_as_in_a_walk(was, now, gains, trial_of, bids):
    def score(outcome):
        return {1: was, 2: now}.get(paid(outcome), 0.0)

    trial = trial_of(lambda bid, chance: bid * (chance.choice(range(12)) < 6))
    assert bool(trial.advantage(score, trial.attempt(bids(2.0)), trial.lottery())) is gains


def test_samples_alone_confirm_no_infinite_gain(trial_of):
    trial = trial_of(lambda _, chance: unwalkable(chance))
    assert trial.advantage(lambda o: INF if paid(o) > 0.5 else 0.0, trial.lottery(), 0.0) is None


@pytest.mark.parametrize(("was", "now"), [(math.nan, 0.0), (0.0, math.nan)])
def test_nan_on_either_side_of_a_sample_is_an_error(was, now, trial_of):
    trial = trial_of(die, 11)
    with pytest.raises(ArithmeticError, match="NaN"):
        trial.advantage(lambda _: now, trial.lottery(), was)
