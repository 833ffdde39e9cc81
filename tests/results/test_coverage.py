"""How often the 95 % intervals hold a known truth. With -s, the shares are printed.

A share of 1000 trials has a standard error of 0.7 points. GPUSIM_FULL_COVERAGE=1 takes minutes:
it runs more trials, more laws and longer curves.
"""

import os
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from gpusim.runs.precision import StoppingRule
from gpusim.stats.estimates import Estimate
from gpusim.stats.intervals import chance_interval, percentile_ranks, replicas_for_interval
from gpusim.stats.times import Histogram, Histograms, describe

FULL = bool(os.environ.get("GPUSIM_FULL_COVERAGE"))
TRIALS, CURVE_TRIALS, PEOPLE = (5000, 2000, 20) if FULL else (1000, 600, 4)
FINE = 1e-4  # a step so short that times are as good as continuous


class Law:
    def __init__(self, law, seed, step=FINE):
        self.seed = seed
        self.law, self.step, self.sd = law, step, law.std()
        self.most = 0.98 if step == FINE else 1.0
        self.mean = law.mean()
        if step != FINE:  # times are rounded up to whole steps
            self.mean = step * law.sf(step * np.arange(10_000)).sum()

    def draw(self, *shape):
        times = self.law.rvs(shape, random_state=np.random.default_rng(self.seed))
        return np.ceil(times / self.step) * self.step

    def truth(self, name):
        if name == "mean":
            return self.mean
        return np.ceil(self.law.ppf(float(name[1:]) / 100) / self.step) * self.step


LAWS = {
    "normal": Law(stats.norm(60, 5), 0),
    "lognormal": Law(stats.lognorm(0.5, 40, 20), 1),
    "very skewed": Law(stats.lognorm(1.0, 40, 5), 2),
    "lattice": Law(stats.gumbel_r(60, 2), 3, step=1.0),
}
NAMES = list(LAWS) if FULL else ["lognormal", "lattice"]


def check(label, intervals, truth, most):
    low, high = np.moveaxis(np.array(intervals), -1, 0)
    share = ((low <= truth) & (truth <= high)).reshape(len(low), -1).all(axis=1).mean()
    print(f"{label}: {share:.1%}")
    assert 0.92 <= share <= most


def counted(times):
    return Histogram(*np.unique(times, return_counts=True))


def stop(rule, step, tally_at, limit):
    for replicas in rule.checkpoints(limit):
        verdict = rule.verdict(tally_at(replicas), step)
        if verdict.met:
            break
    (reading,) = verdict.readings.values()
    return reading.interval, replicas


@pytest.mark.parametrize("share", [0.5, 0.9, 0.95, 0.99])
def test_percentile_intervals_cover_95_to_98_per_cent_of_any_continuous_law(share):
    counts = np.arange(max(50, replicas_for_interval(share)), 1200)
    low, high = np.array([percentile_ranks(count, share) for count in counts.tolist()]).T
    covered = stats.binom.cdf(high - 1, counts, share) - stats.binom.cdf(low - 1, counts, share)
    assert 0.95 <= covered.min() <= covered.max() <= 0.98


@pytest.mark.parametrize("name", NAMES)
def test_a_fixed_count(name):
    law = LAWS[name]
    found = [describe(*counted(times)) for times in law.draw(TRIALS, 500)]
    check(f"{name}, mean", [one.mean_interval for one in found], law.mean, law.most)
    check(f"{name}, p95", [one.p95_interval for one in found], law.truth("p95"), law.most)


@pytest.mark.parametrize("name", NAMES)
def test_a_paired_difference(name):
    law = LAWS[name]
    shared, one, other = law.draw(3, TRIALS, 100)
    differences = (shared + 1.2 * one) - (shared + other)
    intervals = [Estimate.of(row).mean_interval for row in differences]
    check(f"{name}, difference", intervals, 0.2 * law.mean, law.most)


@pytest.mark.parametrize("target", ["mean", "p95"])
@pytest.mark.parametrize("name", NAMES)
def test_the_stopping_rule(name, target):
    """The widths asked for are those of about 200 and 500 replicas, where luck counts most."""
    law, limit = LAWS[name], 1400
    spread = law.sd if target == "mean" else 0.17 / law.law.pdf(law.truth(target))
    rule = StoppingRule.parse({target: max(0.14 * spread, law.step * (target != "mean"))})

    def tally_at(times):
        return lambda replicas: SimpleNamespace(
            replicas=replicas,
            histograms={
                "evacuation_time": SimpleNamespace(
                    distributions=lambda step: [counted(times[:replicas])]
                )
            },
        )

    stops = [stop(rule, law.step, tally_at(times), limit) for times in law.draw(TRIALS, limit)]
    intervals, replicas = zip(*stops, strict=True)
    assert len(set(replicas)) > 2
    assert np.median(replicas) < limit
    check(f"{name}, {target}, stopped", intervals, law.truth(target), law.most)


@pytest.mark.parametrize("name", NAMES if FULL else NAMES[:1])
def test_the_band_holds_the_whole_curve_when_the_rule_stops(name):
    """People leave at independent gaps."""
    law, people, limit = LAWS[name], PEOPLE, 300
    rule = StoppingRule.parse({"curve": 0.2 * law.sd * people**0.5})
    curves = np.round(law.draw(CURVE_TRIALS, limit, people) / law.step).astype(int).cumsum(axis=2)

    def tally_at(steps):
        def tally(replicas):
            egress = Histograms()
            egress.add(steps[:replicas])
            return SimpleNamespace(replicas=replicas, histograms={"egress": egress})

        return tally

    bands = [stop(rule, law.step, tally_at(steps), limit)[0] for steps in curves]
    check(f"{name}, curve, stopped", bands, law.mean * np.arange(1, people + 1), law.most)


@pytest.mark.parametrize("count", [1, 20, 200])
def test_the_exceedance_interval_covers_every_chance(count):
    hits, chances = np.arange(count + 1), np.linspace(0, 1, 1001)[:, None]
    low, high = np.array([chance_interval(hit, count) for hit in hits.tolist()]).T
    covered = (stats.binom.pmf(hits, count, chances) * (low <= chances) * (chances <= high)).sum(1)
    assert covered.min() >= 0.95
    if count == 200:
        assert covered[50:-50].max() <= 0.98
