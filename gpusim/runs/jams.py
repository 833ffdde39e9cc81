"""Doors, jams and density maps: from the engine's counts to datasets in the user's units."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count
from typing import TYPE_CHECKING

import h5py
import numpy as np

from gpusim.base.constants import CELL_SIZE
from gpusim.results.layout import Dataset, escape
from gpusim.results.quantities import QUANTITIES, quantity_dataset
from gpusim.rules.measure.criticality import PRESENCE_UNIT, TILE_SIDE, tiles_of
from gpusim.runs.tally import Tally
from gpusim.simulation.batch import Batch
from gpusim.stats.estimates import spread

if TYPE_CHECKING:
    from gpusim.engine import Simulation

PERSON_AREA = round(CELL_SIZE**2, 9)  # m²
TILE_SIZE = round(TILE_SIDE * CELL_SIZE, 9)  # m
JAM_TOTALS = ("jam_series", "tile_sums")


def doors(simulation: Simulation) -> Iterator[Dataset]:
    cuts, layers = simulation.rooms.doors, simulation.grid.layers
    floors = {  # the end of a stair lies on the stair's own layer
        ("stair", f"{stair.name} {end}"): floor
        for stair in simulation.scenario.stairs
        for end, floor in (("bottom", stair.lower), ("top", stair.upper))
    }
    texts = {
        "names": _distinct([cut.name for cut in cuts]),
        "kind": [cut.kind for cut in cuts],
        "floor": [floors.get((cut.kind, cut.name), layers[cut.layer].name) for cut in cuts],
    }
    for name, values in texts.items():
        yield Dataset(f"doors/{name}", np.array(values, h5py.string_dtype()), "")
    ends = np.array([cut.ends for cut in cuts], float)
    yield Dataset("doors/width", np.round([cut.width for cut in cuts], 9), "m")
    yield Dataset("doors/position", ends.mean(axis=1).round(9), "m")
    yield Dataset("doors/ends", ends.round(9), "m")


def _distinct(names: list[str]) -> list[str]:
    """A door may have been given an exit's name."""
    given, taken = set(names), dict[str, None]()
    for name in names:
        spares = (spare for number in count(2) if (spare := f"{name} {number}") not in taken)
        taken[next(one for one in spares if one not in given) if name in taken else name] = None
    return list(taken)


def figures(simulation: Simulation, batch: Batch) -> Iterator[Dataset]:
    """Those that the model has counted."""
    rows = batch.rows
    for one in QUANTITIES:
        # A rule that is switched off declares an empty row.
        if one.row in rows and rows[one.row].size:
            yield quantity_dataset(one.dataset, rows[one.row])
    if "door_count" in rows:
        passages = rows["door_count"]
        span = (rows["door_last_step"] - rows["door_first_step"]) * simulation.step_seconds
        yield quantity_dataset("doors/count", passages)
        yield quantity_dataset("doors/flow", (passages - 1) / np.where(span > 0, span, np.nan))
    if not simulation.criticality or "jam_time" not in rows:
        return
    # A replica that was stopped before its first step had no jam.
    seconds = np.maximum(batch.steps(), 1) * simulation.step_seconds
    integral = rows["jam_integral"] * PERSON_AREA
    yield quantity_dataset("jam/person_time", rows["jam_time"])
    yield quantity_dataset("jam/time", rows["jam_time"].sum(axis=1) / simulation.people)
    yield quantity_dataset("jam/area", rows["jam_integral"].sum(axis=1) * PERSON_AREA / seconds)
    yield quantity_dataset("doors/jam_area", integral / seconds[:, None])
    yield quantity_dataset("doors/jam_peak", rows["jam_peak"] * PERSON_AREA)
    yield quantity_dataset("doors/jam_integral", integral)
    yield quantity_dataset("doors/jam_duration", rows["jam_duration"])


def curves(simulation: Simulation, tally: Tally) -> Iterator[Dataset]:
    if not simulation.criticality or "jam_series" not in tally.totals:
        return
    sums = tally.totals["jam_series"]
    every = float(simulation.layout.numbers["seconds_a_sample"])
    yield Dataset("jam/curve/time", np.arange(len(sums)) * every, "s")
    for name, people in spread(tally.replicas, sums[..., 0], sums[..., 1]).items():
        yield Dataset(f"jam/curve/{name}", people * PERSON_AREA, "m^2")


def maps(simulation: Simulation, tally: Tally) -> Iterator[Dataset]:
    """Each layer's tiles as [row, column], cut to where people can walk. NaN is no floor."""
    if not simulation.criticality or "tile_sums" not in tally.totals:
        return
    grid, sums = simulation.grid, tally.totals["tile_sums"]
    tile_of, places = tiles_of(grid)
    area = np.bincount(tile_of[grid.walkable]) * PERSON_AREA
    scales = {
        "mean_density": (1 / (PRESENCE_UNIT * area), "1/m^2"),
        "peak_density": (1 / area, "1/m^2"),
        "time_in_jam": (np.ones_like(area), "s"),
    }
    by_tile = [("area", area, "m^2")]
    for index, (name, (scale, units)) in enumerate(scales.items()):
        for figure, values in spread(tally.replicas, *sums[:, index].T).items():
            by_tile.append((f"{name}/{figure}", (values.T * scale).T, units))

    for index, layer in enumerate(grid.layers):
        own = np.flatnonzero(places[:, 0] == index)
        if not len(own):
            continue
        folder, corner = f"maps/{escape(layer.name)}", places[own, 1:].min(axis=0)
        row, column = (places[own, 1:] - corner).T
        yield Dataset(f"{folder}/origin", (layer.origin + corner[::-1] * TILE_SIZE).round(9), "m")
        yield Dataset(f"{folder}/tile_size", TILE_SIZE, "m")
        for name, tiles, units in by_tile:
            picture = np.full((row.max() + 1, column.max() + 1, *tiles.shape[1:]), np.nan, "f4")
            picture[row, column] = tiles[own]
            yield Dataset(f"{folder}/{name}", picture, units)
