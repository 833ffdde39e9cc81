"""Each person's odometer: their net progress along the static fields that they have followed.

People shuffle about in a queue, so speeds are read from this, and not from their hops [ours].
"""

import numpy as np

from gpusim.base.constants import CELL_SIZE, NO_WAY
from gpusim.grid.cells import DISTANCE_UNIT, UNREACHABLE
from gpusim.grid.exit_fields import next_ways
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import Array, Layout, People, World, fixed
from gpusim.rules.routing.targets import Targets
from gpusim.rules.space.static_field import distance_at, fall


def declare(layout: Layout, setting: Setting, targets: Targets) -> None:
    """The rule's fields of `w`.

    reads_odometers          whether jams, areas or routes need the readings
    seeks_quickest           whether anyone has a quickest route
    jam_speed                the speed below which people are slow, in 1/256 cell a second
    odometer                 [person] their progress, in 1/256 cell
    last_distance            [person] their S when the odometer was last brought up to date
    history, history_length  [second % history_length, person] the odometer's readings
    first_way_target         the target of way 0
    next_way                 [target of an exit, cell] the next way on the path to that exit
    way_door                 [way] its door
    """
    values, people = setting.parameters, setting.people
    seeks_quickest = setting.has_route("local_quickest", "global_quickest").any()
    is_read = setting.criticality or seeks_quickest or bool(setting.scenario.areas)
    length = 1 + max(values["jam_seconds"], values["queue_seconds"], values["watch_max"])
    ways = [
        next_ways(setting.open_grid, setting.rooms, shut) for shut in targets.shut_sets if is_read
    ]
    layout.number(
        seeks_quickest=seeks_quickest,
        reads_odometers=is_read,
        history_length=length,
        jam_speed=fixed(values["jam_speed"] / CELL_SIZE, DISTANCE_UNIT),
        first_way_target=targets.first_way,
    )
    layout.table(
        "next_way", ways[0] if len(ways) == 1 else np.reshape(ways, (-1, setting.grid.cells))
    )
    layout.table("way_door", setting.rooms.way_door)
    layout.state("odometer", people)
    layout.state("last_distance", people)
    layout.state("history", length, people if is_read else 0)


def second_of(w: World, step: int) -> int:
    return step * w.step_ms // 1000


def begins_second(w: World) -> bool:
    return second_of(w, w.step) != second_of(w, w.step - 1)


def read_odometer(w: World, who: People) -> Array:
    distance, before = distance_at(w, w.target[who], w.cell[who]), w.last_distance[who]
    w.last_distance[who] = distance
    w.odometer[who] += np.where(
        np.maximum(distance, before) < UNREACHABLE, fall(w, before, distance), 0
    )
    return w.odometer[who]


def aim(w: World, who: People, target: Array) -> None:
    """Gives people a new target, after crediting their progress towards the old one."""
    differs = w.target[who] != target
    who, target = who.where(differs), target[differs]
    read_odometer(w, who)
    w.target[who] = target
    w.last_distance[who] = distance_at(w, target, w.cell[who])


def progress(w: World, who: People, second: int, seconds: Array | int) -> Array:
    """Each person's progress over the last `seconds`, in 1/256 cell."""
    now, then = second % w.history_length, (second - seconds) % w.history_length
    return w.history[who.replica, now, who.person] - w.history[who.replica, then, who.person]


def were_slow(w: World, who: People, second: int, seconds: int) -> People:
    """The people with progress < seconds * jam_speed, who had reacted when those seconds began."""
    had_reacted = w.first_step[who] <= (second - seconds) * 1000 // w.step_ms
    return who.where(had_reacted & (progress(w, who, second, seconds) < seconds * w.jam_speed))


def way_of(w: World, who: People) -> Array:
    """The way by which each person means to leave their room, or NO_WAY."""
    target = w.target[who]
    way = np.where(target >= w.first_way_target, target - w.first_way_target, NO_WAY)
    to_exit = target < w.no_way_out
    way[to_exit] = w.next_way[target[to_exit], w.cell[who][to_exit]]
    return way


def take_readings(w: World, second: int) -> None:
    who = w.live()
    w.history[who.replica, second % w.history_length, who.person] = read_odometer(w, who)
