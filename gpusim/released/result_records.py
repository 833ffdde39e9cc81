"""The first release's three records of result quantities, made from today's one."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

# Imported by name, since this package stands below all others.
_today = import_module("gpusim.results.quantities")
_listed = [one for one in _today.QUANTITIES if one.listed and one.of != _today.PEOPLE]


@dataclass(frozen=True)
class Timing:
    dataset: str
    kind: str | None
    quantity: str

    @property
    def summary(self) -> str:
        return "summary" if self.quantity == "total" else f"summary/{self.dataset}"


class Quantity(NamedTuple):
    timing: Timing
    column: tuple[int, ...]


TIMINGS = tuple(
    Timing(one.dataset, one.of and one.of.kind, one.name) for one in _listed if one.is_time
)


def name_quantities(names: Mapping[str, Sequence[str]]) -> Iterator[tuple[str, Quantity]]:
    for timing in TIMINGS:
        if timing.kind is None:
            yield timing.quantity, Quantity(timing, ())
        for column, name in enumerate(names.get(timing.kind or "", ())):
            yield timing.quantity.format(_today.escape(name)), Quantity(timing, (column,))


def _as_floats(rows: Any) -> Any:
    return rows.astype(np.float64)


@dataclass(frozen=True, kw_only=True)
class Measure:
    units: str
    dataset: str
    of_rows: Callable[[Any], Any] = _as_floats
    per_person: bool = False
    columns: str = "doors/names"

    def values(self, results: Any, column: int | None = None) -> Any:
        parts = (results.read(self.dataset, rows) for rows in results.row_blocks())
        values = [self.of_rows(part if column is None else part[:, column]) for part in parts]
        return np.concatenate(values) / (len(results.group_index) if self.per_person else 1)


MEASURES = {
    one.name.removesuffix("{}"): Measure(
        units=one.unit,
        dataset=one.dataset,
        of_rows=one.of_rows or _as_floats,
        per_person=one.per_person,
        columns=(one.of or _today.DOORS).names,
    )
    for one in _listed
    if not one.is_time
}


def find_measure(name: str) -> Measure | None:
    kind, slash, _ = name.partition("/")
    return MEASURES.get(kind + slash)


def row_blocks(results: Any) -> Any:
    return results.row_blocks()


# The table of areas had these columns in every result.
AREA_MEASURES = "density", "speed", "specific_flow"
AREA_HEADER = ["area", "m^2", "density, 1/m^2", "speed, m/s", "flow, 1/(m s)"]
