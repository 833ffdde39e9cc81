"""The inertia-weighted choice of a destination cell in F.A.S.T.: five factors, in one exponent."""

from functools import cache

import numpy as np

from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import CELL, Array, Layout, People, World, fixed
from gpusim.rules.fast import people_around
from gpusim.rules.lattice import weighted_choice
from gpusim.rules.lattice.weighted_choice import (
    EXCLUDED,
    draw_index,
    dynamic_exponent,
    per_count,
    per_distance,
    static_exponent,
    wall_exponent,
)
from gpusim.rules.space.occupancy import is_free
from gpusim.rules.space.static_field import distance_gained

# The largest dx^2 + dy^2 for v = 0 to 10.
REACH_SQUARED = (0, 2, 5, 10, 18, 29, 40, 53, 72, 89, 109)
# Bounds the memory of the [person, offset] arrays, and keeps them in the processor's cache.
CANDIDATES_AT_ONCE = 1 << 17


@cache
def square_of_offsets(longest_reach: int) -> Array:
    """(dx, dy): the own cell, then a square around it, row by row."""
    span = range(-longest_reach, longest_reach + 1)
    return np.array([(0, 0), *((x, y) for y in span for x in span)], np.int32)


@cache
def offsets_in_reach(reach: int, longest_reach: int) -> Array:
    """Indices into that square, the own cell first."""
    squared = (square_of_offsets(longest_reach) ** 2).sum(axis=1)
    return np.append(0, np.flatnonzero((squared > 0) & (squared <= REACH_SQUARED[reach])))


@cache
def turn_costs(longest_reach: int) -> Array:
    """(v_next + v_last) sin(|phi| / 2), for [last move, next move]."""
    offsets = square_of_offsets(longest_reach)
    length = np.sqrt((offsets**2).sum(axis=1))
    cosine = offsets @ offsets.T / np.maximum(np.outer(length, length), 1)
    speeds = np.add.outer(np.rint(length), np.rint(length))
    cost = speeds * np.sqrt(np.maximum(1 - cosine, 0) / 2)
    cost[length == 0, :] = cost[:, length == 0] = 0
    return fixed(cost, CELL)


def declare(layout: Layout, setting: Setting, *, longest_reach: int) -> None:
    offsets, side = square_of_offsets(longest_reach), 2 * longest_reach + 1
    disc = offsets_in_reach(longest_reach, longest_reach)
    views = setting.walls.views(offsets[disc])
    visible = np.zeros((len(views.visible), side), np.uint32)
    for bit, (x, y) in enumerate(offsets[disc] + longest_reach):
        visible[:, y] |= (views.visible[:, bit // 32] >> bit % 32 & 1) << int(x)
    deltas = np.zeros((len(views.frame_deltas), len(offsets)), np.int32)
    deltas[:, disc] = views.frame_deltas

    def as_rows(flags: Array) -> Array:
        return flags[:, 1:].reshape(-1, side, side) @ (1 << np.arange(side))

    squared = (offsets**2).sum(axis=1)
    layout.number(longest_reach=longest_reach, side=side, offsets=len(offsets))
    layout.table("offset_x", offsets[:, 0])
    layout.table("offset_y", offsets[:, 1])
    layout.table("reach_squared", REACH_SQUARED)
    layout.table("turn_cost", turn_costs(longest_reach))
    layout.versions("view_of", views.view_of)
    layout.table("frame_of", views.frame_of)
    layout.table("frame_deltas", deltas)
    # These three have a word for each row of the square, and in it a bit for each column.
    layout.table("visible", visible, np.uint32)
    layout.table("within_reach", as_rows(squared <= np.c_[list(REACH_SQUARED)]), np.uint32)
    layout.table("frame_breaks", as_rows(np.diff(deltas, prepend=0) != 1), np.uint32)
    weighted_choice.declare(
        layout, setting, k_s=setting.by_group("k_s"), k_d=setting.by_group("k_d")
    )
    layout.table("k_i", per_distance(setting.by_group("k_i")))
    layout.table("k_p", per_count(setting.by_group("k_p")))
    layout.table("is_one_step", np.abs(offsets).max(axis=1) == 1)
    people_around.declare(layout, setting, wanted=bool(layout.tables["k_p"].any()))
    layout.state("last_move", setting.people)  # an offset's index


def offset_at(w: World, x: Array, y: Array) -> Array:
    return 1 + (y + w.longest_reach) * w.side + x + w.longest_reach


def cell_at_offset(w: World, cell: Array, offset: Array) -> Array:
    return cell + w.frame_deltas[w.frame_of[w.view_of[cell]], offset]


def exponents(w: World, who: People, offset: Array) -> Array:
    """[person, offset], for the own cell and the free cells in a straight walkable line."""
    row, column = w.offset_y[offset] + w.longest_reach, w.offset_x[offset] + w.longest_reach
    replica, cell = who.replica[:, None], w.cell[who][:, None]
    group = w.group_of[who.person][:, None]
    visible = (w.visible[w.view_of[cell], row] >> column & 1) == 1
    to = np.where(visible, cell_at_offset(w, cell, offset), cell)

    total = static_exponent(w.k_s[group], distance_gained(w, who, to))
    if w.has_traces:
        along = w.trace_field[replica, to] * w.offset_x[offset]
        along += w.trace_field[replica, w.cells + to] * w.offset_y[offset]
        total += dynamic_exponent(w.k_d[group], along, w.trace_limit[group])
    total -= w.k_i[group] * w.turn_cost[w.last_move[who][:, None], offset] >> 4
    if w.shuns_walls:
        total += wall_exponent(w, w.k_w[group], to)
    if w.minds_people:
        total -= w.k_p[group] * (w.people_around[replica, to] - w.is_one_step[offset])
    return np.where(is_free(w, replica, to) | (offset == 0), total, EXCLUDED)


def choose_destination(w: World, who: People, reach: Array, word: Array) -> Array:
    """Returns the index of an offset; 0 is the own cell."""
    destination = np.zeros(who.size, dtype=np.int32)
    for v in np.unique(reach):
        alike = np.flatnonzero(reach == v)
        offsets = offsets_in_reach(int(v), w.longest_reach)
        at_once = CANDIDATES_AT_ONCE // len(offsets)
        for some in np.split(alike, range(at_once, len(alike), at_once)):
            destination[some] = offsets[
                draw_index(exponents(w, who.where(some), offsets), word[some])
            ]
    return destination
