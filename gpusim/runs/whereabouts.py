"""Stores where the people are who were left inside."""

from collections.abc import Iterator

from gpusim.results.layout import Dataset
from gpusim.simulation.batch import Batch

_UNITS = {"people": "1", "layer": "1", "position": "m"}


def left_inside(batch: Batch) -> Iterator[Dataset]:
    """[replica, place], from the rows of rules/measure/left_inside.py, which not every run has."""
    for name, units in _UNITS.items():
        if (rows := batch.rows.get(f"left_inside_{name}")) is not None:
            yield Dataset(f"left_inside/{name}", rows, units)
