"""The distributions behind the 95 % intervals. SciPy takes longer to import than many a run."""

import math
from functools import lru_cache
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

CONFIDENCE = 0.95
_TAIL = (1 - CONFIDENCE) / 2
_BAND_DRAWS = 8000


@lru_cache(maxsize=1024)
def student_factor(freedom: int) -> float:
    """The t for which P(|T| < t) is CONFIDENCE, under Student's distribution."""
    if freedom > 200:  # the expansion in 1 / freedom is good to 1e-8 from here on
        z = NormalDist().inv_cdf(1 - _TAIL)
        return (
            z
            + (z**3 + z) / (4 * freedom)
            + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * freedom**2)
            + (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / (384 * freedom**3)
        )
    low, high = 0.0, math.pi / 2
    for _ in range(45):
        angle = (low + high) / 2
        low, high = (angle, high) if _student_mass(angle, freedom) < CONFIDENCE else (low, angle)
    return math.sqrt(freedom) * math.tan(angle)


def _student_mass(angle: float, freedom: int) -> float:
    """P(|T| < sqrt(freedom) tan(angle)), a finite series for whole degrees of freedom."""
    odd, cosine = freedom % 2, math.cos(angle)
    series, term = 0.0, cosine**odd
    for power in range(odd, freedom - 1, 2):
        series += term
        term *= cosine**2 * (power + 1) / (power + 2)
    series *= math.sin(angle)
    return (angle + series) * 2 / math.pi if odd else series


@lru_cache(maxsize=1024)
def percentile_ranks(count: int, share: float) -> tuple[int, int] | None:
    """The ranks (from 1) of the two sorted values that enclose a quantile, if there are such.

    The number of values below the quantile is binomial, whatever their distribution.
    """
    reach = 10 * math.sqrt(count * share * (1 - share)) + 20
    below = np.arange(max(0, int(count * share - reach)), min(count, int(count * share + reach)))
    ratios = (count - below) / (below + 1) * share / (1 - share)
    log_mass = np.concatenate([[0.0], np.cumsum(np.log(ratios))])
    cumulative = np.cumsum(np.exp(log_mass - log_mass.max()))
    start = int(below[0]) if count else 0
    cumulative /= cumulative[-1]
    low, high = np.searchsorted(cumulative, [_TAIL, 1 - _TAIL]).tolist()
    if start + low < 1 or start + high >= count:
        return None
    # Two tails of at most 2.5 % each can leave over 98 % between them. One end may then move in.
    pairs = (low, high), (low + 1, high), (low, high - 1)
    covered = {(a, b): round(cumulative[b] - cumulative[a - 1], 12) for a, b in pairs}
    low, high = min(
        (pair for pair in pairs if covered[pair] >= CONFIDENCE), key=covered.__getitem__
    )
    return start + low, start + high + 1


def replicas_for_interval(share: float) -> int:
    """The fewest values for which `percentile_ranks` finds an interval."""
    return math.ceil(math.log(_TAIL) / math.log(max(share, 1 - share)))


def chance_interval(hits: int, count: int) -> tuple[float, float]:
    """The exact interval of Clopper and Pearson, which holds for no hits and for all as well."""
    return 1 - _highest_chance(count - hits, count), _highest_chance(hits, count)


@lru_cache(maxsize=1024)
def _highest_chance(hits: int, count: int) -> float:
    """The chance at which `hits` or fewer are as unlikely as one tail."""
    if hits == count:
        return 1.0
    fewer = np.arange(hits, max(0, hits - int(10 * math.sqrt(count)) - 20), -1)
    ratios = fewer / (count - fewer + 1)
    log_ways = math.lgamma(count + 1) - math.lgamma(hits + 1) - math.lgamma(count - hits + 1)
    low, high = hits / count, 1.0
    while high - low > 1e-14:
        chance = (low + high) / 2
        mass = math.exp(log_ways + hits * math.log(chance) + (count - hits) * math.log1p(-chance))
        tail = mass * (1 + np.cumprod(ratios * (1 - chance) / chance).sum())
        low, high = (chance, high) if tail > _TAIL else (low, chance)
    return high


def band_factor(curves: NDArray[np.integer], sd: NDArray[np.float64]) -> float:
    """How much wider than its widest single interval a band must be to hold a whole mean curve.

    The errors of the means are jointly normal, with deviations in proportion to sd[point] and the
    correlations of curves[replica, point]. Their largest is drawn, with fixed random numbers.
    """
    if not sd.any():
        return 1.0
    centred = curves - curves.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    unit = centred / np.where(lengths > 0, lengths, 1)
    correlation = unit.T @ unit
    np.fill_diagonal(correlation, 1 + 1e-6)  # so that points which move as one have a factor too
    root = np.linalg.cholesky(correlation).T * (sd / sd.max())
    largest = np.abs(_normal_draws(len(sd)) @ root).max(axis=1)
    factor = float(np.quantile(largest, CONFIDENCE)) / NormalDist().inv_cdf(1 - _TAIL)
    return max(1.0, math.ceil(100 * factor) / 100)  # the last bits differ between machines


@lru_cache(maxsize=1)
def _normal_draws(points: int) -> NDArray[np.float64]:
    """From the one generator whose stream NumPy will never change."""
    return np.random.RandomState(0).standard_normal((_BAND_DRAWS, points))
