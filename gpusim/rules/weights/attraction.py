"""The attraction V of each of a person's eight neighbouring cells, in the weight-based model."""

import numpy as np

from gpusim.base.constants import CELL_SIZE
from gpusim.grid.cells import UNREACHABLE
from gpusim.grid.exit_fields import exit_distances
from gpusim.grid.signs import sign_cells
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import FRACTION_BITS, Array, Layout, People, World, fixed
from gpusim.rules.space import sight
from gpusim.rules.space.occupancy import neighbours, person_on
from gpusim.rules.space.sight import cells_in_sight
from gpusim.rules.space.static_field import LARGEST_GAIN, distance_gained
from gpusim.rules.weights.crowding import density_at

NO_HEADING = 8  # the heading of a person who has not moved yet
SCORE_BITS = 27  # the fractional bits of V, which leave room for a tie-break
SCALE_BITS = 40  # the extra fractional bits of weight / span
SURPLUS_BITS = FRACTION_BITS + SCALE_BITS - SCORE_BITS
SEEN_NOTHING, SEEN_SIGN, SEEN_EXIT = range(3)
TERMS = ("w_pos", "w_den", "w_dir")


def declare(layout: Layout, setting: Setting) -> None:
    """The rule's fields of `w`.

    weights            [group, what was seen, term] times ONE
    rescale            the switch of that name
    longest_way        p_max - p_min, in 1/256 cell
    uses_density_span  whether rho_max - rho_min is needed
    in_view, has_seen  [cell] the best that can be seen there, and [person] that they have seen:
                       nothing, a sign or an exit
    heading            [person] the direction of their last hop
    """
    grid, walls = setting.grid, setting.walls
    weights = fixed(
        [
            [[own[term] for term in TERMS], [own[f"sign_{term}"] for term in TERMS], [1, 0, 0]]
            for own in setting.group_parameters
        ]
    )
    if not setting.scenario.signs:
        weights[:, SEEN_SIGN] = weights[:, SEEN_NOTHING]
    layout.table("weights", weights)
    way_out = exit_distances(grid, setting.rooms, walls.shut_sets[0]).min(axis=0)
    rescale = setting.parameters["rescale"]
    layout.number(
        longest_way=way_out[way_out < UNREACHABLE].max(),
        rescale=rescale,
        uses_density_span=weights[..., 1].any() and not rescale,
    )
    # Far sight is costly to build, and means nothing to people who follow the field alone.
    radius = setting.parameters["sight"] / CELL_SIZE if weights[..., 1:].any() else 1
    sight.declare(layout, grid, "far", radius=max(radius, 1), walls=walls)
    in_view = np.full((len(walls.shut_sets), grid.cells), SEEN_NOTHING, np.uint8)
    for seen, cells in (
        (SEEN_SIGN, sign_cells(setting.scenario, grid)),
        (SEEN_EXIT, np.flatnonzero(grid.exit_of >= 0)),
    ):
        for version in range(len(in_view)):
            for _, viewers in cells_in_sight(layout.tables_in(version), "far", cells):
                in_view[version, viewers] = seen
    layout.versions("in_view", in_view, np.uint8)
    layout.state("has_seen", setting.people, dtype=np.uint8)
    layout.state("heading", setting.people, dtype=np.uint8)


def term(w: World, allowed: Array, weight: Array, values: Array, span: Array | int) -> Array:
    """weight * (value - the lowest value) / span, for each neighbour.

    With `rescale`, the span is that of the neighbours' own values [ours].
    """
    lowest = np.where(allowed, values, UNREACHABLE).min(axis=1)
    highest = np.where(allowed, values, -UNREACHABLE).max(axis=1)
    span = np.maximum(0 if w.rescale else span, np.maximum(highest - lowest, 1))
    scale = (weight.astype(np.int64) << SCALE_BITS) // span
    return np.where(allowed, values - lowest[:, None], 0) * scale[:, None] >> SURPLUS_BITS


def count_headings(w: World, who: People) -> Array:
    """[person, direction]: the others in sight, by the direction of their last hop."""
    counts = np.zeros((who.size, NO_HEADING + 1), dtype=np.int64)
    for viewer, cell in cells_in_sight(vars(w), "far", w.cell[who]):
        other = person_on(w, who.replica[viewer], cell)
        is_other = (other >= 0) & (other != who.person[viewer])
        viewer, other = viewer[is_other], other[is_other]
        np.add.at(counts, (viewer, w.heading[who.replica[viewer], other]), 1)
    return counts[:, :NO_HEADING]


def attractions(w: World, who: People, densities: Array) -> Array:
    """[person, direction]: formula 7, V(k) = w_pos p(k) + w_den D(k) + w_dir P(k) [paper].

    The forms of the three terms are rebuilt from the paper's prose [ours].
    """
    to = neighbours(w, w.cell[who])
    allowed = to != w.cell[who][:, None]
    w_pos, w_den, w_dir = w.weights[w.group_of[who.person], w.has_seen[who]].T
    # Formula 1: p = (p_max - S) / (p_max - p_min).
    gained = np.clip(distance_gained(w, who, to), -LARGEST_GAIN, LARGEST_GAIN)
    scores = term(w, allowed, w_pos, gained, w.longest_way)
    # Formula 3: D = (rho_max - rho) / (rho_max - rho_min). With `rescale`, the person's own share
    # of rho is left out. It is larger beside a wall, which would keep them away from every wall.
    emptiness = w.rescale * w.density_of_one[to] - density_at(w, who.replica[:, None], to)
    scores += term(w, allowed, w_den, emptiness, densities[who.replica])
    # Formula 8: P = the share of those in sight who last moved this way.
    follows = w_dir > 0
    counts = count_headings(w, who.where(follows))
    scores[follows] += term(w, allowed[follows], w_dir[follows], counts, counts.sum(axis=1))
    return scores


def rank_neighbours(w: World, who: People, densities: Array, word: Array) -> Array:
    """[person, rank]: the directions in falling V [paper]. Three random bits break ties."""
    scores = attractions(w, who, densities)
    return np.argsort(-(scores << 3 | np.arange(8) ^ word[:, None] & 7), axis=1)
