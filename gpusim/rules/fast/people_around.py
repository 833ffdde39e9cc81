"""How many people stand one step from each cell: counted for a round's choices, and else 0."""

import numpy as np

from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import Array, Layout, World
from gpusim.rules.space.occupancy import neighbours


def declare(layout: Layout, setting: Setting, *, wanted: bool) -> None:
    layout.number(minds_people=wanted)
    layout.state("people_around", setting.grid.cells * wanted)


def _cells_around(w: World) -> Array:
    """Flat indices of [replica, cell], once for each person who can step there."""
    who = w.live()
    cell = w.cell[who]
    around = neighbours(w, cell)
    return (who.replica[:, None] * w.cells + around)[around != cell[:, None]]


def count_people_around(w: World) -> None:
    """Steps are symmetric, so each person counts themselves in."""
    np.add.at(w.people_around.reshape(-1), _cells_around(w), np.int32(1))


def forget_people_around(w: World) -> None:
    """Before anyone has moved."""
    w.people_around.reshape(-1)[_cells_around(w)] = 0
