"""How well the replicas so far pin down the mean, a percentile and the egress curve."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpusim.stats.intervals import band_factor, chance_interval, student_factor
from gpusim.stats.times import Histogram, Histograms, describe


class Reading(NamedTuple):
    """In seconds. `reached` is NaN if replicas are too few, and inf if unfinished ones hide it."""

    estimate: ArrayLike
    interval: ArrayLike
    reached: float  # the interval lies within this of the estimate
    whole: float  # what a percentage is taken of
    finest: float = 0.0  # no number of replicas gives less


def read_mean(total: Histogram, step_seconds: float) -> Reading:
    mean, _, margin = _mean_and_margin(total, step_seconds)
    ends = (mean - margin, mean + margin) if math.isfinite(margin) else (math.nan, math.nan)
    return Reading(mean, ends, margin, mean)


def read_percentile(total: Histogram, level: float, step_seconds: float) -> Reading:
    """Ends that fall on one step show a tie, not that the time is known to less than a step."""
    estimate, (low, high) = total.percentile(level), total.percentile_interval(level)
    reached = max(high - estimate, estimate - low, step_seconds) if math.isfinite(high) else high
    return Reading(estimate, (low, high), reached, estimate, step_seconds)


def read_curve(egress: Histograms, step_seconds: float) -> Reading:
    """A band of one width that holds the mean times of all head counts at once."""
    points = [_mean_and_margin(one, step_seconds) for one in egress.distributions(step_seconds)]
    mean, sd, margins = np.array(points).T
    if not math.isfinite(margins[-1]) or egress.sample is None:
        return Reading(mean, np.full((len(mean), 2), np.nan), float(margins[-1]), float(mean[-1]))
    margin = band_factor(egress.sample, sd) * float(margins.max())
    return Reading(mean, np.stack([mean - margin, mean + margin], axis=1), margin, float(mean[-1]))


def _mean_and_margin(times: Histogram, step_seconds: float) -> tuple[float, float, float]:
    """The mean, the sd, and Student's half-width with allowances for skew and for ties."""
    time = describe(*times)
    count = time.finished
    if time.unfinished or count < 2:  # however late an unfinished one ended, the mean would follow
        return time.mean, time.sd, math.inf if time.unfinished else math.nan
    # A sample that has yet to meet a long tail has a low mean and a low sd, and would stop a run
    # too soon. The first term of Edgeworth's expansion says how far the skew moves the ends.
    cubes = float((times.counts * (times.times - time.mean) ** 3).sum())
    skew = abs(cubes) / count / time.sd**3 if time.sd else 0.0
    factor = student_factor(count - 1)
    factor += skew * (2 * factor**2 + 1) / (6 * math.sqrt(count))
    # Replicas that all took the same time leave a chance of others, at least a step away.
    unseen = step_seconds * chance_interval(0, count)[1]
    return time.mean, time.sd, max(factor * time.sd / math.sqrt(count), unseen)
