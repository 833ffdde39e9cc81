"""The point that stands for a cell in a trajectory, in the user's metres."""

import numpy as np
import shapely

from gpusim.base.constants import CELL_SIZE
from gpusim.engine import Simulation
from gpusim.grid.cells import SITE_OFFSET
from gpusim.grid.plan import edges_of
from gpusim.grid.sheet import INSET
from gpusim.rules.core.world import Array

# About a millimetre. PedPy loses a crossing that ends within 0.01 mm of its line, and lines are
# mostly drawn on round coordinates, as cells are.
ASIDE = 80 * SITE_OFFSET * CELL_SIZE


def places_of(simulation: Simulation, cells: Array) -> Array:
    """The sites between which the run counted lines, set aside where nothing is in the way."""
    scenario, grid = simulation.scenario, simulation.grid
    points, exit_of, layer_of = grid.sites(cells), grid.exit_of[cells], grid.layer_of(cells)
    for index in np.unique(exit_of[exit_of >= 0]):
        drawn, own = scenario.exits[index].area, exit_of == index
        inner = drawn.buffer(-INSET * CELL_SIZE) or drawn
        ways = shapely.shortest_line(inner, shapely.points(points[own]))
        points[own] = shapely.get_coordinates(ways)[::2]

    grounds = [(one.walkable, one.walls) for one in scenario.floors]
    grounds += [(one.area, one.walls) for one in scenario.stairs]
    lines = [line.segment for line in scenario.lines]
    for layer, (ground, walls) in enumerate(grounds):
        edges = edges_of([*shapely.get_rings(shapely.get_parts(ground)), *walls, *lines])
        own = np.flatnonzero(layer_of == layer)
        ways = shapely.linestrings(np.stack([points[own], points[own] + 2 * ASIDE], axis=1))
        blocked = shapely.STRtree(shapely.linestrings(edges)).query(ways, "intersects")[0]
        points[np.delete(own, blocked)] += ASIDE
    return points
