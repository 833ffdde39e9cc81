"""A floor or stair as other tools need it: one polygon, with every position strictly inside."""

from collections.abc import Iterable

import numpy as np
import shapely
from shapely import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from gpusim.grid.plan import polygons
from gpusim.rules.core.world import Array
from gpusim.scenario.description import Scenario

APRON = 1.2  # metres beyond a stair's end, which hold the frames of stepping on and off
SLIT = 1e-4  # half the thickness given to a wall that has none
LINK = 1e-3  # half the width of what joins two parts, or takes in a position on the outline


def ground_of(scenario: Scenario, name: str) -> BaseGeometry:
    """The layer as drawn, with its exits and aprons. It may have several parts."""
    grounds = {one.name: _cut(one.area, one.walls) for one in scenario.stairs}
    ends: list[tuple[LineString, str]] = []
    for floor in scenario.floors:
        stairs = [one.area for one in scenario.stairs if floor.name in (one.lower, one.upper)]
        exits = [one.area for one in scenario.exits if one.floor == floor.name]
        area = shapely.union_all([floor.walkable.difference(shapely.union_all(stairs)), *exits])
        grounds[floor.name] = _cut(area, floor.walls)
    for stair in scenario.stairs:
        for end, beyond in (stair.bottom, stair.lower), (stair.top, stair.upper):
            if name in (stair.name, beyond):
                ends.append((end, beyond if name == stair.name else stair.name))

    parts = [grounds[name]]
    for end, beyond in ends:
        apron = grounds[beyond].intersection(end.buffer(APRON, cap_style="flat"))
        threshold = end.buffer(2 * LINK, cap_style="flat")
        # Shrunk, so that it joins the layer only at the stair's end.
        pieces = polygons(apron.buffer(-LINK, join_style="mitre"))
        parts += [threshold, *(piece for piece in pieces if piece.intersects(threshold))]
    return shapely.union_all(parts)


def one_polygon(ground: BaseGeometry, blocks: Iterable[Array]) -> tuple[Polygon, int]:
    """The parts of the ground that the rows lie on, joined; and how many links that took."""
    shapely.prepare(ground)
    parts, used, patches = polygons(ground), set[int](), []
    shapely.prepare(parts)
    tree = shapely.STRtree(parts)
    for rows in blocks:
        xy = np.unique(rows["x"] + 1j * rows["y"])
        inside = shapely.contains_xy(ground, xy.real, xy.imag)
        strays = shapely.points(xy.real[~inside], xy.imag[~inside])
        # From within the ground, so that each patch is joined to it.
        ways = shapely.shortest_line(ground, strays)
        patches += shapely.buffer(ways, LINK, quad_segs=2).tolist()
        if len(used) < len(parts) > 1:
            used.update(tree.query(shapely.points(xy.real, xy.imag), "intersects")[1].tolist())
    joined = shapely.union_all([*([parts[index] for index in sorted(used)] or parts), *patches])
    links = 0
    while len(parts := polygons(joined)) > 1:
        link = shapely.shortest_line(parts[0], shapely.multipolygons(parts[1:]))
        joined, links = shapely.union_all([*parts, link.buffer(LINK, quad_segs=2)]), links + 1
    return parts[0], links


def _cut(area: BaseGeometry, walls: tuple[LineString, ...]) -> BaseGeometry:
    slits = shapely.MultiLineString(list(walls)).buffer(SLIT, cap_style="square", quad_segs=1)
    return area.difference(slits)
