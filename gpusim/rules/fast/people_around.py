"""N_P of F.A.S.T.'s Eq. 7: the number of people in each cell's Moore neighbourhood [paper].

People behind a wall do not count [ours].
"""

import numpy as np

from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import Array, Layout, World
from gpusim.rules.space.occupancy import neighbours


def declare(layout: Layout, setting: Setting, *, wanted: bool) -> None:
    """The rule's fields of `w`.

    minds_people   whether anyone's k_p differs from 0
    people_around  [cell] N_P while destinations are being chosen, and otherwise 0
    """
    layout.number(minds_people=wanted)
    layout.state("people_around", setting.grid.cells * wanted)


def _cells_around(w: World) -> Array:
    """Flat indices of [replica, cell], once for each person who could hop there."""
    who = w.live()
    cell = w.cell[who]
    around = neighbours(w, cell)
    return (who.replica[:, None] * w.cells + around)[around != cell[:, None]]


def count_people_around(w: World) -> None:
    """Hops are symmetric, so each person adds 1 to every cell that they could hop to."""
    np.add.at(w.people_around.reshape(-1), _cells_around(w), np.int32(1))


def forget_people_around(w: World) -> None:
    """Sets the counts back to 0. It must run before anyone moves."""
    w.people_around.reshape(-1)[_cells_around(w)] = 0
