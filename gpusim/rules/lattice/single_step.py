"""One time step of the classic floor-field automaton, in which everyone hops at most once.

The paper is von Schantz and Ehtamo's, whose section 2.1 states the automaton.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from gpusim.rules.core.random import Purpose, draw
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import ONE, WIDEST, Array, Layout, People, World
from gpusim.rules.doors.gates import barred_hops
from gpusim.rules.lattice import dynamic_field, weighted_choice
from gpusim.rules.lattice.conflict_resolution import friction_holds, winner_of
from gpusim.rules.lattice.dynamic_field import decay_and_diffuse, leave_trace
from gpusim.rules.lattice.movement import take_hop
from gpusim.rules.lattice.weighted_choice import (
    EXCLUDED,
    draw_index,
    dynamic_exponent,
    static_exponent,
    wall_exponent,
)
from gpusim.rules.space.occupancy import is_free, neighbour, neighbours
from gpusim.rules.space.population import possible_speeds, reacted, warn_of_speeds_above
from gpusim.rules.space.static_field import distance_gained, speed_on

Couplings = Callable[[World, People], Array]  # each person's index into k_s and k_d


def declare(layout: Layout, setting: Setting, *, k_s: ArrayLike, k_d: ArrayLike) -> None:
    """The rule's fields of `w`.

    directions            4 for the von Neumann neighbourhood, and 8 for Moore's
    always_hops           whether everyone may hop in every time step
    couplings             the length of k_s and k_d
    longest_hop           the most that a hop changes a cell's number by
    crowd_span            kernels: two cell numbers between which everyone stands
    choosers              kernels: [place] the list of the people who choose
    proposal              kernels: [place] 8 * a cell + the chosen direction
    keys, friction_words  kernels: [place] the random words for the bid, and for friction
    movers                kernels: the list of the places of those who chose a neighbour
    """
    warn_of_speeds_above(layout, setting, cells_a_step=1)
    weighted_choice.declare(layout, setting, k_s=k_s, k_d=k_d)
    wants_traces = bool(layout.tables["k_d"].any())
    dynamic_field.declare(layout, setting, components=1, wanted=wants_traces)
    layout.number(directions=8 if setting.parameters["neighbourhood"] == "moore" else 4)
    waits = layout.tables["quantiles"][layout.tables["reaction_table"]].any()
    layout.number(
        always_hops=possible_speeds(layout).min() >= 1
        and not waits
        and not setting.scenario.stairs,
        couplings=len(layout.tables["k_s"]),
        longest_hop=np.abs(setting.grid.step_table).max(),
    )
    layout.scratch("crowd_span", 2)
    for name in ("choosers", "proposal", "keys", "friction_words", "movers"):
        layout.scratch(name, setting.people + WIDEST)


def may_hop(w: World, who: People) -> Array:
    """A person with a speed v below one cell a step skips steps at even intervals [ours].

    They may hop whenever v * step + their random phase is about to pass a whole number.
    """
    rate = np.minimum(speed_on(w, who, w.cell[who]), ONE).astype(np.int64)
    return (w.step * rate + w.stride_phase[who]) % ONE + rate >= ONE


def find_choosers(w: World) -> People:
    """The people who may hop, and have a free neighbour."""
    who = w.live()
    around = neighbours(w, w.cell[who], w.directions)
    who = reacted(w, who.where(is_free(w, who.replica[:, None], around).any(axis=1)))
    return who.where(may_hop(w, who))


def choose_neighbour(w: World, who: People, couplings: Array, word: Array) -> Array:
    """Eq. 1: p = N exp(k_D D) exp(-k_S S) for each free neighbour, and 0 for the others [paper].

    The own cell is a candidate too [recalled], and F.A.S.T.'s wall factor applies [ours]. Returns a
    direction, or `w.directions` to stay.
    """
    replica, cell, couplings = who.replica[:, None], w.cell[who], couplings[:, None]
    to = np.column_stack([neighbours(w, cell, w.directions), cell])
    total = static_exponent(w.k_s[couplings], distance_gained(w, who, to))
    if w.has_traces:
        trace = w.trace_field[replica, to]
        total += dynamic_exponent(w.k_d[couplings], trace - trace[:, -1:], w.trace_limit[couplings])
    if w.shuns_walls:
        total += wall_exponent(w, w.of_group(w.k_w, who)[:, None], to)
    barred = barred_hops(w, who.replica, cell)[:, : w.directions]
    total[:, :-1][barred | ~is_free(w, replica, to[:, :-1])] = EXCLUDED
    return draw_index(total, word)


def move_winner(w: World, who: People, direction: Array) -> None:
    """A winner whom friction does not hold hops, and adds one unit to D at the cell left [paper].

    An exit's cell stays blocked for the next time step, as if the person still stood there
    [recalled].
    """
    if w.has_traces:
        leave_trace(w, who.replica, w.cell[who], 1)
    take_hop(w, who, direction, blocked_steps=1)


def move_winners(w: World, movers: People, direction: Array, word: Array, friction: Array) -> None:
    winner = winner_of(w, movers, neighbour(w, w.cell[movers], direction), word)
    moves = (winner == movers.person) & ~friction_holds(w, movers, winner, friction)
    move_winner(w, movers.where(moves), direction[moves])


def single_step(w: World, couplings: Couplings) -> None:
    """The parallel update [paper]: choice, conflicts with friction, moves, decay and diffusion."""
    who = find_choosers(w)
    block = draw(w, Purpose.MOVE, *who)
    direction = choose_neighbour(w, who, couplings(w, who), block.a)
    moves = direction < w.directions
    move_winners(w, who.where(moves), direction[moves], block.b[moves], block.c[moves])
    if w.has_traces:
        decay_and_diffuse(w)
