"""The parallel update of the classic floor-field automaton: everyone takes at most one step."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from gpusim.rules.core.random import Purpose, draw
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import ONE, WIDEST, Array, Layout, People, World
from gpusim.rules.doors.gates import barred_steps
from gpusim.rules.lattice import dynamic_field, weighted_choice
from gpusim.rules.lattice.conflict_resolution import friction_holds, winner_of
from gpusim.rules.lattice.dynamic_field import decay_and_diffuse, leave_trace
from gpusim.rules.lattice.movement import take_step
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
    warn_of_speeds_above(layout, setting, cells_a_step=1)
    weighted_choice.declare(layout, setting, k_s=k_s, k_d=k_d)
    wants_traces = bool(layout.tables["k_d"].any())
    dynamic_field.declare(layout, setting, components=1, wanted=wants_traces)
    layout.number(directions=8 if setting.parameters["neighbourhood"] == "moore" else 4)
    waits = layout.tables["quantiles"][layout.tables["reaction_table"]].any()
    layout.number(
        always_steps=possible_speeds(layout).min() >= 1
        and not waits
        and not setting.scenario.stairs,
        couplings=len(layout.tables["k_s"]),
        longest_step=np.abs(setting.grid.step_table).max(),
    )
    layout.scratch("crowd_span", 2)
    for name in ("choosers", "proposal", "keys", "friction_words", "movers"):
        layout.scratch(name, setting.people + WIDEST)


def may_step(w: World, who: People) -> Array:
    """A person slower than a cell a step skips steps at even intervals."""
    rate = np.minimum(speed_on(w, who, w.cell[who]), ONE).astype(np.int64)
    return (w.step * rate + w.stride_phase[who]) % ONE + rate >= ONE


def find_choosers(w: World) -> People:
    """Those who may step and have a free neighbour."""
    who = w.live()
    around = neighbours(w, w.cell[who], w.directions)
    who = reacted(w, who.where(is_free(w, who.replica[:, None], around).any(axis=1)))
    return who.where(may_step(w, who))


def choose_neighbour(w: World, who: People, couplings: Array, word: Array) -> Array:
    """Returns a direction, or `w.directions` to stay."""
    replica, cell, couplings = who.replica[:, None], w.cell[who], couplings[:, None]
    to = np.column_stack([neighbours(w, cell, w.directions), cell])
    total = static_exponent(w.k_s[couplings], distance_gained(w, who, to))
    if w.has_traces:
        trace = w.trace_field[replica, to]
        total += dynamic_exponent(w.k_d[couplings], trace - trace[:, -1:], w.trace_limit[couplings])
    if w.shuns_walls:
        total += wall_exponent(w, w.of_group(w.k_w, who)[:, None], to)
    barred = barred_steps(w, who.replica, cell)[:, : w.directions]
    total[:, :-1][barred | ~is_free(w, replica, to[:, :-1])] = EXCLUDED
    return draw_index(total, word)


def move_winners(w: World, movers: People, direction: Array, word: Array, friction: Array) -> None:
    winner = winner_of(w, movers, neighbour(w, w.cell[movers], direction), word)
    moves = (winner == movers.person) & ~friction_holds(w, movers, winner, friction)
    who = movers.where(moves)
    if w.has_traces:
        leave_trace(w, who.replica, w.cell[who], 1)
    take_step(w, who, direction[moves], exit_pause=1)


def single_step(w: World, couplings: Couplings) -> None:
    who = find_choosers(w)
    block = draw(w, Purpose.MOVE, *who)
    direction = choose_neighbour(w, who, couplings(w, who), block.a)
    moves = direction < w.directions
    move_winners(w, who.where(moves), direction[moves], block.b[moves], block.c[moves])
    if w.has_traces:
        decay_and_diffuse(w)
