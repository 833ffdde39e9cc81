"""The density field of the weight-based model."""

import numpy as np

from gpusim.base.constants import CELL_SIZE, NEVER
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import Array, Layout, People, World, fixed
from gpusim.rules.space import sight
from gpusim.rules.space.sight import cells_in_sight

RADIUS = 5
FULL_DENSITY = 1 << 20  # the fixed-point density of one person on every cell
DENSITY_UNIT = FULL_DENSITY * CELL_SIZE**2  # that of one person a square metre


def declare(layout: Layout, setting: Setting) -> None:
    """The rule's fields of `w`.

    crowd                     [cell] the people within five cells
    density_of_one            [cell] the density that one of them makes, in people a cell times
                              FULL_DENSITY
    counted_on                [person] the cell on which `crowd` counts them, or 0
    counted_version           the version of the walls with which `crowd` was counted
    walkable, walkable_cells  the list of the walkable cells, and its length
    """
    grid = setting.grid
    sight.declare(layout, grid, "near", radius=RADIUS, walls=setting.walls)
    # Sight is mutual, so the cells that see a cell are as many as it sees.
    in_sight = np.bitwise_count(layout.tables["near_visible"]).sum(axis=1)
    view_of = np.atleast_2d(layout.tables["near_view_of"])
    layout.versions("density_of_one", fixed(1 / in_sight, FULL_DENSITY)[view_of])
    layout.table("walkable", np.flatnonzero(grid.walkable))
    layout.number(walkable_cells=len(layout.tables["walkable"]))
    layout.state("crowd", grid.cells)
    layout.state("counted_on", setting.people)
    layout.state("counted_version")


def density_at(w: World, replica: Array, cell: Array) -> Array:
    """Formula 2: rho = the people within five cells / the area of those cells [paper].

    Only the cells in sight count [ours].
    """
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
    """[replica]: rho_max - rho_min over the whole field."""
    return np.ptp(w.crowd[:, w.walkable] * w.density_of_one[w.walkable], axis=1)
