"""People try their ranked neighbours in turn, and may swap with whoever stands there.

In parallel: each bids for the own cell and the one tried, and acts on winning both. Nobody moves
twice in a step, and the highest key always wins both, so the rounds come to an end.
"""

from itertools import count

import numpy as np

from gpusim.rules.core.random import stir
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import Array, Layout, People, World, fixed
from gpusim.rules.doors.gates import is_barred
from gpusim.rules.lattice.conflict_resolution import wins_both
from gpusim.rules.lattice.movement import swap_places, take_step
from gpusim.rules.space.occupancy import is_free, neighbour, person_on
from gpusim.rules.weights.crowding import density_at


def declare(layout: Layout, setting: Setting) -> None:
    people = setting.people
    layout.table("health", fixed(setting.by_group("health")))
    layout.state("moved_at", people)
    layout.scratch("ranking", people, dtype=np.uint32)
    layout.scratch("swap_word", people, dtype=np.uint32)
    layout.scratch("bid_from", people)
    layout.scratch("bidders", people + 1)
    layout.scratch("losers", people + 1)


def open_directions(w: World, who: People, ranking: Array, word: Array) -> Array:
    """[person, rank]: whether the cell is free, or the person wins a swap for it."""
    replica, cell = who.replica[:, None], w.cell[who][:, None]
    to = neighbour(w, cell, ranking)
    other = person_on(w, replica, to)
    others = People(replica, np.maximum(other, 0))
    can_swap = (other >= 0) & (to != cell)
    can_swap &= (w.moved_at[others] != w.stamp) & (w.step >= w.first_step[others])
    can_swap &= ~is_barred(w, replica, to, ranking ^ 2)
    own = density_at(w, replica, cell)
    both, health = own + density_at(w, replica, to), w.of_group(w.health, who)[:, None]
    wins_swap = can_swap & ((stir(word[:, None], ranking) >> 16) * both < health * own)
    is_open = (is_free(w, replica, to) | wins_swap) & ~is_barred(w, replica, cell, ranking)
    return is_open & (w.moved_at[who] != w.stamp)[:, None]


def note_move(w: World, who: People, direction: Array) -> None:
    w.moved_at[who], w.heading[who] = w.stamp, direction


def try_neighbours(w: World, who: People, ranking: Array, word: Array) -> None:
    """A direction that has failed stays failed for the step, so each turn starts from the top."""
    for turn in count():
        if not who.size:
            return
        is_open = open_directions(w, who, ranking, word)
        bids = is_open.any(axis=1)
        direction = ranking[np.arange(who.size), is_open.argmax(axis=1)][bids]
        who, ranking, word = who.where(bids), ranking[bids], word[bids]
        to = neighbour(w, w.cell[who], direction)
        won = wins_both(w, who, w.cell[who], to, stir(word, 8 + turn))

        other = person_on(w, who.replica, to)
        steps, swaps = won & (other < 0), won & (other >= 0)
        others = People(who.replica, other).where(swaps)
        note_move(w, who.where(won), direction[won])
        note_move(w, others, direction[swaps] ^ 2)
        swap_places(w, who.where(swaps), others, direction[swaps])
        take_step(w, who.where(steps), direction[steps])
        who, ranking, word = who.where(~won), ranking[~won], word[~won]
