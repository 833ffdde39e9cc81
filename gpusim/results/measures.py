"""Figures that each replica has once, other than its times. To add one, add a line to MEASURES."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray

from gpusim.stats.intervals import student_factor

if TYPE_CHECKING:
    from gpusim.results.reader import Results

Values = NDArray[np.float64]
_VALUES_AT_ONCE = 2**22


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


@dataclass(frozen=True, kw_only=True)
class Measure:
    units: str
    dataset: str  # a file without it has no such measure
    of_rows: Callable[[NDArray], Values] = lambda rows: rows.astype(np.float64)
    per_person: bool = False
    columns: str = "doors/names"  # where it has one for each door or area

    def values(self, results: Results, column: int | None = None) -> Values:
        parts = (results.read(self.dataset, rows) for rows in row_blocks(results))
        values = [self.of_rows(part if column is None else part[:, column]) for part in parts]
        return np.concatenate(values) / (len(results.group_index) if self.per_person else 1)


def row_blocks(results: Results) -> Iterator[slice]:
    """Ranges of replicas whose rows of people or doors fit in memory."""
    size = max(1, _VALUES_AT_ONCE // max(len(results.group_index), len(results.door_names)))
    return (slice(first, first + size) for first in range(0, results.replicas, size))


def middle_flow(exit_times: Values) -> Values:
    """People a second, leaving out the first and the last tenth of them."""
    people = exit_times.shape[1]
    first, last = people // 10, people - 1 - people // 10
    ordered = np.sort(exit_times, axis=1)  # NaN, for those still inside, comes last
    span = ordered[:, last] - ordered[:, first]
    return (last - first) / np.where(span > 0, span, np.nan)


MEASURES = {
    "flow": Measure(units="1/s", dataset="exit_time", of_rows=middle_flow),
    "impatient_share": Measure(
        units="1", dataset="game/impatient_at_start", of_rows=lambda rows: rows.mean(axis=1)
    ),
    "time_in_jam": Measure(units="s", dataset="jam/time"),
    "jam_area": Measure(units="m^2", dataset="jam/area"),
    "route_changes": Measure(units="1", dataset="route_changes"),
    # A key that ends in a slash is followed by the name of a door, an exit or an area.
    "jam_area/": Measure(units="m^2", dataset="doors/jam_area"),
    "flow/": Measure(units="1/s", dataset="doors/flow"),
    "share/": Measure(units="1", dataset="doors/count", per_person=True),
    "density/": Measure(units="1/m^2", dataset="areas/density", columns="areas/names"),
    "speed/": Measure(units="m/s", dataset="areas/speed", columns="areas/names"),
    "specific_flow/": Measure(
        units="1/(m s)", dataset="areas/specific_flow", columns="areas/names"
    ),
}


def find_measure(name: str) -> Measure | None:
    """Whether or not there is such a door."""
    kind, slash, _ = name.partition("/")
    return MEASURES.get(kind + slash)


def units_of(name: str) -> str:
    """Of a measure or a time."""
    return measure.units if (measure := find_measure(name)) else "s"
