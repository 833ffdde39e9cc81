"""Whole-cell moves that add up to a person's real speed.

A person earns a round of time each round, and spends it on progress along the static field.
What is left over counts towards the next round, up to the time of two cells. Who lost more than
half a round was held up, and keeps only one. Everyone starts with half a round in hand, because
an arrival is timed at the end of its round.
"""

import numpy as np

from gpusim.rules.core.random import WORD
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import CELL, ONE, Array, Layout, People, World
from gpusim.rules.space.static_field import distance_gained, speed_on

HALF_ROUND = ONE // 2


def declare(layout: Layout, setting: Setting) -> None:
    layout.scratch("free_pace", setting.people)
    layout.state("round_pace", setting.people)  # where the round began
    layout.state("time_left", setting.people)


def pace_on(w: World, who: People) -> Array:
    """Rounds a cell, where each person stands."""
    return WORD // speed_on(w, who, w.cell[who]).astype(np.int64)


def reach_this_round(w: World, who: People) -> Array:
    """Opens the round's account, and returns this round's v."""
    pace = w.round_pace[who] = pace_on(w, who)
    is_free_pace = pace == WORD // w.speed[who].astype(np.int64)
    whole_cells = (w.of_group(w.has_v_max, who) == 1) & is_free_pace
    spare = w.time_left[who]
    kept = np.minimum(spare, np.where(spare > HALF_ROUND, pace, 2 * pace))
    time = w.time_left[who] = ONE + np.where(whole_cells, 0, kept)
    return np.clip((time + pace // 2) // pace, 0, w.longest_reach)


def pay_for_step(w: World, who: People, left: Array) -> Array:
    """Returns who may go on: who walks onto a stair stops when the round is used up."""
    pace = pace_on(w, who)
    progress = np.minimum(np.abs(distance_gained(w, who, left[:, None])[:, 0]), 2 * CELL - 1)
    w.time_left[who] -= progress * pace // CELL
    return (pace <= w.round_pace[who]) | (w.time_left[who] >= pace // 2)
