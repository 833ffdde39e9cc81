"""One hop to a neighbouring cell, with all that follows from it: being counted, and leaving."""

import numpy as np

from gpusim.rules.core.schedule import OPEN
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import Array, Layout, People, World
from gpusim.rules.measure.counters import count_crossing, count_off_floor, count_through_door
from gpusim.rules.space.occupancy import neighbour, stand_on, vacate


def declare(layout: Layout, setting: Setting) -> None:
    """The rule's fields of `w`.

    exit_of                [cell] its exit, or -1
    exit_floor             [exit] its floor
    leavers, leaver_count  kernels: the list of the people who left in this step, and its length
    """
    scenario, people = setting.scenario, setting.people
    floors = [floor.name for floor in scenario.floors]
    layout.table("exit_of", setting.grid.exit_of, np.int16)
    layout.table("exit_floor", [floors.index(exit.floor) for exit in scenario.exits])
    layout.scratch("leavers", people)
    layout.scratch("leaver_count", 1)


def enter_cell(w: World, who: People, cell: Array, blocked_steps: Array | int) -> Array:
    """Puts people on the cells that they have won, and returns whether each has left the building.

    Entering the cell of an open exit is leaving, unless the person's route names another exit. That
    cell then stays blocked for this time step and `blocked_steps` more.
    """
    stand_on(w, who, cell)
    exit = w.exit_of[cell]
    is_bound_elsewhere = (w.of_group(w.route, who) >= 0) & (w.target[who] % w.exits != exit)
    leaves = (exit >= 0) & ~is_bound_elsewhere & (w.door_state[w.epoch, exit] == OPEN)
    leavers = who.where(leaves)
    vacate(w, leavers, np.broadcast_to(blocked_steps, leaves.shape)[leaves])
    w.exit_step[leavers] = w.step + 1
    w.exit_index[leavers] = exit[leaves]
    count_off_floor(w, leavers.replica, w.exit_floor[exit[leaves]])
    count_through_door(w, leavers.replica, exit[leaves])
    return leaves


def take_hop(w: World, who: People, direction: Array, blocked_steps: Array | int = 0) -> Array:
    """Returns whether each person has left the building."""
    vacate(w, who)
    count_crossing(w, who, direction)
    return enter_cell(w, who, neighbour(w, w.cell[who], direction), blocked_steps)


def swap_places(w: World, who: People, others: People, direction: Array) -> None:
    here, there = w.cell[who], w.cell[others]
    count_crossing(w, who, direction)
    count_crossing(w, others, direction ^ 2)
    enter_cell(w, who, there, 0)
    enter_cell(w, others, here, 0)
