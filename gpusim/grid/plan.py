"""The drawn geometry of each layer, in lattice units: cells from the floors' lower left corner."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from gpusim.base.constants import CELL_SIZE
from gpusim.scenario.description import Scenario

PRECISION = 1e-6  # coordinates are rounded to this, so that shifting a plan changes nothing
TOUCH = 1e-3  # things nearer than this touch


class Lattice:
    def __init__(self, scenario: Scenario) -> None:
        self.anchor = shapely.total_bounds([floor.walkable for floor in scenario.floors])[:2]

    def from_metres(self, points: NDArray) -> NDArray[np.float64]:
        return (points - self.anchor) / CELL_SIZE

    def to_metres(self, points: NDArray) -> NDArray[np.float64]:
        return points * CELL_SIZE + self.anchor

    def shape(self, geometry: BaseGeometry) -> BaseGeometry:
        snapped = shapely.set_precision(shapely.transform(geometry, self.from_metres), PRECISION)
        return shapely.set_precision(snapped, 0)


@dataclass(frozen=True)
class DrawnLayer:
    """A floor or a stair."""

    name: str
    is_stair: bool
    region: BaseGeometry
    walls: BaseGeometry

    @cached_property
    def outline(self) -> NDArray[np.float64]:
        """The edges of the region, as [edge, end, xy]."""
        return edges_of(shapely.get_rings(shapely.get_parts(self.region)))

    @cached_property
    def edges(self) -> NDArray[np.float64]:
        """All that cannot be walked through."""
        return np.concatenate([self.outline, edges_of(shapely.get_parts(self.walls))])

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(self.edges))

    def contains(self, points: NDArray) -> NDArray[np.bool_]:
        shapely.prepare(self.region)
        return shapely.contains_xy(self.region, points[..., 0], points[..., 1])

    def untouched(self, shapes: Any) -> NDArray[np.bool_]:
        free = np.ones(len(shapes), bool)
        free[self.tree.query(shapes, predicate="intersects")[0]] = False
        return free

    def clear(self, starts: NDArray, ends: NDArray) -> NDArray[np.bool_]:
        """Whether each straight line meets no wall."""
        return self.untouched(shapely.linestrings(np.stack(np.broadcast_arrays(starts, ends), 1)))


def layer_plans(scenario: Scenario, lattice: Lattice) -> list[DrawnLayer]:
    """The floors, less their stairs' footprints, then the stairs."""

    def plan(name: str, is_stair: bool, region: BaseGeometry, walls: tuple) -> DrawnLayer:
        lines = shapely.line_merge(lattice.shape(shapely.MultiLineString(list(walls))))
        region = shapely.multipolygons(polygons(region))
        return DrawnLayer(
            name,
            is_stair,
            shapely.simplify(region or shapely.MultiPolygon(), 2 * PRECISION),
            shapely.simplify(lines, 2 * PRECISION),
        )

    plans = []
    for floor in scenario.floors:
        region = lattice.shape(floor.walkable)
        for stair in scenario.stairs:
            if floor.name in (stair.lower, stair.upper):
                region = region.difference(lattice.shape(stair.area))
        plans.append(plan(floor.name, False, region, floor.walls))
    return plans + [plan(s.name, True, lattice.shape(s.area), s.walls) for s in scenario.stairs]


def polygons(geometry: BaseGeometry) -> list[shapely.Polygon]:
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return [part for part in parts if part.area > 0]


def edges_of(lines: Any) -> NDArray[np.float64]:
    points, line = shapely.get_coordinates(lines, return_index=True)
    edges = np.stack([points[:-1], points[1:]], axis=1)[line[:-1] == line[1:]]
    return edges[(edges[:, 0] != edges[:, 1]).any(axis=1)]


def dot(a: NDArray, b: NDArray) -> NDArray[np.float64]:
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1]


def cross(a: NDArray, b: NDArray) -> NDArray[np.float64]:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def unit(vectors: NDArray) -> NDArray[np.float64]:
    return vectors / np.sqrt(dot(vectors, vectors))[..., None]


def crosses(starts: NDArray, ends: NDArray, edge: NDArray) -> NDArray[np.bool_]:
    """Whether each line from a start to its end crosses the edge."""
    a, b = edge
    return ((cross(b - a, starts - a) > 0) != (cross(b - a, ends - a) > 0)) & (
        cross(ends - starts, a - starts) * cross(ends - starts, b - starts) <= 0
    )


def runs(counts: NDArray) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Every pair (i, j) with j < counts[i], as two arrays."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
