"""Statistics of times. Times are whole steps, so a histogram holds all that they need."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusim.base.constants import NEVER
from gpusim.stats.intervals import percentile_ranks, student_factor

PENDING = 2**31 - 1  # a step: not yet when the replica was stopped. It sorts after any other.
PERCENTILES = (1, 5, 10, 25, 50, 75, 90, 95, 99)
SAMPLE_REPLICAS = 500


@dataclass(frozen=True, kw_only=True)
class Statistics:
    """One time over all replicas, in seconds. What cannot be told is NaN.

    Mean, sd, min and max are those of the `finished` replicas. Percentiles rank the `unfinished`
    ones last, and are infinite where they fall among them.
    """

    finished: int
    unfinished: int  # stopped at `max_time` before this time was known
    absent: int  # it never came about: nobody crossed the line, say
    mean: float
    sd: float
    min: float
    max: float
    percentiles: dict[int, float]
    mean_interval: tuple[float, float]  # 95 % confidence
    p95_interval: tuple[float, float]

    @property
    def p95(self) -> float:
        return self.percentiles[95]


def to_seconds(steps: ArrayLike, step_seconds: float) -> NDArray[np.float64]:
    """NaN for NEVER and PENDING. Rounded, so that three steps of 0.3 s are 0.9 s."""
    steps = np.asarray(steps)
    known = (steps != NEVER) & (steps != PENDING)
    return np.where(known, np.round(steps * float(step_seconds), 9), np.nan)


class Histogram(NamedTuple):
    """`times` ascend, but for a leading NaN that stands for the absent; inf is the unfinished."""

    times: NDArray[np.float64]
    counts: NDArray[np.int64]

    @property
    def ranked(self) -> int:
        return int(self.counts[~np.isnan(self.times)].sum())

    def percentile(self, level: float) -> float:
        return self.at_ranks(max(1, math.ceil(round(level * self.ranked / 100, 6))))[0]

    def percentile_interval(self, level: float) -> tuple[float, float]:
        ranks = percentile_ranks(self.ranked, level / 100)
        low, high = self.at_ranks(*ranks) if ranks else (math.nan, math.nan)
        return low, high

    def at_ranks(self, *ranks: int) -> list[float]:
        ranked = ~np.isnan(self.times)
        if not ranked.any():
            return [math.nan] * len(ranks)
        return self.times[ranked][np.searchsorted(np.cumsum(self.counts[ranked]), ranks)].tolist()


class Histograms:
    """How often each step occurs in each column. Only steps that do occur take memory."""

    def __init__(self) -> None:
        self.columns = 0
        self.sample: NDArray[np.integer] | None = None  # the first rows: how columns move together
        self._keys = np.empty(0, np.int64)  # sorted: column << 32 | step - NEVER
        self._counts = np.empty(0, np.int64)

    def add(self, steps: NDArray[np.integer]) -> None:
        """Count steps[replica] or steps[replica, column]."""
        self.columns = math.prod(steps.shape[1:])
        if steps.ndim > 1:
            self.add_sample(steps)
        offsets = (np.arange(self.columns, dtype=np.int64) << 32) - NEVER
        self._count(*np.unique(steps + offsets, return_counts=True))

    def add_sample(self, steps: NDArray[np.integer]) -> None:
        kept = steps[:0] if self.sample is None else self.sample
        self.sample = np.concatenate([kept, steps[: SAMPLE_REPLICAS - len(kept)]])

    def table(self) -> NDArray[np.int32]:
        """The form for files: [(column, step, count), entry]."""
        steps = (self._keys & 0xFFFFFFFF) + NEVER
        return np.stack([self._keys >> 32, steps, self._counts]).astype(np.int32)

    def add_table(self, table: NDArray[np.int32]) -> None:
        columns, steps, counts = table.astype(np.int64)
        self.columns = int(columns.max(initial=-1)) + 1
        self._count((columns << 32) + steps - NEVER, counts)

    def _count(self, keys: NDArray[np.int64], counts: NDArray[np.int64]) -> None:
        self._keys, places = np.unique(np.concatenate([self._keys, keys]), return_inverse=True)
        counts = np.concatenate([self._counts, counts])
        self._counts = np.zeros(len(self._keys), np.int64)
        np.add.at(self._counts, places, counts)

    def statistics(self, step_seconds: float) -> list[Statistics]:
        """One for each column."""
        return [describe(*column) for column in self.distributions(step_seconds)]

    def distributions(self, step_seconds: float) -> list[Histogram]:
        ends = np.searchsorted(self._keys, np.arange(self.columns + 1, dtype=np.int64) << 32)
        steps = (self._keys & 0xFFFFFFFF) + NEVER
        times = to_seconds(steps, step_seconds)
        times[steps == PENDING] = np.inf
        columns = map(slice, ends[:-1], ends[1:])
        return [Histogram(times[column], self._counts[column]) for column in columns]


def describe(times: NDArray[np.float64], counts: NDArray[np.int64]) -> Statistics:
    """Of the two parts of a `Histogram`."""
    known, ranked = np.isfinite(times), ~np.isnan(times)
    values, weights = times[known], counts[known]
    finished, count = int(weights.sum()), int(counts[ranked].sum())

    mean = sd = margin = least = most = math.nan
    if finished:
        least, most = float(values[0]), float(values[-1])
        mean = least + float((weights * (values - least)).sum()) / finished
    if finished > 1:
        sd = math.sqrt((weights * (values - mean) ** 2).sum() / (finished - 1))
        margin = student_factor(finished - 1) * sd / math.sqrt(finished)

    distribution = Histogram(times, counts)
    percentiles = distribution.at_ranks(*(-(-level * count // 100) for level in PERCENTILES))
    return Statistics(
        finished=finished,
        unfinished=count - finished,
        absent=int(counts.sum()) - count,
        mean=mean,
        sd=sd,
        min=least,
        max=most,
        percentiles=dict(zip(PERCENTILES, percentiles, strict=True)),
        mean_interval=(mean - margin, mean + margin),
        p95_interval=distribution.percentile_interval(95),
    )
