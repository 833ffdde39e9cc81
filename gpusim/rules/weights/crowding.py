"""The density around each cell: the people within five cells, over the area of those cells."""

import numpy as np

from gpusim.base.constants import CELL_SIZE, NEVER
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import Array, Layout, People, World, fixed
from gpusim.rules.space import sight
from gpusim.rules.space.sight import cells_in_sight

RADIUS = 5
DENSITY_UNIT = (1 << 20) * CELL_SIZE**2  # of one person a square metre


def declare(layout: Layout, setting: Setting) -> None:
    grid = setting.grid
    sight.declare(layout, grid, "near", radius=RADIUS, walls=setting.walls)
    # Sight is mutual, so the cells that see a cell are as many as it sees.
    in_sight = np.bitwise_count(layout.tables["near_visible"]).sum(axis=1)
    view_of = np.atleast_2d(layout.tables["near_view_of"])
    layout.versions("density_of_one", fixed(1 / in_sight, 1 << 20)[view_of])
    layout.table("walkable", np.flatnonzero(grid.walkable))
    layout.number(walkable_cells=len(layout.tables["walkable"]))
    layout.state("crowd", grid.cells)
    layout.state("counted_on", setting.people)
    layout.state("counted_version")  # of the walls, when `crowd` was counted


def density_at(w: World, replica: Array, cell: Array) -> Array:
    return w.crowd[replica, cell].astype(np.int64) * w.density_of_one[cell]


def update_crowding(w: World) -> None:
    """Moves each person's share of `crowd` to where they now stand. Cell 0 stands for outside."""
    if (w.counted_version != w.version).any():  # a door has changed who can be seen from where
        w.crowd[:] = w.counted_on[:] = 0
        w.counted_version[:] = w.version
    now = np.where(w.exit_step == NEVER, w.cell, 0)
    for cells, change in ((w.counted_on, -1), (now, 1)):
        who = People(*np.nonzero((now != w.counted_on) & (cells != 0)))
        for viewer, near in cells_in_sight(vars(w), "near", cells[who]):
            np.add.at(w.crowd.reshape(-1), who.replica[viewer] * w.cells + near, np.int32(change))
    w.counted_on[:] = now


def density_span(w: World) -> Array:
    """For each replica, the highest density in the whole field less the lowest."""
    return np.ptp(w.crowd[:, w.walkable] * w.density_of_one[w.walkable], axis=1)
