"""One step to a neighbouring cell, with all that it sets off: counting lines, floors, leaving."""

import numpy as np

from gpusim.rules.core.schedule import OPEN
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import Array, Layout, People, World
from gpusim.rules.measure.counters import count_crossing, count_off_floor, count_through_door
from gpusim.rules.space.occupancy import neighbour, stand_on, vacate


def declare(layout: Layout, setting: Setting) -> None:
    scenario, people = setting.scenario, setting.people
    floors = [floor.name for floor in scenario.floors]
    layout.table("exit_of", setting.grid.exit_of, np.int16)
    layout.table("exit_floor", [floors.index(exit.floor) for exit in scenario.exits])
    layout.scratch("leavers", people)
    layout.scratch("leaver_count", 1)


def arrive(w: World, who: People, cell: Array, exit_pause: Array | int) -> Array:
    """Returns who has left. An exit's cell then stays blocked for `exit_pause` more steps."""
    stand_on(w, who, cell)
    exit = w.exit_of[cell]
    is_bound_elsewhere = (w.of_group(w.route, who) >= 0) & (w.target[who] % w.exits != exit)
    leaves = (exit >= 0) & ~is_bound_elsewhere & (w.door_state[w.epoch, exit] == OPEN)
    leavers = who.where(leaves)
    vacate(w, leavers, np.broadcast_to(exit_pause, leaves.shape)[leaves])
    w.exit_step[leavers] = w.step + 1
    w.exit_index[leavers] = exit[leaves]
    count_off_floor(w, leavers.replica, w.exit_floor[exit[leaves]])
    count_through_door(w, leavers.replica, exit[leaves])
    return leaves


def take_step(w: World, who: People, direction: Array, exit_pause: Array | int = 0) -> Array:
    vacate(w, who)
    count_crossing(w, who, direction)
    return arrive(w, who, neighbour(w, w.cell[who], direction), exit_pause)


def swap_places(w: World, who: People, others: People, direction: Array) -> None:
    here, there = w.cell[who], w.cell[others]
    count_crossing(w, who, direction)
    count_crossing(w, others, direction ^ 2)
    arrive(w, who, there, 0)
    arrive(w, others, here, 0)
