import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from gpusim.stats.intervals import percentile_ranks, replicas_for_interval, student_factor
from gpusim.stats.times import PENDING, PERCENTILES, Histograms


def describe(steps):
    histograms = Histograms()
    histograms.add(np.array(steps, np.int32))
    return histograms.statistics(0.5)[0]


@pytest.mark.parametrize("freedom", [1, 2, 3, 4, 9, 50, 199, 200, 201, 999, 10**8])
def test_student_factor_matches_scipy(freedom):
    assert student_factor(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), rel=1e-8)


@pytest.mark.parametrize("count", [72, 73, 100, 500, 1000, 12345, 10**7])
def test_percentile_ranks_are_the_closest_that_cover_enough(count):
    low, high = percentile_ranks(count, 0.95)
    below = stats.binom(count, 0.95)
    assert below.cdf(high - 1) - below.cdf(low - 1) >= 0.95
    assert below.cdf(high - 2) - below.cdf(low - 1) < 0.95
    assert below.cdf(high - 1) - below.cdf(low) < 0.95
    assert max(below.cdf(low - 2), below.sf(high)) <= 0.025


def test_an_interval_of_the_95th_percentile_takes_72_values():
    assert replicas_for_interval(0.95) == 72
    assert not any(percentile_ranks(count, 0.95) for count in range(72))


@settings(derandomize=True, deadline=None, max_examples=50, database=None)
@given(st.lists(st.integers(0, 10**7) | st.integers(0, 5), min_size=2, max_size=300))
def test_statistics_match_numpy(steps):
    found, times = describe(steps), np.array(steps) * 0.5
    assert (found.min, found.max) == (times.min(), times.max())
    assert (found.mean, found.sd) == pytest.approx((times.mean(), times.std(ddof=1)))
    margin = stats.t.ppf(0.975, len(times) - 1) * stats.sem(times)
    assert found.mean_interval[1] - found.mean == pytest.approx(margin)
    for level in PERCENTILES:
        value = found.percentiles[level]
        assert 100 * (times < value).sum() < level * len(times) <= 100 * (times <= value).sum()


def test_intervals_cover_the_truth():
    trials = Histograms()
    trials.add(np.random.default_rng(0).normal(1e6, 1e5, (300, 2000)).astype(np.int32))
    found = trials.statistics(1.0)
    for name, truth in [("mean_interval", 1e6), ("p95_interval", stats.norm.ppf(0.95, 1e6, 1e5))]:
        low, high = np.array([getattr(one, name) for one in found]).T
        assert 0.93 <= np.mean((low <= truth) & (truth <= high)) <= 0.98


def test_unfinished_rank_last_and_absent_not_at_all():
    found = describe([*range(1, 95), *[PENDING] * 6, *[-1] * 20])
    assert (found.finished, found.unfinished, found.absent) == (94, 6, 20)
    assert (found.mean, found.max) == (47.5 * 0.5, 47)
    assert (found.percentiles[90], found.p95) == (45, math.inf)
    assert found.p95_interval == (45, math.inf)


def test_what_cannot_be_told_is_nan():
    assert np.isnan([describe([4]).sd, describe([PENDING]).mean, describe([-1]).p95]).all()


def test_histograms_do_not_grow_with_the_replicas():
    histograms, sizes = Histograms(), set()
    for _ in range(20):
        histograms.add(np.arange(3000, dtype=np.int32).reshape(-1, 3) % 50)
        sizes.add(len(pickle.dumps(histograms)))
    assert len(sizes) == 1
