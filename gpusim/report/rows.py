"""The rows that the terminal and the page both show. Each of them sets the figures in its way."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gpusim.results.quantities import Column, find_quantity

if TYPE_CHECKING:
    from gpusim.results.reader import Results
    from gpusim.stats.times import Statistics


class TimeRow(NamedTuple):
    label: str
    last: Statistics
    first: Statistics | None  # None for a time that has no first person

    @property
    def earliest(self) -> Statistics:
        return self.first or self.last

    @property
    def first_mean(self) -> float:
        return self.first.mean if self.first else math.nan


def time_rows(results: Results, *, total: str) -> list[TimeRow]:
    """A row for each time, with the first person's beside it. `total` is the building's label."""
    times = [results.column(name) for name in results.quantities]
    firsts = {one.quantity.first for one in times}
    return [
        TimeRow(
            total if one.name == "total" else one.quantity.label.format(one.part),
            results.statistics(one.name),
            _first(results, one),
        )
        for one in times
        if one.quantity.name not in firsts
    ]


def _first(results: Results, last: Column) -> Statistics | None:
    firsts = (one for one in results.stored if one.name == last.quantity.first)
    return next((results.statistics(last._replace(quantity=one).name) for one in firsts), None)


def always_shown(results: Results) -> list[str]:
    """The names of the measures that are shown whether or not `columns` asks for them."""
    chosen = (one for one in results.stored if one.always_shown and not one.is_time)
    return [column.name for one in chosen for column in results.columns(one)]


def digits_of(name: str, *, coarse: Iterable[str] = ("s", "m^2"), otherwise: int = 3) -> int:
    """The record's own, or else one digit for a unit that is `coarse`."""
    quantity = find_quantity(name)
    if quantity and quantity.digits is not None:
        return quantity.digits
    return 1 if quantity is None or quantity.unit in coarse else otherwise


def titled(text: str, unit: str) -> str:
    return text if unit == "1" else f"{text}, {unit}"


def door_summary(results: Results, stem: str) -> Any:
    """The mean, sd and mean_interval of `doors/STEM`, for each door. NaN if it was not measured."""
    unknown = np.full(len(results.door_names), np.nan)
    lacking = {"mean": unknown, "sd": unknown, "mean_interval": np.stack([unknown] * 2, axis=1)}
    return results.summary.get("doors", {}).get(stem, lacking)


def jammed_doors(results: Results) -> list[int]:
    """The doors at which there was a jam, from the worst on."""
    size = door_summary(results, "jam_integral")["mean"]
    return [door for door in np.argsort(-size, kind="stable").tolist() if size[door] > 0]
