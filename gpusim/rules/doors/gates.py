"""Doors and exits that close, or cap their flow. A gate works by barring the steps of its lanes."""

import numpy as np

from gpusim.base.constants import NEVER
from gpusim.rules.core.schedule import SHUT
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import ONE, Array, Layout, World, fixed
from gpusim.rules.doors.narrow_lanes import is_barred_by_width
from gpusim.rules.measure.counters import as_bits, each_counter, steps_through
from gpusim.rules.routing.targets import Targets


def declare(layout: Layout, setting: Setting, targets: Targets) -> None:
    grid, doors = setting.grid, setting.rooms.doors
    caps = np.array([gate.max_flow for gate in setting.schedule.gates])
    rates = fixed(np.where(np.isfinite(caps), caps, 0) * setting.step_seconds)
    gated = np.flatnonzero((rates > 0) | (targets.door_state == SHUT).any(axis=0))
    steps = [one for door in gated for one in steps_through(grid, doors[door])]
    layout.number(gates=len(gated))
    layout.table("gate_door", gated)
    layout.table("gate_rate", rates[gated])  # people a step; 0 for no cap
    layout.table("gated_steps", as_bits(grid, np.concatenate(steps)) if steps else [], np.uint8)
    layout.state("earned", len(gated), dtype=np.int64)
    layout.state("shut_lanes", len(doors))


def open_lanes(w: World) -> None:
    """A lane lets one person through a step. A capped gate opens as many as it has earned."""
    if w.gates == 0:
        return
    door, rate = w.gate_door, w.gate_rate
    lanes = np.where(w.door_state[w.epoch, door] == SHUT, 0, w.lanes[door])
    spent = w.door_count[:, door].astype(np.int64) * ONE
    # People who step seldom miss a lone open lane, so a gate in use may save up to open all.
    most, last = (lanes.astype(np.int64) + 2) * ONE, w.door_last_step[:, door].astype(np.int64)
    is_in_use = (last != NEVER) & ((w.step - last) * rate <= most)
    limit = rate + np.where(is_in_use, most, ONE)
    credit = np.where(lanes, np.minimum(w.earned - spent + rate, limit), 0)
    w.earned[:] = spent + credit
    w.shut_lanes[:, door] = w.lanes[door] - np.where(rate, np.clip(credit // ONE, 0, lanes), lanes)


def is_shut(w: World, replica: Array, door: Array, lane: Array) -> Array:
    """The lanes take turns at being shut."""
    return (lane + w.step) % w.lanes[door] < w.shut_lanes[replica, door]


def is_barred(w: World, replica: Array, cell: Array, direction: Array) -> Array:
    replica, cell, direction = np.broadcast_arrays(replica, cell, direction)
    barred = is_barred_by_width(w, replica, cell, direction)
    if w.gates:
        gated = np.flatnonzero(w.gated_steps[cell] >> direction & 1)
        for index, entry in each_counter(w, cell.flat[gated], direction.flat[gated]):
            door = w.crossing_counter[entry] - w.lines - w.floors
            shut = is_shut(
                w, replica.flat[gated[index]], np.maximum(door, 0), w.crossing_lane[entry]
            )
            barred.flat[gated[index][shut & (door >= 0)]] = True
    return barred


def barred_steps(w: World, replica: Array, cell: Array) -> Array:
    """[cell, direction]: whether a gate bars the way now."""
    return is_barred(w, replica[:, None], cell[:, None], np.arange(8))
