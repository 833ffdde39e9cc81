"""The table of a sweep: a row a point, read from the points' result files."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusim.results.quantities import units_of
from gpusim.results.reader import Results, load
from gpusim.results.whereabouts import remedy_for_unfinished, whereabouts
from gpusim.stats.estimates import Estimate, Values, paired_difference, unpaired_difference

REFERENCE = "reference/"
LEFT_INSIDE = "left_inside"  # where the people of unfinished replicas are, if a point has any
Cell = tuple[str, Any, str]  # its column, its value and its units


@dataclass(frozen=True, kw_only=True)
class SweepPoint:
    values: Mapping[str, Any]  # of the swept keys
    file: Path | None  # None if the point was bad, or failed
    error: str = ""
    failed: bool = False  # it crashed or was killed, through no fault of the input
    results: Results | None = None  # of `file`, if it is loaded already
    aset: float | None = None
    references: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, eq=False)
class Sweep:
    """`sweep[name]` is a column, with one value for each point. What cannot be told is NaN."""

    description: str
    swept_keys: tuple[str, ...]
    measures: tuple[str, ...]
    baseline: int  # the point that differences are taken from: the first with results
    columns: Mapping[str, NDArray[Any]] = field(repr=False)
    units: Mapping[str, str] = field(repr=False)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.columns[name]

    def __len__(self) -> int:
        return len(self["point"])

    def rows(self) -> list[dict[str, Any]]:
        columns = (column.tolist() for column in self.columns.values())
        return [dict(zip(self.columns, row, strict=True)) for row in zip(*columns, strict=True)]


class _Baseline(NamedTuple):
    draws: object
    values: Mapping[str, Values]


def tabulate(
    points: Sequence[SweepPoint], *, folder: Path, measures: Sequence[str], description: str = ""
) -> Sweep:
    """The table of points of which at least one has a file, under `folder`."""
    baseline, file = next((number, one.file) for number, one in enumerate(points) if one.file)
    measures = [name for name in dict.fromkeys(measures) if name != "total"]
    results = points[baseline].results or load(file)
    first = _Baseline(_draws(results), _values(results, measures))
    rows = [list(_cells(number, point, folder, first)) for number, point in enumerate(points)]
    units = {name: unit for row in (rows[baseline], *rows) for name, _, unit in row}
    by_name = [{name: value for name, value, _ in row} for row in rows]
    columns = {name: _column([row.get(name) for row in by_name]) for name in units}
    return Sweep(
        description=_as_text(description),
        swept_keys=tuple(points[0].values),
        measures=tuple(measures),
        baseline=baseline,
        columns=columns,
        units={name: "" if columns[name].dtype == object else units[name] for name in units},
    )


def _values(results: Results, measures: Sequence[str]) -> dict[str, Values]:
    """A measure that this point's model or scenario lacks is unknown in every replica."""
    unknown = np.full(results.replicas, np.nan)
    return {
        name: results.values(name) if results.has(name) else unknown
        for name in ("total", *measures)
    }


def _draws(results: Results) -> object:
    """Equal for two runs whose rows have the same random numbers."""
    part = results.config.get("part")
    return results.seed, part and (part, results.config.get("parts"), results.config["replicas"])


def _cells(number: int, point: SweepPoint, folder: Path, first: _Baseline) -> Iterator[Cell]:
    yield "point", number, "1"
    yield from ((key, value, "") for key, value in point.values.items())
    if point.file is None:
        yield "status", "failed" if point.failed else "bad", ""
        counts = "replicas", "finished", "unfinished", "trapped", "paired"
        yield from ((name, 0, "1") for name in counts if name not in point.values)
    else:
        results = point.results or load(point.file)
        paired = _draws(results) == first.draws
        yield "status", "unfinished" if results.unfinished else "done", ""
        if "replicas" not in point.values:
            yield "replicas", results.replicas, "1"
        yield from _times(results)
        if point.aset is not None:
            exceedance = results.exceedance(point.aset)
            yield "aset", exceedance.aset, "s"
            yield from _with_interval("exceedance", exceedance.chance, exceedance.interval, "1")
        if results.config.get("precision"):
            yield "precision_met", int(results.summary["precision"]["met"]), "1"
        yield "paired", int(paired), "1"
        difference_of = paired_difference if paired else unpaired_difference
        for name, values in _values(results, list(first.values)[1:]).items():
            units = units_of(name)
            prefix = "" if name == "total" else f"{name}_"
            if prefix:
                yield from _estimate(name, Estimate.of(values), units)
            difference = difference_of(values, first.values[name])
            yield from _estimate(f"{prefix}difference", difference, units)
        yield from ((f"{REFERENCE}{name}", one, "") for name, one in point.references.items())
        yield "file", Path(os.path.relpath(point.file, folder)).as_posix(), ""
        if text := f"{whereabouts(results)} {remedy_for_unfinished(results)}".strip():
            yield LEFT_INSIDE, text, ""
    yield "error", point.error, ""


def _times(results: Results) -> Iterator[Cell]:
    time = results.statistics()
    yield "finished", time.finished, "1"
    yield "unfinished", time.unfinished, "1"
    yield "trapped", results.trapped, "1"
    yield from _with_interval("mean", time.mean, time.mean_interval, "s")
    yield from ((name, getattr(time, name), "s") for name in ("sd", "min", "max"))
    yield from _with_interval("p95", time.p95, time.p95_interval, "s")


def _estimate(name: str, estimate: Estimate, units: str) -> Iterator[Cell]:
    yield from _with_interval(name, estimate.mean, estimate.mean_interval, units)
    yield f"{name}_replicas", estimate.known, "1"


def _with_interval(name: str, value: float, ends: tuple[float, float], units: str) -> list[Cell]:
    return [(name, value, units), (f"{name}_low", ends[0], units), (f"{name}_high", ends[1], units)]


def _column(values: Sequence[Any]) -> NDArray[Any]:
    """Numbers if all values are numbers that it can hold exactly, or else text."""
    if all(type(value) is int and abs(value) < 2**63 for value in values):
        return np.array(values, np.int64)
    given = [value for value in values if value is not None]
    if all(isinstance(one, float) or (type(one) is int and abs(one) <= 2**53) for one in given):
        return np.array([math.nan if value is None else value for value in values], np.float64)
    return np.array(["" if value is None else _as_text(value) for value in values], object)


def _as_text(value: object) -> str:
    """HDF5 holds no NUL, and UTF-8 none of the stray bytes that a file's name may have."""
    return str(value).replace("\0", " ").encode(errors="replace").decode()
