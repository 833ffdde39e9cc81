"""The files of a replica's trajectories: one for each floor and stair that anyone was on."""

import re
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from gpusim.base.constants import NEVER
from gpusim.base.errors import InputError, InputWarning, suggest
from gpusim.trajectories.archive import write_archive
from gpusim.trajectories.frames import Frames, frames_a_step
from gpusim.trajectories.history import History
from gpusim.trajectories.sqlite import write_sqlite
from gpusim.trajectories.text import write_text, write_wkt
from gpusim.trajectories.walkable import ground_of, one_polygon

MAX_ROWS = 200_000_000
FORMATS = {
    "sqlite": {".sqlite": write_sqlite},
    "hdf5": {".h5": write_archive},
    "text": {".txt": write_text, ".wkt": write_wkt},
}
Writer = Callable[[Path], None]


def find_layer(names: list[str], floor: str) -> int:
    if floor not in names:
        raise InputError(f"floor: there is no floor or stair '{floor}'. {suggest(floor, names)}")
    return names.index(floor)


def trajectory_files(
    history: History, format: str, only: int | None
) -> Iterator[tuple[str, Writer]]:
    """Each file's name, and what writes it. `only` is a layer."""
    simulation, per_step = history.simulation, frames_a_step(history)
    names = [layer.name for layer in simulation.grid.layers]
    visited = np.unique(history.layers).tolist()
    if only is not None and only not in visited:
        raise InputError(f"floor: nobody is on '{names[only]}' in this replica. Choose another.")
    steps_inside = np.where(history.exit_step == NEVER, history.steps, history.exit_step)
    if (rows := int(steps_inside.sum(dtype=np.int64)) * per_step) > MAX_ROWS:
        raise InputError(
            f"replica: {history.number} has {rows:,} positions, and the limit is {MAX_ROWS:,}. "
            "Run again with a shorter max_time to export its start."
        )
    stems = _file_stems(names)
    for layer in visited if only is None else [only]:
        ground = ground_of(simulation.scenario, names[layer])
        frames = Frames(history, layer, per_step, ground)
        area, links = one_polygon(ground, frames)
        if links:
            warnings.warn(
                f"'{names[layer]}' has separate parts. Other tools need one polygon, so the "
                "exported walkable area joins them with strips 2 mm wide.",
                InputWarning,
                stacklevel=2,
            )
        for suffix, write in FORMATS[format].items():
            name = f"replica_{history.number}_{stems[layer]}{suffix}"
            yield name, partial(write, frames=frames, area=area)


def _file_stems(names: list[str]) -> list[str]:
    """Safe on any file system. If two would be the same, all are numbered."""
    stems = [re.sub(r"[^\w-]+", "_", name).strip("_")[:40] for name in names]
    if all(stems) and len({stem.casefold() for stem in stems}) == len(stems):
        return stems
    return [f"{index}_{stem}".rstrip("_") for index, stem in enumerate(stems)]
