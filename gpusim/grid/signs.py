"""The cells from which a sign can be touched. Who sees one of them sees the sign."""

import numpy as np
import shapely
from numpy.typing import NDArray

from gpusim.base.constants import CELL_SIZE
from gpusim.base.errors import InputError
from gpusim.grid.cells import Grid
from gpusim.scenario.description import Scenario

TOUCH = 0.011  # metres; a sign may miss the outline by 1 cm


def sign_cells(scenario: Scenario, grid: Grid) -> NDArray[np.intp]:
    found = [np.empty(0, np.intp)]
    for sign in scenario.signs:
        floor = next(one for one in scenario.floors if one.name == sign.floor)
        cells = grid.cells_on(sign.floor)
        sites = grid.sites(cells)
        beside = shapely.contains_xy(sign.area.buffer(1.5 * CELL_SIZE), *sites.T)
        points = shapely.points(sites[beside])
        paths = shapely.shortest_line(points, sign.area.buffer(TOUCH))
        is_clear = ~shapely.intersects(paths, floor.walkable.boundary)
        is_clear |= shapely.length(paths) == 0
        # Here the whole way counts: a sign that hangs on a thin wall is hidden from behind it.
        paths = shapely.shortest_line(points, sign.area)
        is_clear &= ~shapely.intersects(paths, shapely.union_all(floor.walls))
        found.append(cells[beside][is_clear])
        if not len(found[-1]):
            raise InputError(
                f"{scenario.source}: signs.{sign.name} stands beside no cell. "
                f"Move it into the open part of '{sign.floor}'."
            )
    return np.concatenate(found)
