"""The cells of the measuring areas, and how much floor they stand for."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from gpusim.base.constants import CELL_SIZE
from gpusim.base.errors import InputError
from gpusim.grid.cells import DIRECTIONS, Grid
from gpusim.scenario.description import Area, Scenario


@dataclass(frozen=True, eq=False)
class GriddedArea:
    cells: NDArray[np.intp]
    size: float  # m²


def grid_areas(scenario: Scenario, grid: Grid) -> tuple[GriddedArea, ...]:
    return tuple(_gridded(scenario, grid, area) for area in scenario.areas)


def _gridded(scenario: Scenario, grid: Grid, area: Area) -> GriddedArea:
    """Its size is the drawn floor's: up to the walls, but in the open up to the cells' edges."""
    cells = grid.cells_on(area.floor)
    inside = shapely.contains_xy(area.area, *grid.sites(cells).T)
    if not inside.any():
        raise InputError(f"{scenario.source}: areas.{area.name} holds no cell. Enlarge it.")
    grounds = {one.name: one.walkable for one in scenario.floors}
    ground = (grounds | {one.name: one.area for one in scenario.stairs})[area.floor]
    centres = grid.centres(cells)
    on_the_edge = shapely.contains_xy(area.area.boundary.buffer(2 * CELL_SIZE), *centres.T)
    drawn = ground.intersection(area.area)
    if not on_the_edge.any():
        return GriddedArea(cells[inside], round(drawn.area, 6))
    squares, owners = _squares_around(centres[on_the_edge])
    size = drawn.area - shapely.area(shapely.intersection(squares, drawn)).sum()
    size += shapely.area(shapely.intersection(squares[inside[on_the_edge][owners]], ground)).sum()
    return GriddedArea(cells[inside], round(float(size), 6))


def _squares_around(centres: NDArray[np.float64]) -> tuple[NDArray[np.object_], NDArray[np.intp]]:
    """The squares of these cells and those beside them, each with the nearest of the cells.

    That gives a strip along a wall, too thin for cells of its own, to the cells that it borders.
    """
    origin = centres[:1]
    places = np.rint((centres - origin) / CELL_SIZE).astype(np.int64)
    around = np.concatenate([places, (places[:, None] + DIRECTIONS).reshape(-1, 2)])
    around = np.unique(around, axis=0)
    owners = shapely.STRtree(shapely.points(places)).nearest(shapely.points(around))
    corners = origin + (around - 0.5) * CELL_SIZE
    return shapely.box(*corners.T, *(corners + CELL_SIZE).T), owners
