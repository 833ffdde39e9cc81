"""Which cells an exit gets. Lengths are in cells."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from gpusim.grid.passages import Passage
from gpusim.grid.plan import PRECISION, TOUCH, DrawnLayer, polygons, unit
from gpusim.grid.sheet import INSET, SHIFTS, Sheet

REACH = 0.025  # an exit up to 1 cm outside the outline still touches it
OVERSHOOT = 0.25  # an exit that reaches up to 0.1 m through a thin wall was not meant to


@dataclass(frozen=True)
class Doorway:
    """One piece of an exit."""

    area: shapely.Polygon
    box: Passage  # around the area; people enter it across its first chord

    @property
    def is_rectangle(self) -> bool:
        return self.area.area > 0.9 * self.box.width * self.box.depth


def doorways(plan: DrawnLayer, area: BaseGeometry) -> list[Doorway]:
    pieces = polygons(area.intersection(plan.region))
    if sum(piece.area for piece in pieces) < TOUCH:
        pieces = polygons(area.buffer(REACH, join_style="mitre").intersection(plan.region))
    sides = [side for piece in pieces for side in _sides(plan, piece)]
    return [Doorway(side, _facing_box(plan, side, area)) for side in sides]


def _sides(plan: DrawnLayer, piece: shapely.Polygon) -> list[shapely.Polygon]:
    """The piece, parted by thin walls. Whole, it would get cells on only one side of them."""
    if not plan.walls.intersects(piece.buffer(-TOUCH)):
        return [piece]
    lines = shapely.union_all([piece.boundary, plan.walls], grid_size=PRECISION)
    faces = shapely.set_precision(polygons(shapely.polygonize(shapely.get_parts(lines))), 0)
    sides = [face for face in faces if piece.contains(face.representative_point())]
    if len(sides) < 2:
        return [piece]
    return [side for side in sides if side.buffer(-OVERSHOOT / 2 - TOUCH)] or [piece]


def doorway_cells(
    sheet: Sheet, doorway: Doorway, free: NDArray[np.bool_]
) -> tuple[NDArray, NDArray]:
    """The doorway's cells among the free ones, and the foremost cell of each lane."""
    box = doorway.box
    cells, across, along = sheet.cells_by(box, 2.0)
    sites = sheet.sites(cells)
    inset = np.minimum(INSET, np.array([box.width, box.depth]) / 2)
    nearest = box.place(box.local(sites).clip(inset, (box.width, box.depth) - inset))
    usable = free[cells] & sheet.plan.clear(sites, nearest)
    if doorway.is_rectangle:
        depth = max(box.depth, box.spread)
        middle = (box.depth - depth) / 2
        backs = (*SHIFTS, -1, 1) if box.depth < box.spread else (0,)
        windows = (
            usable
            & (np.abs(across - box.width / 2 - aside) < box.band / 2)
            & (np.abs(along - middle - depth / 2 - back) < depth / 2)
            for back in backs
            for aside in (SHIFTS if box.aligned else (0,))
        )
        chosen = max(windows, key=np.count_nonzero)
    else:
        chosen = free[cells] & shapely.contains_xy(doorway.area, *sites.T)
    if not chosen.any() and usable.any():
        distance = shapely.distance(doorway.area, shapely.points(sites))
        chosen[np.where(usable, distance, np.inf).argmin()] = True
    cells = cells[chosen][np.argsort(along[chosen], kind="stable")]
    lane = cells % sheet.pitch if abs(box.across[0]) > abs(box.across[1]) else cells // sheet.pitch
    return cells, cells[np.unique(lane, return_index=True)[1]]


def _facing_box(plan: DrawnLayer, piece: shapely.Polygon, drawn: BaseGeometry) -> Passage:
    """The box around a piece of an exit, turned to face the side that people come from."""
    upright, turned = shapely.envelope(piece), shapely.oriented_envelope(piece)
    ring = shapely.orient_polygons(
        upright if upright.area < 1.01 * turned.area else turned
    ).exterior
    corners = np.array(ring.coords)
    sides = np.diff(corners, axis=0)
    lengths, directions = np.hypot(*sides.T), unit(sides)
    frontage = np.zeros(4)
    for side in range(4):
        outwards = directions[side - 1] * 2 * REACH
        probes = corners[side] + np.linspace(0.05, 0.95, 10)[:, None] * sides[side]
        behind = probes - outwards * min(1, lengths[side - 1] / (4 * REACH))
        is_open = plan.contains(probes + outwards) & plan.clear(behind, probes + outwards)
        frontage[side] = lengths[side] * is_open.mean()
    backed_by_wall = np.roll(frontage < 0.5 * lengths, 2)
    side = int((frontage * np.where(backed_by_wall, 3, 1)).round(4).argmax())
    # A piece found by reaching out to the outline is wider than what was drawn.
    extent = (shapely.get_coordinates(drawn) - corners[side]) @ directions[side]
    low, high = max(extent.min(), 0), min(extent.max(), lengths[side])
    corner = corners[side] + low * directions[side]
    return Passage(corner, directions[side], max(high - low, TOUCH), lengths[side - 1])
