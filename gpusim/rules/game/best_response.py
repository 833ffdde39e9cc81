"""The Hawk-Dove game among Moore neighbours, played in shuffled sweeps to an equilibrium.

In a sweep a person sees the new strategies of those earlier in the order, and the old ones of the
rest. Those equations have one solution, the sequential one, and iterating them finds it.
"""

import math

import numpy as np

from gpusim.rules.core.random import Purpose, draw, stir
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import Array, Layout, People, World
from gpusim.rules.space.occupancy import neighbours, person_on

STAKE_ONE = 1 << 24
LARGEST_STAKE = 9 * STAKE_ONE
STAKE_ROUNDING = 8  # the most that eight rounded stakes can miss a tie by


def declare(layout: Layout, setting: Setting) -> None:
    values, people = setting.parameters, setting.people
    # Times become numbers of people, in the finest unit that keeps each product within 63 bits.
    seconds = (
        values["t_0"],
        values["t_aset"] - values["t_0"],
        setting.step_seconds * values["countdown"],
    )
    terms = 2 * values["beta"] * np.array(seconds)
    unit = 2 ** (38 - math.ceil(math.log2(max(*np.abs(terms), 2 * people))))
    layout.table("game_terms", np.rint([unit, *(terms * unit)]), np.int64)
    layout.number(max_sweeps=values["max_sweeps"])
    layout.state("impatient", people, dtype=np.uint8)
    layout.scratch("switched", people, dtype=np.uint8)
    layout.scratch("is_unsure", people)
    layout.scratch("unsure", people + 1)
    layout.scratch("corrected", people + 1)
    layout.scratch("stake", 2 * people)
    layout.row("unsettled_steps")
    layout.total("unsettled_total", 1)


def twice_threshold(w: World) -> int:
    _, twice_t_0, at_start, countdown = w.game_terms.tolist()
    return max(at_start - w.step * countdown, -twice_t_0)


def stakes(w: World, sum_ahead: Array) -> Array:
    """The stake r = C / du of a pair, by the sum of the people ahead of the two."""
    unit, twice_t_0 = w.game_terms[:2]
    excess = np.maximum(sum_ahead * unit - twice_threshold(w), 1)
    return np.minimum(twice_t_0 * STAKE_ONE // excess, LARGEST_STAKE)


def sweep(w: World, players: People, number: int) -> Array:
    """Everyone gives their best response once, in a random order. Returns who switched."""
    other = person_on(w, players.replica[:, None], neighbours(w, w.cell[players]))
    is_neighbour = (other >= 0) & (other != players.person[:, None])
    others = People(players.replica[:, None], np.where(is_neighbour, other, 0))
    stake = stakes(w, w.ahead[players][:, None] + w.ahead[others]) * is_neighbour
    shuffle = draw(w, Purpose.MODEL_OWN, np.arange(len(w.running)), np.array(number)).a
    turn = stir(shuffle[:, None], np.arange(w.people))
    is_earlier = turn[others] < turn[players][:, None]

    own_before, others_before = w.impatient[players] == 1, w.impatient[others]
    all_patient = STAKE_ONE * is_neighbour.sum(axis=1)
    while True:
        seen = np.where(is_earlier, w.impatient[others], others_before)
        extra_cost = (stake * seen).sum(axis=1) - all_patient  # of impatience over patience
        best = np.where(np.abs(extra_cost) <= STAKE_ROUNDING, own_before, extra_cost < 0)
        if np.array_equal(best, w.impatient[players]):
            return best != own_before
        w.impatient[players] = best


def play_to_equilibrium(w: World) -> None:
    who = w.live()
    plays = 2 * w.game_terms[0] * w.ahead[who] > twice_threshold(w)
    w.impatient[who] &= plays
    players = who.where(plays)
    for number in range(w.max_sweeps):
        if not players.size:
            return
        unsettled = np.zeros_like(w.running)
        unsettled[players.replica[sweep(w, players, number)]] = True
        players = players.where(unsettled[players.replica])
    w.unsettled_steps[np.unique(players.replica)] += 1
    w.unsettled_total[0] += len(np.unique(players.replica))
