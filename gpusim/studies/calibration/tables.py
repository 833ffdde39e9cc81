"""The rows of a calibration's tables."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from gpusim.results.quantities import units_of
from gpusim.results.reader import Results
from gpusim.stats.estimates import Estimate
from gpusim.studies.calibration.pinning import Pinning
from gpusim.studies.calibration.problem import Case, Floats
from gpusim.studies.egress_curves import counts_by, passing_times
from gpusim.studies.parameters import Parameter

Row = dict[str, Any]
CURVE_POINTS = 200


def parameter_row(parameter: Parameter, best: Mapping[str, float], pinning: Pinning) -> Row:
    return {
        "name": parameter.name,
        "best": float(best[parameter.name]),
        "low": float(pinning.low),
        "high": float(pinning.high),
        "verdict": pinning.verdict,
        "partners": ", ".join(pinning.partners),
        "lower_bound": float(parameter.low),
        "upper_bound": float(parameter.high),
        "whole": parameter.whole,
        "log": parameter.log,
        "keys": ", ".join(parameter.keys),
    }


def observation_rows(case: Case, samples: Floats) -> Iterator[Row]:
    for one, values in zip(case.observations, samples.T, strict=True):
        estimate = Estimate.of(values)
        yield {
            "case": case.name,
            "quantity": one.quantity,
            "label": one.label,
            "time": math.nan if one.time is None else one.time,
            "units": units_of(one.quantity) if one.time is None else "people",
            "fitted": not case.predict and one.weight > 0,
            "observed": one.value,
            "tolerance": one.tolerance,
            "weight": one.weight,
            "simulated": estimate.mean,
            "simulated_low": estimate.mean_interval[0],
            "simulated_high": estimate.mean_interval[1],
            "sd": estimate.sd,
            "replicas": estimate.known,
            "miss": (estimate.mean - one.value) / one.tolerance,
        }


def curve_rows(case: Case, results: Results) -> Iterator[Row]:
    """The building's simulated egress curve, and each other one that was observed."""
    points = [one for one in case.observations if one.time is not None]
    for curve in dict.fromkeys(["total", *(one.quantity for one in points)]):
        observed = [one.time or 0 for one in points if one.quantity == curve]
        end = max([np.nan_to_num(passing_times(results, curve)).max(), *observed])
        steps = round(end / results.step_seconds)
        times = np.linspace(0, end, min(steps + 1, CURVE_POINTS))
        counts = counts_by(results, curve, times)
        bands = zip(
            times, counts.mean(axis=0), *np.percentile(counts, [5, 95], axis=0), strict=True
        )
        for band in bands:
            figures = dict(zip(("time", "mean", "p5", "p95"), band, strict=True))
            yield {"case": case.name, "quantity": curve, **figures}
