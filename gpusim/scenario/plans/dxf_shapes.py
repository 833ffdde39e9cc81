"""From the figures on some layers to areas, and the lines that close none."""

import math
from collections.abc import Sequence
from functools import reduce
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import LineString, Polygon

from gpusim.base.errors import InputError
from gpusim.scenario.plans.dxf_file import Figure
from gpusim.scenario.plans.enclosure import SLACK
from gpusim.scenario.plans.plan import place
from gpusim.scenario.shapes import TOUCH, polygon_parts

_SPECK = 1e-4  # square metres


def areas_and_lines(
    figures: Sequence[Figure], path: Path, *, holes: bool = False
) -> tuple[list[Polygon], list[LineString]]:
    """With `holes`, an outline inside another is cut out of it."""
    if not figures:
        return [], []
    layer = " or ".join(sorted({repr(figure.layer) for figure in figures}))
    curves = [curve for figure in figures if not figure.filled for curve in figure.curves]
    chains = [one for one in curves if _is_closed(one)]
    chains += _chained([one for one in curves if not _is_closed(one)])
    outlines = [
        area for chain in chains if _is_closed(chain) for area in _inside(chain, path, layer)
    ]
    fills = [area for figure in figures if figure.filled for area in filled(figure)]
    lines = [LineString(chain) for chain in chains if not _is_closed(chain)]
    return (_with_holes(outlines) if holes else outlines) + fills, lines


def filled(figure: Figure) -> list[Polygon]:
    rings = [shapely.make_valid(Polygon(ring)) for ring in figure.curves if len(ring) > 3]
    areas = [shapely.union_all(polygon_parts(ring)) for ring in rings]
    return polygon_parts(reduce(shapely.symmetric_difference, areas, Polygon()))


def _is_closed(curve: NDArray[np.float64]) -> bool:
    is_ring = len(curve) > 3 and math.dist(curve[0], curve[-1]) <= SLACK
    return is_ring and np.ptp(curve, axis=0).max() > SLACK


def _chained(curves: list[NDArray[np.float64]]) -> list[NDArray[np.float64]]:
    """Loose lines, joined where two ends meet or nearly meet."""
    if not curves:
        return []
    ends = np.array([curve[[0, -1]] for curve in curves]).reshape(-1, 2)
    points = shapely.points(ends)
    own, near = shapely.STRtree(points).query(points, "dwithin", SLACK)
    first = np.arange(len(ends))
    np.minimum.at(first, own, near)
    while (first != first[first]).any():
        first = first[first]
    lines = [
        LineString([start, *curve[1:-1], end])
        for curve, (start, end) in zip(curves, ends[first].reshape(-1, 2, 2), strict=True)
    ]
    distinct = dict.fromkeys(line.normalize() for line in lines if line.length)
    merged = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(list(distinct))))
    return list(map(shapely.get_coordinates, merged))


def _inside(ring: NDArray[np.float64], path: Path, layer: str) -> list[Polygon]:
    if not (area := Polygon(ring)).is_valid:
        area = Polygon(ring[:-1])  # its last end may overshoot the first
    if area.is_valid:
        return [area]
    # An outline that only touches or retraces itself still says clearly what is inside.
    parts = polygon_parts(shapely.make_valid(area))
    if abs(sum(part.area for part in parts) - area.area) > _SPECK:
        x, y = map(float, shapely.is_valid_reason(area).partition("[")[2].rstrip("]").split()[:2])
        raise InputError(
            f"{path}: an outline on layer {layer} crosses itself at {place(x, y)}. Redraw it there."
        )
    return parts


def _with_holes(outlines: list[Polygon]) -> list[Polygon]:
    distinct = np.array(list(dict.fromkeys(one.normalize() for one in outlines)), object)
    # A hole may lie against the outline, as a shaft does against the outer wall.
    grown = shapely.buffer(distinct, TOUCH, join_style="mitre")
    outer, inner = shapely.STRtree(distinct).query(grown, "contains")
    is_copy = shapely.contains(grown[inner], distinct[outer])
    is_first = ~np.isin(np.arange(len(distinct)), inner[is_copy & (outer < inner)])
    nested = ~is_copy & is_first[outer]
    outer, inner = outer[nested], inner[nested]
    depth = np.bincount(inner, minlength=len(distinct))
    areas = []
    for index in np.flatnonzero(is_first & (depth % 2 == 0)):
        holes = distinct[inner[(outer == index) & (depth[inner] % 2 == 1)]]
        areas += polygon_parts(distinct[index].difference(shapely.union_all(holes)))
    return areas
