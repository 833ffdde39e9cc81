"""Means with their spreads and 95 % intervals, from the values or from their sums."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusim.stats.intervals import student_factor

Values = NDArray[np.float64]
Spread = dict[str, NDArray[np.float64]]  # mean, sd and mean_interval


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """A mean over the replicas that have a value. What cannot be told is NaN."""

    known: int
    mean: float
    sd: float
    mean_interval: tuple[float, float]  # 95 % confidence

    @classmethod
    def of(cls, values: Values) -> Self:
        values = values[np.isfinite(values)]
        mean = float(values.mean()) if len(values) else math.nan
        sd = margin = math.nan
        if len(values) > 1:
            sd = float(values.std(ddof=1))
            margin = student_factor(len(values) - 1) * sd / math.sqrt(len(values))
        return cls(
            known=len(values), mean=mean, sd=sd, mean_interval=(mean - margin, mean + margin)
        )

    def text(self, digits: int = 1) -> str:
        return plus_minus(self.mean, self.mean_interval[1], digits)


def plus_minus(mean: float, high: float, digits: int, sign: str = "") -> str:
    """A mean and the half-width of the interval that ends at `high`, as far as they are known."""
    if math.isnan(mean):
        return "-"
    return f"{mean:{sign}.{digits}f}" + ("" if math.isnan(high) else f" ± {high - mean:.{digits}f}")


def spread(known: ArrayLike, total: NDArray[Any], squares: NDArray[Any]) -> Spread:
    """From the number of values, their sum and the sum of their squares. NaN if too few."""
    known = np.asarray(known)
    counts, places = np.unique(known, return_inverse=True)
    factors = np.array([student_factor(n - 1) if n > 1 else np.nan for n in counts.tolist()])
    mean = total / np.where(known > 0, known, np.nan)
    sd = np.sqrt(np.maximum(squares - total * mean, 0) / np.where(known > 1, known - 1, np.nan))
    margin = factors[places].reshape(known.shape) * sd / np.sqrt(np.maximum(known, 1))
    return {"mean": mean, "sd": sd, "mean_interval": np.stack([mean - margin, mean + margin], -1)}


def paired_difference(values: Values, baseline: Values) -> Estimate:
    pairs = min(len(values), len(baseline))
    return Estimate.of(values[:pairs] - baseline[:pairs])


def unpaired_difference(values: Values, baseline: Values) -> Estimate:
    """Welch's interval, with its degrees of freedom rounded down."""
    both = Estimate.of(values), Estimate.of(baseline)
    mean, known, margin = both[0].mean - both[1].mean, min(one.known for one in both), math.nan
    if known > 1:
        variance = sum(one.sd**2 / one.known for one in both)
        spread = sum((one.sd**2 / one.known) ** 2 / (one.known - 1) for one in both)
        freedom = max(int(variance**2 / spread), 1) if spread else 1
        margin = student_factor(freedom) * math.sqrt(variance)
    return Estimate(
        known=known, mean=mean, sd=math.nan, mean_interval=(mean - margin, mean + margin)
    )
