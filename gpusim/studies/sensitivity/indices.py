"""Sobol indices through SALib: where to simulate, what to keep of a point, and what it shows."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusim.base.errors import InputError
from gpusim.runs.precision import percentile_level
from gpusim.stats.intervals import CONFIDENCE

Floats = NDArray[np.float64]
_RESAMPLES_OF_REPLICAS = 24
_RESAMPLES_OF_POINTS = 500


class Indices(NamedTuple):
    first_order: Floats  # [parameter]
    first_order_interval: Floats  # [parameter, 2]
    total_order: Floats
    total_order_interval: Floats


def design(parameters: int, samples: int, seed: int) -> Floats:
    """[point, parameter] in the unit cube. A design with more samples begins with this one."""
    from SALib.sample import sobol

    return sobol.sample(_problem(parameters), samples, calc_second_order=False, seed=seed)


def sobol_indices(results: Floats, parameters: int) -> Indices:
    """Of results[point], in the order of `design`. NaN if one is unknown or all are the same."""
    from SALib.analyze import sobol

    found = dict.fromkeys(("S1", "S1_conf", "ST", "ST_conf"), np.full(parameters, np.nan))
    if _varies(results):
        found = sobol.analyze(
            _problem(parameters),
            results,
            calc_second_order=False,
            num_resamples=_RESAMPLES_OF_POINTS,
            conf_level=CONFIDENCE,
            seed=1,  # SALib takes 0 for no seed
        )
    first, total = (
        found[key][:, None] + np.outer(found[f"{key}_conf"], [-1, 1]) for key in ("S1", "ST")
    )
    return Indices(found["S1"], first, found["ST"], total)


def noise_share(results: Floats, resampled: Floats) -> float:
    """The part of the variance of results[point] that more replicas would remove.

    resampled[point, resample] is from `Statistic.resampled`. What a resample does to all points
    alike is no part of their variance: that is what common random numbers save.
    """
    if not _varies(results) or not np.isfinite(resampled).all():
        return math.nan
    return min(1.0, float((resampled - results[:, None]).var(axis=0).mean() / results.var()))


class Statistic:
    """`mean`, `sd` or a percentile of values[replica]. NaN is left out, and inf ranks last."""

    def __init__(self, name: Any, replicas: int) -> None:
        self._level = percentile_level(name)
        if not self._level and name not in ("mean", "sd"):
            raise InputError(
                f"statistic: must be mean, sd or a percentile such as p95, not {name!r:.60}."
            )
        self.name = str(name)
        # With one draw fewer than replicas, a resample's mean varies as much as the mean does.
        shape = _RESAMPLES_OF_REPLICAS, replicas - 1
        self._resamples = np.random.RandomState(0).randint(replicas, size=shape)

    def of(self, values: Floats) -> float:
        if self._level:
            ranked = np.sort(values[~np.isnan(values)])
            rank = max(1, math.ceil(round(self._level * len(ranked) / 100, 6)))
            return float(ranked[rank - 1]) if len(ranked) else math.nan
        known = values[np.isfinite(values)]
        if self.name == "sd":
            return float(known.std(ddof=1)) if len(known) > 1 else math.nan
        return float(known.mean()) if len(known) else math.nan

    def resampled(self, values: Floats) -> list[float]:
        """Over bootstrap resamples of the replicas, which are the same for every point."""
        return [self.of(values[chosen]) for chosen in self._resamples]


def _varies(results: Floats) -> bool:
    return bool(np.isfinite(results).all() and np.ptp(results) > 1e-12 * np.abs(results).max())


def _problem(parameters: int) -> dict[str, Any]:
    names = [f"x{index}" for index in range(parameters)]
    return {"num_vars": parameters, "names": names, "bounds": [[0.0, 1.0]] * parameters}
