"""A straight corridor that closes on itself: its exit leads back in at the other end."""

from dataclasses import replace

import numpy as np

from gpusim.base.errors import InputError
from gpusim.grid.cells import DIRECTIONS, DISTANCE_UNIT, Grid
from gpusim.grid.distance import wall_distance
from gpusim.scenario.description import Scenario

SHORTEST_LOOP = 25  # cells; nobody may see, or walk in a step, half way round


def close_loop(scenario: Scenario, grid: Grid) -> Grid:
    """The grid with the corridor's ends joined. Nobody leaves by the exit any more."""
    if not scenario.exits[0].loops:
        return grid
    cells = np.flatnonzero(grid.walkable)
    place = np.stack([cells % grid.pitch, cells // grid.pitch], axis=1)
    corner, size = place.min(axis=0), np.ptp(place, axis=0) + 1
    place -= corner
    field = grid.exit_distance[0, cells]
    axis = int(np.ptp(field[place[:, 0] == 0]) > 0)
    is_straight = len(np.unique(field * size[axis].astype(np.int64) + place[:, axis])) == size[axis]
    if len(cells) != size.prod() or not is_straight or size[axis] < SHORTEST_LOOP:
        raise InputError(
            f"{scenario.source}: exits.{scenario.exits[0].name}.loops needs an empty rectangle, at "
            "least 10 m long, with the exit across the whole of one end."
        )
    at_an_end = np.isin(place[:, axis], (0, size[axis] - 1))
    cells, to = cells[at_an_end], place[at_an_end, None] + DIRECTIONS
    to[..., axis] %= size[axis]
    inside = ((to >= 0) & (to < size)).all(axis=-1)
    rows = ((to + corner) @ (1, grid.pitch) - cells[:, None]) * inside
    rows, row_of = np.unique(rows.astype(np.int32), axis=0, return_inverse=True)
    kind = grid.step_kind.copy()
    kind[cells] = len(grid.step_table) + row_of

    # An exit that is several cells deep must not flatten the slope.
    distance = grid.exit_distance.copy()
    steps_from_the_end = place[:, axis] if field[0] == 0 else size[axis] - 1 - place[:, axis]
    distance[0, grid.walkable] = steps_from_the_end * DISTANCE_UNIT
    looped = replace(
        grid,
        step_kind=kind,
        step_table=np.concatenate([grid.step_table, rows]),
        exit_of=np.full_like(grid.exit_of, -1),
        exit_distance=distance,
        openings=(),
        loop_length=int(size[axis]),
    )
    return replace(looped, wall_distance=wall_distance(looped))
