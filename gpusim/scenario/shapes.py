"""Points, segments, areas and walls, from lists of numbers or from WKT."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import shapely
from shapely import LineString, Polygon
from shapely.geometry.base import BaseGeometry, BaseMultipartGeometry

from gpusim.base.constants import CELL_SIZE
from gpusim.base.limits import MAX_CELLS
from gpusim.scenario.entries import Entry, is_list

TOUCH = 1e-3  # metres; shapes this close count as touching
MAX_COORDINATE = 1e8  # metres; room for any map projection
_MAX_WKT_DEPTH = 16
_AREA = "[x0, y0, x1, y1], WKT polygons, or a list of these"
_WALLS = "[x0, y0, x1, y1], WKT linestrings, or a list of these"


def coordinates(entry: Entry, count: int, what: str) -> tuple[float, ...]:
    if len(items := entry.items(what)) != count:
        raise entry.expected(what)
    return tuple(item.number(-MAX_COORDINATE, MAX_COORDINATE, "m") for item in items)


def point(entry: Entry) -> tuple[float, float]:
    x, y = coordinates(entry, 2, "[x, y]")
    return x, y


def segment(entry: Entry) -> LineString:
    x0, y0, x1, y1 = coordinates(entry, 4, "[x0, y0, x1, y1]")
    if (x0, y0) == (x1, y1):
        raise entry.error("has no length. Give two different ends, as [x0, y0, x1, y1].")
    return LineString([(x0, y0), (x1, y1)])


def area(entry: Entry, *, becomes_cells: bool = False) -> BaseGeometry:
    """One polygonal shape. A valid polygon or multipolygon comes back exactly as it was given."""
    found = polygons(entry)
    if not found:
        raise entry.expected(_AREA)
    if becomes_cells:
        check_cells(entry, [found])
    return united(found)


def polygons(entry: Entry) -> list[Polygon]:
    found = []
    for item in _shape_entries(entry, _AREA):
        if is_list(item.value):
            x0, y0, x1, y1 = coordinates(item, 4, _AREA)
            if x0 == x1 or y0 == y1:
                raise item.error("has no area. Give two opposite corners, as [x0, y0, x1, y1].")
            found.append(shapely.box(min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)))
        else:
            found += wkt_parts(item, "Polygon")
    return found


def walls(entry: Entry) -> tuple[LineString, ...]:
    found = []
    for item in _shape_entries(entry, _WALLS):
        found += [segment(item)] if is_list(item.value) else wkt_parts(item, "LineString")
    return tuple(found)


def _shape_entries(entry: Entry, what: str) -> Iterator[Entry]:
    if isinstance(entry.value, str | BaseGeometry):
        yield entry
    elif entry.given and (items := entry.items(what)):
        if any(isinstance(item.value, int | float | np.number) for item in items):
            yield entry
        else:
            for item in items:
                yield from _shape_entries(item, what)


def wkt_parts(entry: Entry, *kinds: str) -> list[BaseGeometry]:
    """The single shapes in WKT or in a shapely geometry: flat, valid and each one of `kinds`."""
    whole = entry.value if isinstance(entry.value, BaseGeometry) else _from_wkt(entry)
    if not (np.abs(shapely.get_coordinates(whole)) <= MAX_COORDINATE).all():
        raise entry.error(f"coordinates must be numbers within {MAX_COORDINATE:,.0f} m of 0.")
    parts = list(_parts(shapely.force_2d(whole)))
    for part in parts:
        if part.geom_type not in kinds:
            raise entry.error(f"holds a {part.geom_type}. Give only {' or '.join(kinds)} shapes.")
        if (reason := shapely.is_valid_reason(part)) != "Valid Geometry":
            where = re.sub(r"\[(\S+) (\S+)\]", r" at (\1, \2)", reason).lower()
            raise entry.error(f"invalid {part.geom_type.lower()}: {where}. Redraw it there.")
    return parts


def _from_wkt(entry: Entry) -> BaseGeometry:
    text = re.sub(r"^SRID=\d+;", "", entry.value.strip(), flags=re.IGNORECASE)
    # The WKT parser recurses without a limit of its own.
    codes = np.frombuffer(text.encode(errors="replace"), np.uint8)
    brackets = codes[(codes == ord("(")) | (codes == ord(")"))]
    if np.where(brackets == ord("("), 1, -1).cumsum().max(initial=0) > _MAX_WKT_DEPTH:
        raise entry.error(f"the WKT nests deeper than {_MAX_WKT_DEPTH} levels. Flatten it.")
    try:
        with np.errstate(all="ignore"):
            return shapely.from_wkt(" ".join(text.split()))
    except (shapely.errors.ShapelyError, NotImplementedError, UnicodeError) as error:
        cause = str(error).split("Exception: ")[-1].strip()[:100]
        raise entry.error(
            f"cannot be read as WKT ({cause}). Give one shape or collection with straight edges "
            "and closed rings, such as POLYGON ((0 0, 4 0, 4 3, 0 0))."
        ) from None


def _parts(shape: BaseGeometry) -> Iterator[BaseGeometry]:
    if isinstance(shape, BaseMultipartGeometry):
        for part in shapely.get_parts(shape):
            yield from _parts(part)
    elif not shape.is_empty:
        yield shape


def polygon_parts(shape: BaseGeometry) -> list[Polygon]:
    return [part for part in _parts(shape) if isinstance(part, Polygon)]


def united(found: Sequence[Polygon]) -> BaseGeometry:
    if len(found) == 1:
        return found[0]
    apart = shapely.MultiPolygon(list(found))
    return apart if apart.is_valid else shapely.union_all(found)


def check_cells(entry: Entry, layers: Iterable[Sequence[BaseGeometry]]) -> None:
    """Refuse layers whose bounding boxes together hold more cells than the limit."""
    cells = 0
    for shapes in layers:
        x0, y0, x1, y1 = shapely.total_bounds(shapes)
        cells += math.prod(math.ceil(round(side / CELL_SIZE, 6)) for side in (x1 - x0, y1 - y0))
        if cells > MAX_CELLS:
            raise entry.error(
                f"at {x1 - x0:,.0f} x {y1 - y0:,.0f} m, the plan passes the limit of "
                f"{MAX_CELLS:,} cells of {CELL_SIZE} m. Check that it is in metres, or crop it."
            )


def check_touches(entry: Entry, shape: BaseGeometry, layer: str, ground: BaseGeometry) -> None:
    shapely.prepare(ground)
    if not shapely.dwithin(ground, shape, TOUCH):
        x, y = shapely.shortest_line(ground, shape).coords[0]
        raise entry.error(
            f"lies {ground.distance(shape):.3g} m outside the walkable area of {layer!r}, "
            f"whose nearest point is ({x:.10g}, {y:.10g}). Move it there, or check its floor."
        )
