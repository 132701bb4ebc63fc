"""The seeds and intervals of the experiments."""

import random
import statistics

import pytest
from scipy import stats

from mechkit import Estimate
from mechkit_plugins._common.sampling import estimate, ratio_of, seeds, share
from mechkit_plugins.crowd import experiments


def test_no_seed_is_shared_between_adjacent_seeds_or_between_purposes():
    drawn = [own for seed in range(3) for use in "ab" for own in seeds(seed, use, 1000)]
    assert len(set(drawn)) == 6000 and seeds(1, "a", 5) == seeds(1, "a", 9)[:5]


def test_adjacent_seeds_differ_by_about_as_much_as_their_intervals_say():
    runs = [experiments.section_4(False, seed).figures[0] for seed in range(6)]
    error = statistics.fmean(run.interval[1] - run.ours for run in runs) / 1.98
    assert 0.4 < statistics.stdev(run.ours for run in runs) / error < 2


def test_a_mean_has_students_interval():
    sample = [3.0, 4.5, 5.0, 9.0, 4.0, 6.5]
    usual = stats.ttest_1samp(sample, 0).confidence_interval()
    assert estimate("", None, sample).interval == pytest.approx(usual)


def test_the_interval_of_a_ratio_covers_the_truth_nineteen_times_in_twenty():
    rng, covered = random.Random(0), 0
    for _ in range(200):
        pairs = [(rng.expovariate(1 / 3), rng.uniform(1, 3)) for _ in range(130)]
        low, high = estimate("", None, pairs, ratio_of(statistics.fmean)).interval
        covered += low <= 1.5 <= high
    assert 182 <= covered <= 197


def test_a_sample_that_shows_no_spread_claims_no_precision():
    assert not any(isinstance(estimate("", None, s), Estimate) for s in ([3, 3, 3], [1, 2], [1]))
    assert share("", None, [True] * 3).interval == pytest.approx((0.025 ** (1 / 3), 1))
