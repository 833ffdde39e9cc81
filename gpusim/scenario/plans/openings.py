"""Finds where an outline is open, by rolling discs along its outside."""

import math

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from gpusim.base.constants import CELL_SIZE
from gpusim.scenario.plans.plan import place
from gpusim.scenario.shapes import polygon_parts

NARROWEST_ROOM = 0.9  # metres; narrower closed spaces are the insides of walls
_RADII = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0)
_DOOR_RADIUS = 2.0
MARGIN = 2.5 * _RADII[-1]  # of open ground, for the largest disc to pass
_BLUR = 0.005  # metres; more than the error of a buffer's arcs
_MOST_LISTED = 5


def is_room(space: Polygon) -> bool:
    if space.area < math.pi * NARROWEST_ROOM**2 / 4:
        return False
    is_surely = space.area > space.length * NARROWEST_ROOM / 2
    return is_surely or not space.buffer(-NARROWEST_ROOM / 2).is_empty


def openings(outside: Polygon, drawn: BaseGeometry, *, surely: bool) -> tuple[list[NDArray], float]:
    """The two jambs of each gap, and the area behind the gaps.

    Unless the outline is `surely` open, only a doorway to a wider space counts: a recess does not.
    """
    found = [_pockets(outside, radius) for radius in (_RADII if surely else [_DOOR_RADIUS])]
    if not surely:
        found = [[one for one in found[0] if _widens(*one)]]
    areas = [sum(pocket.area for pocket, _ in pockets) for pockets in found]
    # The smallest disc that is kept out of most of the building stops closest to the gaps.
    best = next(index for index, area in enumerate(areas) if area >= 0.7 * max(areas))
    pockets = sorted(found[best], key=lambda one: -one[0].area)
    corners = shapely.get_coordinates(drawn)
    gaps = [
        np.array([_jamb(end, corners, drawn) for end in mouth])
        for pocket, mouths in pockets
        for mouth in mouths
        if pocket.area > pockets[0][0].area / 5
    ]
    return [gap for gap in gaps if math.dist(*gap) > _BLUR], areas[best]


def _pockets(outside: Polygon, radius: float) -> list[tuple[Polygon, list[NDArray]]]:
    """The spaces that a disc cannot enter from afar, each with the ends of its mouths."""
    centres = min(polygon_parts(outside.buffer(-radius, quad_segs=32)), key=lambda one: one.bounds)
    swept = centres.buffer(radius + _BLUR, quad_segs=32)
    frame = outside.exterior
    rims = shapely.MultiLineString(list(outside.interiors)).buffer(_BLUR / 5, quad_segs=1)
    pockets = []
    for pocket in polygon_parts(outside.difference(swept)):
        if not pocket.intersects(frame) and is_room(pocket):
            mouths = shapely.get_parts(shapely.line_merge(pocket.boundary.difference(rims)))
            pockets.append((pocket, [shapely.get_coordinates(one)[[0, -1]] for one in mouths]))
    return pockets


def _widens(pocket: Polygon, mouths: list[NDArray]) -> bool:
    widest = max((math.dist(*mouth) for mouth in mouths), default=0)
    return not pocket.buffer(-0.75 * widest).is_empty


def _jamb(end: NDArray, corners: NDArray, drawn: BaseGeometry) -> NDArray:
    distances = np.hypot(*(corners - end).T)
    if distances.min() < 0.1:
        return corners[distances.argmin()]
    return shapely.get_coordinates(shapely.shortest_line(drawn, shapely.Point(end)))[0]


def describe(gaps: list[NDArray]) -> str:
    gaps = [np.array(sorted(gap.tolist())) for gap in gaps]
    listed = "; ".join(
        f"{math.dist(*gap):.3g} m from {place(*gap[0])} to {place(*gap[1])}"
        for gap in gaps[:_MOST_LISTED]
    )
    count = "a gap" if len(gaps) == 1 else f"{len(gaps)} gaps"
    strip = shapely.LineString(gaps[0]).buffer(CELL_SIZE / 2, cap_style="flat")
    if strip.envelope.area < 1.01 * strip.area:
        area = f"[{', '.join(f'{round(value, 3):.12g}' for value in strip.bounds)}]"
    else:
        area = f"'{shapely.to_wkt(strip, rounding_precision=3)}'"
    return (
        f"the outline has {count}: {listed}. Close each in the drawing, or put an exit across it, "
        f"as in `exits: {{main: {{area: {area}}}}}`."
    )
