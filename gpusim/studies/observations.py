"""What was observed: times, flows and other measures, and the points of egress curves."""

import math
import os
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

from gpusim.base.errors import InputError, InputWarning, suggest
from gpusim.scenario.files import locate
from gpusim.studies.spreadsheets import Row, read_rows

MAX_OBSERVATIONS = 10_000
DEFAULT_TOLERANCE = 0.05  # of the value, or of a curve's highest count
_NUMERIC = ("value", "time", "tolerance", "weight")
_COLUMNS = {name: name for name in ("case", "quantity", "label", *_NUMERIC)} | {
    "observed": "value",
    "people": "value",
    "count": "value",
}


@dataclass(frozen=True, kw_only=True)
class Observation:
    case: str  # empty if the row names none
    quantity: str
    time: float | None  # of a curve's point, whose value is the people who have passed by then
    value: float
    tolerance: float
    weight: float
    label: str
    where: str = field(compare=False)


def read_observations(given: Any) -> list[Observation]:
    """From a CSV file, or a list of files and of rows, each a mapping with a file's columns."""
    rows = list(_rows(given if isinstance(given, list | tuple) else [given]))
    if len(rows) > MAX_OBSERVATIONS:
        raise InputError(
            f"{rows[MAX_OBSERVATIONS].where}: is past the limit of {MAX_OBSERVATIONS:,} "
            "observations. Thin the curves out."
        )
    curves = defaultdict(list)
    for row in rows:
        if "value" not in row.cells:
            raise InputError(f"{row.where}: has no value. Give one, or remove the row.")
        if "time" in row.cells:
            curves[_curve_of(row)].append((row.number("time"), row.number("value"), row.where))
    extents = {}
    for curve, points in curves.items():
        _warn_if_falling(points)
        extents[curve] = len(points), max(count for _, count, _ in points)
    return [_observation(row, extents) for row in rows]


def _warn_if_falling(points: list[tuple[float, float, str]]) -> None:
    """Only a warning, since the points of several drills may share a curve."""
    for (_, before, _), (time, count, where) in pairwise(sorted(points)):
        if count < before:
            message = (
                f"{where}: the curve falls from {before:g} to {count:g} people at {time:g} s. "
                "Give the running total of those who have passed."
            )
            warnings.warn(message, InputWarning, stacklevel=2)
            return


def _rows(items: Any) -> Iterator[Row]:
    for number, item in enumerate(items):
        if isinstance(item, Mapping):
            where = f"observations.{number}"
            for key in item.keys() - _COLUMNS.keys():
                raise InputError(f"{where}: unknown key '{key}'. {suggest(key, _COLUMNS)}")
            yield Row(where, {_COLUMNS[key]: str(v) for key, v in item.items() if v is not None})
        elif isinstance(item, str | os.PathLike):
            yield from _file_rows(locate(os.fspath(item), Path()))
        else:
            raise InputError(f"observations: give a CSV file or a list of them, not {item!r:.60}.")


def _file_rows(path: Path) -> list[Row]:
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError(f"{path}: is a workbook. Save its sheet as CSV.")
    rows = read_rows(path, _COLUMNS, numeric=_NUMERIC)
    if not rows:
        raise InputError(f"{path}: has a header but no observations. Add a row for each.")
    if any("value" in row.cells for row in rows):
        return rows
    # Under the header `quantity,time`, the time is what was observed.
    renamed = ({key.replace("time", "value"): v for key, v in row.cells.items()} for row in rows)
    return [Row(row.where, new, row.decimal_marks) for row, new in zip(rows, renamed, strict=True)]


def _curve_of(row: Row) -> tuple[str, str]:
    return row.cells.get("case", "").casefold(), row.cells.get("quantity", "total").casefold()


def _observation(row: Row, extents: Mapping[tuple[str, str], tuple[int, float]]) -> Observation:
    cells, value = row.cells, row.number("value")
    time = row.number("time") if "time" in cells else None
    if time is None and "quantity" not in cells:
        raise InputError(f"{row.where}: give a quantity, such as total, or a curve's time.")
    # The points of a curve err together, so together they weigh as one observation.
    points, size = (1, value) if time is None else extents[_curve_of(row)]
    tolerance = DEFAULT_TOLERANCE * size
    if cells.get("tolerance", "").endswith("%"):
        tolerance = row.number("tolerance", suffix="%") / 100 * size
    elif "tolerance" in cells:
        tolerance = row.number("tolerance")
    weight = row.number("weight") if "weight" in cells else 1.0
    for name, figure in ("value", value), ("time", time or 0), ("weight", weight):
        if not 0 <= figure < 1e12:
            raise InputError(f"{row.where}: the {name} must be from 0 to 1e12, not {figure:g}.")
    if not 1e-12 < tolerance < math.inf:
        raise InputError(f"{row.where}: give a tolerance above 0, in the value's units.")
    return Observation(
        case=cells.get("case", ""),
        quantity=cells.get("quantity", "total"),
        time=time,
        value=value,
        tolerance=tolerance,
        weight=weight / points,
        label=cells.get("label", ""),
        where=row.where,
    )
