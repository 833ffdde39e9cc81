"""The movement phase of F.A.S.T.: everyone walks towards their destination, a cell at a time."""

from itertools import count

import numpy as np

from gpusim.grid.cells import DIRECTIONS
from gpusim.rules.core.random import happens, stir
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import CELL, WIDEST, Array, Layout, People, World
from gpusim.rules.doors.gates import barred_steps
from gpusim.rules.fast import exit_pause
from gpusim.rules.fast.destination_choice import offset_at
from gpusim.rules.fast.looking_again import look_again, may_look_again, step_on_course
from gpusim.rules.fast.pacing import pay_for_step
from gpusim.rules.lattice.conflict_resolution import winner_of
from gpusim.rules.lattice.movement import take_step
from gpusim.rules.lattice.passing import waits_to_pass
from gpusim.rules.space.occupancy import is_free, neighbour, neighbours
from gpusim.rules.space.static_field import distance_gained

NO_STEP = 8


def declare(layout: Layout, setting: Setting) -> None:
    people = setting.people
    layout.number(looks_again=setting.parameters["look_again"])
    exit_pause.declare(layout, setting)
    layout.state("destination", people)  # an offset's index
    layout.state("walk_word", people, dtype=np.uint32)
    for name in ("reach", "walked_x", "walked_y"):
        layout.state(name, people)
    layout.scratch("proposal", people)
    layout.scratch("walkers", people + WIDEST)
    layout.scratch("proposers", people + WIDEST)


def way_left(w: World, who: People) -> tuple[Array, Array]:
    destination = w.destination[who]
    return w.offset_x[destination] - w.walked_x[who], w.offset_y[destination] - w.walked_y[who]


def has_arrived(w: World, who: People) -> Array:
    return offset_at(w, w.walked_x[who], w.walked_y[who]) == w.destination[who]


def next_step(w: World, who: People, word: Array) -> Array:
    """The step to the free neighbour nearest the destination, if nearer than here and in reach."""
    dx, dy = DIRECTIONS.T
    x, y = w.walked_x[who][:, None], w.walked_y[who][:, None]
    left_x, left_y = (left[:, None] for left in way_left(w, who))
    is_open = is_free(w, who.replica[:, None], neighbours(w, w.cell[who]))
    is_open &= ~barred_steps(w, who.replica, w.cell[who])
    is_open &= (x + dx) ** 2 + (y + dy) ** 2 <= w.reach_squared[w.reach[who]][:, None]
    here, order = 8 * (left_x**2 + left_y**2), word & 7
    rank = 8 * ((left_x - dx) ** 2 + (left_y - dy) ** 2) + (np.arange(8) ^ order[:, None])
    best = np.where(is_open, rank, here).min(axis=1)
    return np.where(best < here[:, 0], best & 7 ^ order, NO_STEP)


def reconsider(w: World, who: People, direction: Array, word: Array) -> Array:
    """A step that loses over half a cell may give way to a better one, or to waiting."""
    loses = direction != NO_STEP
    to = neighbour(w, w.cell[who][loses], direction[loses])
    loses[loses] = distance_gained(w, who.where(loses), to[:, None])[:, 0] < -CELL // 2
    who = who.where(loses)
    better = step_on_course(w, who)
    or_else = np.where(waits_to_pass(w, who, word[loses]), NO_STEP, direction[loses])
    direction[loses] = np.where(better >= 0, better, or_else)
    return direction


def walk_one_cell(w: World, who: People, direction: Array) -> Array:
    """Returns who walks on."""
    left = w.cell[who]
    pauses = happens(w.walk_word[who], w.exit_pause[w.exit_of[neighbour(w, left, direction)]])
    has_left = take_step(w, who, direction, pauses)
    w.walked_x[who] += DIRECTIONS[direction, 0]
    w.walked_y[who] += DIRECTIONS[direction, 1]
    return pay_for_step(w, who, left) & ~has_left & (~has_arrived(w, who) | may_look_again(w, who))


def walk(w: World, walkers: People) -> None:
    """All propose a step, the highest key wins each cell, and losers propose again."""
    for turn in count():
        if not walkers.size:
            return
        if (arrived := walkers.where(has_arrived(w, walkers))).size:
            look_again(w, arrived)
        word = stir(w.walk_word[walkers].astype(np.int64), turn)
        direction = reconsider(w, walkers, next_step(w, walkers, word), word)
        can_step = direction != NO_STEP
        who, direction, word = walkers.where(can_step), direction[can_step], word[can_step]
        won = winner_of(w, who, neighbour(w, w.cell[who], direction), word) == who.person
        walks_on = ~won
        walks_on[won] = walk_one_cell(w, who.where(won), direction[won])
        walkers = who.where(walks_on)
