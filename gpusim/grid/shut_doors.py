"""The grid with some doors shut, which has the steps that it would have with walls in them."""

from dataclasses import replace

import numpy as np

from gpusim.grid.cells import DIRECTIONS, Grid
from gpusim.grid.doors import reverse, step_ends
from gpusim.grid.rooms import Rooms, both_ways_through


def with_doors_shut(grid: Grid, rooms: Rooms, shut: tuple[int, ...]) -> Grid:
    """Only the steps change; the distance fields are still those of the open plan."""
    if not shut:
        return grid
    steps = both_ways_through(grid, rooms, np.array(shut))
    # Nobody steps diagonally past a corner, so the two diagonals beside each step go too.
    straight = steps[steps % 8 < 4]
    cell, direction = np.divmod(straight, 8)
    diagonals = np.concatenate([cell * 8 + 4 + direction, cell * 8 + 4 + (direction - 1) % 4])
    diagonals = diagonals[step_ends(grid, diagonals) != diagonals // 8]
    steps = np.concatenate([steps, diagonals, reverse(grid, diagonals)])

    cells, owner = np.unique(steps // 8, return_inverse=True)
    rows = grid.step_table[grid.step_kind[cells]]
    rows[owner, steps % 8] = 0
    kinds = np.packbits(rows != 0, axis=1, bitorder="little")[:, 0].astype(np.uint16)
    known = {row.tobytes(): kind for kind, row in enumerate(grid.step_table)}
    table = [grid.step_table]
    has_link = ((rows != 0) & (rows != DIRECTIONS @ (1, grid.pitch))).any(axis=1)
    for index in np.flatnonzero(has_link):
        if (row := rows[index].tobytes()) not in known:
            known[row] = len(grid.step_table) + len(table) - 1
            table.append(rows[index][None])
        kinds[index] = known[row]
    step_kind = grid.step_kind.copy()
    step_kind[cells] = kinds
    return replace(grid, step_kind=step_kind, step_table=np.concatenate(table))
