"""An extension of F.A.S.T. A destination must be in a straight line, so who comes from the side
would stop in front of a narrow door, and block it for a round. They look again instead.
"""

import numpy as np

from gpusim.grid.cells import DIRECTIONS
from gpusim.rules.core.world import CELL, Array, People, World
from gpusim.rules.doors.gates import barred_steps
from gpusim.rules.fast.destination_choice import cell_at_offset, offset_at
from gpusim.rules.space.occupancy import is_free, neighbours
from gpusim.rules.space.static_field import distance_gained


def may_look_again(w: World, who: People) -> Array:
    """Whether someone who has arrived stands beside a wall, and has time left."""
    is_in_the_open = w.step_table[w.step_kind[w.cell[who]], 4:].all(axis=1)
    return bool(w.looks_again) & ~is_in_the_open & (w.time_left[who] >= w.round_pace[who] // 2)


def best_edge_step(w: World, who: People) -> Array:
    """The way to the free edge neighbour in reach that gains most, if over half a cell; or -1."""
    around = neighbours(w, w.cell[who], 4)
    x = w.walked_x[who][:, None] + DIRECTIONS[:4, 0]
    y = w.walked_y[who][:, None] + DIRECTIONS[:4, 1]
    is_open = is_free(w, who.replica[:, None], around)
    is_open &= ~barred_steps(w, who.replica, w.cell[who])[:, :4]
    is_open &= x**2 + y**2 <= w.reach_squared[w.reach[who]][:, None]
    gain = np.where(is_open, distance_gained(w, who, around), 0)
    return np.where(gain.max(axis=1) > CELL // 2, gain.argmax(axis=1), -1)


def look_again(w: World, who: People) -> None:
    direction = best_edge_step(w, who)
    who, (dx, dy) = who.where(direction >= 0), DIRECTIONS[direction[direction >= 0]].T
    w.destination[who] = offset_at(w, w.walked_x[who] + dx, w.walked_y[who] + dy)


def step_on_course(w: World, who: People) -> Array:
    """A step to take instead of one that loses ground, on the way to a destination that gains some.

    Or -1. The steps nearest a destination can lead back through a door, in every round anew.
    """
    destination = cell_at_offset(w, w.origin[who], w.destination[who])
    gains = distance_gained(w, who, destination[:, None])[:, 0] > 0
    return np.where(bool(w.looks_again) & gains, best_edge_step(w, who), -1)
