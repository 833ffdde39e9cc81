"""A distance field for each way out of each room.

A field covers its room and a stride beyond its door, where it keeps falling, so that nobody slows
down at the threshold. The fields' boxes are packed side by side into one strip as wide as the
grid. A cell's value is then `pool[start[way] + cell]`, just as for an exit's field.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusim.grid.cache import Arrays, cached
from gpusim.grid.cells import DISTANCE_UNIT, UNREACHABLE, Grid
from gpusim.grid.distance import Surveyor
from gpusim.grid.doors import step_ends
from gpusim.grid.rooms import OUTSIDE, Rooms
from gpusim.grid.shut_doors import with_doors_shut

AT_THE_DOOR = 32 * DISTANCE_UNIT  # a field's value on the threshold, which keeps it positive


@dataclass(frozen=True, kw_only=True, eq=False)
class WayFields:
    pool: NDArray[np.int32]
    start: NDArray[np.int64]  # [way]
    climbs: NDArray[np.bool_]  # [way, stair]

    def to_door(self, ways: NDArray[np.integer], cells: NDArray[np.integer]) -> NDArray[np.int32]:
        return self.pool[self.start[ways] + cells] - AT_THE_DOOR


def build_way_fields(grid: Grid, rooms: Rooms, *, stride: int, shut: tuple[int, ...]) -> WayFields:
    """`stride` is the most cells that anyone moves in a step. Paths avoid the `shut` doors."""
    return build_changing_way_fields(grid, rooms, stride=stride, shut_sets=[shut])[0]


def build_changing_way_fields(
    grid: Grid, rooms: Rooms, *, stride: int, shut_sets: Sequence[tuple[int, ...]]
) -> list[WayFields]:
    """The same for each set of shut doors. They share one pool, and most of the fields in it."""

    def unpack(arrays: Arrays) -> list[WayFields]:
        start, climbs, pool = arrays["start"], arrays["climbs"], arrays["pool"]
        return [
            WayFields(pool=pool, start=start[at], climbs=climbs[at]) for at in arrays["field_of"]
        ]

    parts = [rooms.key, b"way fields", repr((stride, list(shut_sets))).encode()]
    return cached(parts, lambda: _build(grid, rooms, stride, shut_sets), unpack)


def _build(grid: Grid, rooms: Rooms, stride: int, shut_sets: Sequence[tuple[int, ...]]) -> Arrays:
    by_room = np.argsort(rooms.room_of, kind="stable")
    cells_of = np.split(by_room, np.searchsorted(rooms.room_of[by_room], np.arange(rooms.count)))[
        1:
    ]
    is_new = _needs_new_field(grid, rooms, shut_sets)
    field_of = np.maximum.accumulate(np.where(is_new, is_new.cumsum().reshape(is_new.shape) - 1, 0))
    # A walk of one stride may take a detour, hence twice that.
    boxes = {room: _box(grid, cells_of[room], 2 * stride) for room in np.unique(rooms.way_from)}
    start, size = _pack([boxes[room] for room in rooms.way_from[is_new.nonzero()[1]]], grid.pitch)
    pool = np.full(size + (stride + 1) * grid.pitch, UNREACHABLE, np.int32)
    heights = _stair_heights(grid, Surveyor(grid))
    climbs = np.zeros((len(start), len(heights)), bool)

    for version in np.flatnonzero(is_new.any(axis=1)).tolist():
        cut = with_doors_shut(grid, rooms, shut_sets[version])
        surveyor, is_open = Surveyor(cut), ~np.isin(rooms.way_door, shut_sets[version])
        for way in np.flatnonzero(is_new[version] & is_open).tolist():
            own = cells_of[rooms.way_from[way]]
            cells, values = _field(cut, rooms, surveyor, way, own, is_open, stride)
            pool[start[field_of[version, way]] + cells] = np.minimum(values, UNREACHABLE)
            climbs[field_of[version, way]] = _climbs(grid, heights, cells, values)
    return {"pool": pool, "start": start, "climbs": climbs, "field_of": field_of}


def _needs_new_field(
    grid: Grid, rooms: Rooms, shut_sets: Sequence[tuple[int, ...]]
) -> NDArray[np.bool_]:
    """[version, way]: a field depends only on the doors within and between its two rooms."""
    changing = {door for pair in pairwise(shut_sets) for door in set(pair[0]) ^ set(pair[1])}
    bears_on = {}
    for door in changing:
        steps = rooms.doors[door].steps
        sides = np.unique(rooms.room_of[np.concatenate([steps // 8, step_ends(grid, steps)])])
        ends_there = np.isin(rooms.way_from, sides).astype(int) + np.isin(rooms.way_to, sides)
        bears_on[door] = (ends_there >= min(len(sides), 2)) | (rooms.way_door == door)
    is_new = np.zeros((len(shut_sets), len(rooms.way_door)), bool)
    is_new[0] = True
    for version, (before, shut) in enumerate(pairwise(shut_sets), start=1):
        for door in set(before) ^ set(shut):
            is_new[version] |= bears_on[door]
        is_new[version] &= ~np.isin(rooms.way_door, shut)  # nobody follows these
    return is_new


def _field(
    grid: Grid,
    rooms: Rooms,
    surveyor: Surveyor,
    way: int,
    cells: NDArray[np.intp],
    is_open: NDArray[np.bool_],
    stride: int,
) -> tuple[NDArray[np.intp], NDArray[np.int32]]:
    """The cells that a way's field covers, and its values there. `cells` are those of its room."""
    room, beyond = rooms.way_from[way], rooms.way_to[way]
    if beyond == OUTSIDE:
        on_exit = cells[grid.exit_of[cells] == rooms.way_door[way]]
        return cells, AT_THE_DOOR + surveyor.distances(on_exit, cells)
    threshold = _threshold(grid, rooms, [way])
    past = _within(grid, threshold, stride - 1)
    past = past[rooms.room_of[past] == beyond]
    gained = surveyor.distances(threshold, past)
    # Cells behind a second door to that room would lure people against their own field.
    twins = np.flatnonzero((rooms.way_from == room) & (rooms.way_to == beyond) & is_open)
    is_own = gained <= AT_THE_DOOR
    if len(twins) > 1:
        thresholds = np.intersect1d(_threshold(grid, rooms, twins), past)
        is_own &= gained <= surveyor.distances(thresholds, past)
    values = np.concatenate([surveyor.distances(threshold, cells), -gained[is_own]])
    return np.concatenate([cells, past[is_own]]), AT_THE_DOOR + values


def _climbs(
    grid: Grid,
    heights: list[tuple[int, NDArray[np.int32]]],
    cells: NDArray[np.intp],
    values: NDArray[np.int32],
) -> NDArray[np.bool_]:
    """[stair]: whether a field leads up it."""
    climbs = np.zeros(len(heights), bool)
    stair_of = grid.layer_of(cells) - (len(grid.layers) - len(heights))
    for stair in np.unique(stair_of[(stair_of >= 0) & (values < UNREACHABLE)]):
        on_stair = (stair_of == stair) & (values < UNREACHABLE)
        first, height = heights[stair]
        lowest, highest = (
            cells[on_stair][pick(values[on_stair])] for pick in (np.argmin, np.argmax)
        )
        rise = int(height[lowest - first]) - int(height[highest - first])
        climbs[stair] = rise > 0 if rise else height[lowest - first] == 0
    return climbs


def _threshold(grid: Grid, rooms: Rooms, ways: ArrayLike) -> NDArray[np.integer]:
    """The first cells beyond the doors of these ways, unless another door is shut there."""
    steps = rooms.way_steps[np.isin(rooms.way_of_step, ways)]
    ends = step_ends(grid, steps)
    return np.unique(ends[ends != steps // 8])


def _stair_heights(grid: Grid, surveyor: Surveyor) -> list[tuple[int, NDArray[np.int32]]]:
    """For each stair, its first cell, and the distance of each of its cells from the bottom."""
    heights = []
    for layer, (bottom, _) in zip(
        [one for one in grid.layers if one.is_stair], grid.stair_ends, strict=True
    ):
        cells = np.arange(layer.first_row * grid.pitch, (layer.first_row + layer.rows) * grid.pitch)
        heights.append((int(cells[0]), surveyor.distances(bottom, cells)))
    return heights


def _within(grid: Grid, cells: NDArray[np.integer], steps: int) -> NDArray[np.integer]:
    frontier = cells
    for _ in range(steps):
        frontier = np.setdiff1d(grid.neighbours(frontier), cells)
        cells = np.concatenate([cells, frontier])
    return cells


def _box(grid: Grid, cells: NDArray[np.intp], margin: int) -> tuple[int, int, int, int]:
    """The first row and column, and the height and width, of all within `margin` steps."""
    doorsteps = np.setdiff1d(grid.neighbours(cells), cells)
    row, column = np.divmod(np.concatenate([cells, _within(grid, doorsteps, margin)]), grid.pitch)
    return row.min(), column.min(), np.ptp(row) + 1, np.ptp(column) + 1


def _pack(boxes: list[tuple[int, int, int, int]], pitch: int) -> tuple[NDArray[np.int64], int]:
    """Shelves, tallest boxes first. Returns each box's start, and the strip's size."""
    start = np.zeros(len(boxes), np.int64)
    shelf, next_shelf, used = 0, 0, pitch
    for index in sorted(range(len(boxes)), key=lambda index: -boxes[index][2]):
        row, column, height, width = boxes[index]
        if used + width > pitch:
            shelf, next_shelf, used = next_shelf, next_shelf + height, 0
        start[index] = (shelf - row) * pitch + used - column
        used += width
    return start, next_shelf * pitch
