"""NumPy plans: a code for each cell, top row first."""

import io
import math
from pathlib import Path
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from gpusim.base.errors import InputError
from gpusim.base.limits import MAX_CELLS, MAX_PEOPLE
from gpusim.base.textfiles import read_bytes
from gpusim.scenario import shapes
from gpusim.scenario.entries import Entry, is_list
from gpusim.scenario.plans.cells import Raster
from gpusim.scenario.plans.plan import COMMON_KEYS, Plan, Start

MAX_BYTES = 8 * MAX_CELLS + 10_000
_CODES = {"floor": [0], "people": [1], "walls": [2], "exits": [3], "start_areas": []}


def read_array_plan(path: Path, options: Entry) -> Plan:
    options.allow(*COMMON_KEYS, "scale", "origin", "codes")
    scale, origin = options["scale"], options["origin"]
    raster = Raster(
        path,
        scale.number(0.001, 10, "m a cell") if scale.given else shapes.CELL_SIZE,
        shapes.point(origin) if origin.given else (0.0, 0.0),
    )
    cells, codes = _read_cells(path), _codes(options["codes"])
    masks = {role: np.isin(cells, values) for role, values in codes.items()}
    if not (known := np.any(list(masks.values()), axis=0)).all():
        row, column = np.unravel_index(known.argmin(), cells.shape)
        meanings = ", ".join(f"{role}: {values}" for role, values in codes.items() if values)
        raise InputError(
            f"{path}: unknown code {cells[row, column]:g} at [{row}, {column}]. "
            f"Say what it is in the plan's `codes`, which now are {{{meanings}}}."
        )
    people = np.count_nonzero(masks["people"])
    if people and not (options["codes"].given or masks["walls"].any() or masks["exits"].any()):
        raise InputError(
            f"{path}: holds only 0 and 1. Say which is wall, "
            f"as in `plan: {{file: {path.name}, codes: {{floor: 0, walls: 1}}}}`."
        )
    if people > MAX_PEOPLE:
        raise InputError(f"{path}: {people:,} people are past the limit of {MAX_PEOPLE:,}.")
    starts = [Start(area=area) for area in raster.in_reading_order(masks["start_areas"])]
    if people:
        starts.append(Start(keys={"positions": raster.centres(masks["people"]).tolist()}))
    return Plan(
        walkable=raster.outlines(~masks["walls"]),
        exits=raster.in_reading_order(masks["exits"]),
        starts=tuple(starts),
    )


def _codes(entry: Entry) -> dict[str, list[int]]:
    entry.allow(*_CODES)
    given: dict[str, list[int]] = {}
    taken: set[int] = set()
    for role, one in entry.named().items():
        items = one.items("a list of codes") if is_list(one.value) else [one]
        given[role] = [item.whole_number(-(2**31), 2**31) for item in items]
        if twice := taken.intersection(given[role]):
            raise one.error(f"the code {min(twice)} has two meanings. Remove one.")
        taken.update(given[role])
    return {role: sorted(set(codes) - taken) for role, codes in _CODES.items()} | given


def _read_cells(path: Path) -> NDArray:
    file = io.BytesIO(read_bytes(path, max_bytes=MAX_BYTES))
    try:
        is_first = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(
            file
        )
        if dtype.kind not in "biuf":
            problem = "holds objects or text, and nothing is ever unpickled. Save plain numbers"
        elif len(shape) != 2 or min(shape) < 1:
            problem = f"has the shape {shape}. Save one floor, as rows and columns"
        elif math.prod(shape) > MAX_CELLS:
            problem = f"is past the limit of {MAX_CELLS:,} cells. Crop the plan"
        else:
            file.seek(0)
            return npy.read_array(file, allow_pickle=False)
    except (ValueError, SyntaxError, TypeError, TokenError):
        problem = "is cut short, or no NumPy array. Save it again with numpy.save"
    raise InputError(f"{path}: {problem}.")
