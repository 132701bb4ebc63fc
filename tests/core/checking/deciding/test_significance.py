"""Deciding from samples, against the empirical Bernstein bound as published."""

import itertools
import math
import random
import statistics

import pytest

from mechkit.checking.trials.significance import LARGEST_SAMPLE, RISK, confirm_gap

SCREENED = 48
SIZES = [256 * 2**doubling for doubling in range(8)]


def bound(variance, spread, count):
    """Maurer and Pontil, Theorem 4, with the risk shared among fifteen looks."""
    log = math.log(2 / (RISK / 15))
    return math.sqrt(2 * variance * log / count) + spread * 7 * log / (3 * (count - 1))


def swinging(mean, swing, count):
    """Gaps of that mean, whose sample variance is `swing`² times count / (count - 1)."""
    return [mean + swing, mean - swing] * (count // 2)


def decide(screened, mean, swing=0.0, spread=1.0, tolerance=0.0):
    """The decision on swinging fresh gaps, and the numbers of the draws that it took."""
    taken = []

    def draw(draws):
        taken.extend(draws)
        return swinging(mean, swing, len(draws))

    return confirm_gap(screened, draw, spread, tolerance), taken


@pytest.mark.parametrize("size", [256, 1024])
@pytest.mark.parametrize(("swing", "spread"), [(0, 3), (0.5, 3), (4, 3)])
@pytest.mark.parametrize("tolerance", [0, 0.25])
def test_a_gap_is_confirmed_at_the_first_look_that_clears_the_bound(size, swing, spread, tolerance):
    needed = tolerance + bound(swing**2 * size / (size - 1), max(spread, 2 * swing), size)
    for mean, looked in [(needed * 1.000001, size), (needed * 0.999999, 2 * size)]:
        gap, taken = decide([mean] * SCREENED, mean, swing, spread, tolerance)
        assert gap == pytest.approx(mean)
        assert taken == list(range(SCREENED, SCREENED + looked))


def test_the_range_of_the_screened_gaps_widens_the_bound():
    mean = 1.01 * bound(0, 1, 256)
    assert len(decide(swinging(10, 0.5, SCREENED), mean)[1]) == 256
    assert len(decide(swinging(10, 1.0, SCREENED), mean)[1]) == 512


@pytest.mark.parametrize("tolerance", [0, 5])
@pytest.mark.parametrize(("errors", "drawn"), [(-3, False), (2.49, False), (2.51, True)])
def test_only_a_gap_of_two_and_a_half_errors_is_nominated(errors, drawn, tolerance):
    error = 3 / math.sqrt(SCREENED - 1)
    screened = swinging(tolerance + errors * error, 3, SCREENED)
    assert bool(decide(screened, 100.0, tolerance=tolerance)[1]) is drawn


@pytest.mark.parametrize(("share", "drawn"), [(0.99, False), (1.01, True)])
def test_nothing_is_drawn_for_a_gap_that_the_largest_sample_could_not_confirm(share, drawn):
    error, variance = 3 / math.sqrt(SCREENED - 1), 9 * SCREENED / (SCREENED - 1)
    mean = share * bound(variance, 2000, LARGEST_SAMPLE) - 2.5 * error
    assert bool(decide(swinging(mean, 3, SCREENED), 0.0, spread=2000)[1]) is drawn


@pytest.mark.parametrize("mean", [-5.0, 0.0, 0.001])
def test_a_lucky_screen_is_dropped_after_one_look(mean):
    gap, taken = decide([50.0] * SCREENED, mean)
    assert (gap, len(taken)) == (None, 256)


def test_sampling_ends_at_the_largest_sample():
    mean = 1 + 0.99 * bound(0, 1, LARGEST_SAMPLE)
    gap, taken = decide([mean] * SCREENED, mean, tolerance=1.0)
    assert (gap, len(taken)) == (None, LARGEST_SAMPLE)


@pytest.mark.parametrize("seed", range(4))
def test_the_gap_is_the_mean_of_the_fresh_draws_alone(seed):
    rng = random.Random(seed)
    gaps = [rng.expovariate(1) for _ in range(4096)]
    for size in SIZES:
        seen = gaps[SCREENED : SCREENED + size]
        if statistics.fmean(seen) > bound(statistics.variance(seen), max(seen) - min(seen), size):
            break
    found = confirm_gap([9.0] * SCREENED, lambda draws: gaps[draws.start : draws.stop], 0.1, 0.0)
    assert found == pytest.approx(statistics.fmean(seen))


@pytest.mark.parametrize(
    ("odd", "gap"), [([math.inf], math.inf), ([-math.inf], None), ([math.inf, -math.inf], None)]
)
def test_an_infinite_gap_ends_the_sampling(odd, gap):
    def draw(draws):
        return list(itertools.islice(itertools.cycle([1.0, *odd]), len(draws)))

    assert confirm_gap(draw(range(SCREENED)), None, 1.0, 0.0) == gap
    assert confirm_gap([1.0] * SCREENED, draw, 1.0, 0.0) == gap
