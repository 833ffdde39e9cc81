"""An extension of F.A.S.T. People vanish on an exit, and press onto it from all sides, so it would
pass more of them than a door of its width. Its cells pause after someone has left, to make that up.
"""

import numpy as np

from gpusim.grid.cells import Grid
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import Array, Layout, fixed

# With no pause, an exit between jambs passes about a third of the excess of one in the open.
IN_THE_OPEN, BETWEEN_JAMBS, AT_THE_END_OF_A_PASSAGE = 1, 1 / 3, 0


def declare(layout: Layout, setting: Setting) -> None:
    grid, chance = setting.grid, setting.parameters["exit_pause"]
    shares = np.zeros(len(setting.scenario.exits))
    cells = np.flatnonzero(grid.exit_of >= 0) if chance else np.zeros(0, int)
    for exit in np.unique(grid.exit_of[cells]):
        shares[exit] = _share(grid, cells[grid.exit_of[cells] == exit])
    layout.table("exit_pause", fixed(chance * shares))


def _share(grid: Grid, cells: Array) -> float:
    around = grid.neighbours(cells)
    one_step = np.setdiff1d(around, cells)
    if len(np.setdiff1d(one_step, around[:, :4])):  # it can be entered across a corner
        return IN_THE_OPEN
    two_steps = np.setdiff1d(grid.neighbours(one_step), np.union1d(cells, one_step))
    faces_a_room = len(two_steps) > 1.25 * len(one_step)  # true up to a width of 6 m
    return BETWEEN_JAMBS if faces_a_room else AT_THE_END_OF_A_PASSAGE
