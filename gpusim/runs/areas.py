"""Density, speed and flow in the measuring areas: from the engine's sums to the user's units."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import h5py
import numpy as np

from gpusim.base.constants import CELL_SIZE
from gpusim.grid.cells import DISTANCE_UNIT
from gpusim.results.layout import Dataset
from gpusim.results.quantities import quantity_dataset
from gpusim.simulation.batch import Batch

if TYPE_CHECKING:
    from gpusim.engine import Simulation


def areas(simulation: Simulation) -> Iterator[Dataset]:
    if names := [one.name for one in simulation.scenario.areas]:
        yield Dataset("areas/names", np.array(names, h5py.string_dtype()), "")
        yield Dataset("areas/size", [one.size for one in simulation.areas], "m^2")


def figures(simulation: Simulation, batch: Batch) -> Iterator[Dataset]:
    """Edie's definitions: time spent and way made in an area, over its size and the time."""
    if not simulation.areas or "area_presence" not in batch.rows:
        return
    presence, seconds = batch.rows["area_presence"], batch.rows["area_seconds"][:, None]
    progress = batch.rows["area_progress"] * (CELL_SIZE / DISTANCE_UNIT)
    extent = np.where(seconds, seconds, np.nan) * [one.size for one in simulation.areas]
    yield quantity_dataset("areas/density", presence / extent)
    yield quantity_dataset("areas/speed", progress / np.where(presence, presence, np.nan))
    yield quantity_dataset("areas/specific_flow", progress / extent)
