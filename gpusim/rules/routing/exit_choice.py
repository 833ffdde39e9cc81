"""Which exit each person heads for. This is phase 1 of a F.A.S.T. round, and all models share it.

`targets` explains epochs, and how targets are numbered.
"""

import numpy as np

from gpusim.grid.cells import UNREACHABLE
from gpusim.rules.core.random import WORD, Purpose, below, draw
from gpusim.rules.core.schedule import OPEN
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import Array, Layout, People, World, fixed
from gpusim.rules.measure.odometer import aim
from gpusim.rules.routing.targets import Targets
from gpusim.rules.space.static_field import distance_at

K_E_UNIT = 256  # the fixed-point 1 of k_e
NEARNESS_BITS = 14  # the fractional bits of S_nearest / S_E
# A route of 0 or more is the index of an assigned exit.
NEAREST, SAMPLED, LOCAL_SHORTEST, LOCAL_QUICKEST, GLOBAL_QUICKEST = range(-1, -6, -1)
ROUTE_CODES = {
    "nearest": NEAREST,
    "global_shortest": NEAREST,  # the doors on the shortest way are those on the nearest exit's
    "sampled": SAMPLED,
    "local_shortest": LOCAL_SHORTEST,
    "local_quickest": LOCAL_QUICKEST,
    "global_quickest": GLOBAL_QUICKEST,
}


def declare(layout: Layout, setting: Setting, targets: Targets) -> None:
    """The rule's fields of `w`.

    route               [group] one of ROUTE_CODES, or an exit's index
    k_e                 [group] the loyalty to the last exit, times K_E_UNIT
    exit_choice_varies  whether anyone's exit can change within an epoch
    first_target        [epoch] the target of exit 0, with the doors that are shut then
    nearest_target      [epoch, cell] that of the nearest exit; else of the first to open; else
                        `no_way_out`
    no_way_out          the target of a person who is trapped
    can_trap            [epoch] whether some cell has lost its way out
    """
    exits = setting.scenario.exits
    codes = ROUTE_CODES | {exit.name: index for index, exit in enumerate(exits)}
    routes = [codes[group.route] for group in setting.scenario.groups]
    has_choice = len(exits) > 1 or len(targets.shut_sets) > 1
    layout.number(
        exit_choice_varies=has_choice and bool({NEAREST, SAMPLED} & set(routes)),
        no_way_out=targets.no_way_out,
    )
    layout.table("route", routes)
    layout.table("nearest_target", targets.nearest)
    layout.table("first_target", targets.first_target)
    layout.table("k_e", fixed(setting.by_group("k_e"), K_E_UNIT))
    layout.table("can_trap", _can_trap(setting, targets), np.uint8)


def _can_trap(setting: Setting, targets: Targets) -> Array:
    """[epoch]: whether it leaves somewhere with no way out that had one. Warns of the first."""
    grid = setting.grid
    if (targets.door_state == OPEN).all():
        return np.zeros(len(targets.nearest), bool)
    starts = np.concatenate(setting.start_cells)
    peopled = grid.exit_distance[(grid.exit_distance[:, starts] < UNREACHABLE).any(axis=1)]
    is_trap = (targets.nearest == targets.no_way_out) & (peopled < UNREACHABLE).any(axis=0)
    stranded = is_trap[:, starts] & (targets.epoch_start < setting.max_steps)[:, None]
    if stranded.any():
        epoch, start = np.argwhere(stranded)[0]
        (x, y), layer = grid.centres(starts[start]), grid.layers[grid.layer_of(starts[start])]
        setting.warn(
            f"from {targets.epoch_start[epoch] * setting.step_seconds:g} s on, closures leave "
            f"no way out from ({x:.1f}, {y:.1f}) on '{layer.name}'. Whoever is still there is "
            "trapped, and the replica counts as unfinished."
        )
    return is_trap.any(axis=1)


def begins_epoch(w: World) -> bool:
    return w.step == w.epoch_start[w.epoch]


def distance_if_open(w: World, exit: Array, cell: Array) -> Array:
    distance = distance_at(w, w.first_target[w.epoch] + exit, cell)
    return np.where(w.door_state[w.epoch, exit] == OPEN, distance, UNREACHABLE)


def can_leave_now(w: World, cell: Array) -> Array:
    exit = w.nearest_target[w.epoch, cell] - w.first_target[w.epoch]
    return (exit >= 0) & (exit < w.exits) & (w.door_state[w.epoch, exit % w.exits] == OPEN)


def exit_weight(distance: Array, nearest_distance: Array, k_e_if_last: Array) -> Array:
    """F.A.S.T.'s Eq. 2: p(E) = N (1 + k_E delta_AE) / S_E^2 [recalled].

    S_E is the distance to exit E, and delta_AE is 1 for the exit chosen in the last round, and else
    0 [paper]. The weight is scaled by the square of the nearest exit's distance.
    """
    nearness = np.where(distance < UNREACHABLE, (nearest_distance << NEARNESS_BITS) // distance, 0)
    return nearness**2 * (K_E_UNIT + k_e_if_last)


def sample_exit(w: World, who: People) -> Array:
    """Draws one of the open exits, with a probability proportional to its weight."""
    exits = np.arange(w.exits)
    distance = np.maximum(distance_if_open(w, exits, w.cell[who][:, None]), 1).astype(np.int64)
    was_last = (exits == w.target[who][:, None] % w.exits) & (w.step > w.first_step[who])[:, None]
    k_e_if_last = was_last * w.of_group(w.k_e, who)[:, None]
    sums = exit_weight(distance, distance.min(axis=1, keepdims=True), k_e_if_last).cumsum(axis=1)
    # threshold = total * word / 2^32. The total is split in halves, so that no product overflows.
    total, word = sums[:, -1], draw(w, Purpose.EXIT_CHOICE, *who).a
    threshold = (total >> 32) * word + below(word, total & WORD)
    return (sums <= threshold[:, None]).sum(axis=1)


def aim_at_exits(w: World) -> None:
    w.target[:] = w.nearest_target[0, w.cell]
    w.last_distance[:] = UNREACHABLE


def choose_exits(w: World) -> None:
    """Each person heads for a sampled exit (Eq. 2), their assigned one, or the nearest [ours]."""
    if not w.exit_choice_varies and not begins_epoch(w):
        return
    who = w.live()
    who = who.where(w.of_group(w.route, who) > LOCAL_SHORTEST)
    cell, route, first = w.cell[who], w.of_group(w.route, who), w.first_target[w.epoch]
    target = w.nearest_target[w.epoch, cell]
    samples = (route == SAMPLED) & (w.step >= w.first_step[who])
    samples[samples] = can_leave_now(w, cell[samples])
    target[samples] = first + sample_exit(w, who.where(samples))
    is_assigned = route >= 0
    is_assigned[is_assigned] = (
        distance_if_open(w, route[is_assigned], cell[is_assigned]) < UNREACHABLE
    )
    target[is_assigned] = first + route[is_assigned]
    # A person who merely drifts nearer to another exit is not counted as changing their route.
    decides = (samples | begins_epoch(w)) & (w.step > w.first_step[who])
    changes = decides & (target % w.exits != w.target[who] % w.exits)
    np.add.at(w.route_changes, who.replica[changes], 1)
    aim(w, who, target)


def all_are_trapped(w: World, inside: Array) -> Array:
    """[replica]: whether closures have left nobody inside with a way out, now or later."""
    if not w.can_trap[w.epoch]:
        return np.zeros(len(inside), bool)
    return ((w.nearest_target[w.epoch, w.cell] == w.no_way_out) | ~inside).all(axis=1)
