"""All that the grid closes, drops, cuts off, narrows or widens."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from gpusim.base.constants import CELL_SIZE
from gpusim.grid.cells import Grid
from gpusim.grid.plan import polygons
from gpusim.grid.survey.widths import Width

SAME_WIDTH = 0.021  # metres
CELL_REACH = 0.32  # metres beyond its square that a cell may stand for
CELL_AREA = CELL_SIZE**2
LOSSES = ("cut off", "closed", "dropped")


@dataclass(frozen=True, kw_only=True, eq=False)
class Change:
    what: str  # one of LOSSES, `narrowed` or `widened`
    subject: str
    layer: int
    position: tuple[float, float]
    drawn: float
    gridded: float
    area: BaseGeometry | None = None  # with one, the sizes are in m²; without, in m


def changes_of_width(grid: Grid, widths: list[Width]) -> Iterator[Change]:
    for gap in grid.closed_gaps:
        x, y = np.mean(gap.ends, axis=0)
        yield Change(
            what="closed",
            subject="gap",
            layer=gap.layer,
            position=(x, y),
            drawn=gap.width,
            gridded=0.0,
        )
    for one in widths:
        if abs(one.gridded - one.drawn) > SAME_WIDTH:
            x, y = one.middle
            yield Change(
                what="widened" if one.gridded > one.drawn else "narrowed",
                subject=f"{one.kind} {one.name}".strip(),
                layer=one.layer,
                position=(x, y),
                drawn=one.drawn,
                gridded=one.gridded,
            )


def dropped_areas(grid: Grid, layer: int, ground: BaseGeometry) -> Iterator[Change]:
    """The pieces of a drawn floor that no cell stands for."""
    covered = squares(grid, layer, grid.walkable, grow=CELL_REACH)
    for piece in polygons(ground.difference(covered)):
        if piece.area >= CELL_AREA:
            yield _lost("dropped", layer, piece)


def cut_off_areas(
    grid: Grid, layer: int, rooms: NDArray[np.object_], stranded: NDArray[np.bool_]
) -> Iterator[Change]:
    """Cells without a way out, in those of the drawn `rooms` that have one."""
    cells = grid.cells_on(grid.layers[layer].name)
    if not stranded[cells].any():
        return
    x, y = grid.sites(cells).T
    cut_off = np.zeros(grid.cells, bool)
    tree = shapely.STRtree(rooms)
    lost = shapely.points(x[stranded[cells]], y[stranded[cells]])
    for room in rooms[np.unique(tree.query(lost, predicate="intersects")[1])]:
        shapely.prepare(room)
        inside = cells[shapely.contains_xy(room, x, y)]
        cut_off[inside] = stranded[inside] & ~stranded[inside].all()
    for piece in polygons(squares(grid, layer, cut_off)):
        yield _lost("cut off", layer, piece)


def by_importance(change: Change) -> tuple[int, bool, float]:
    if change.what in LOSSES:
        return LOSSES.index(change.what), False, -change.drawn
    return len(LOSSES), change.subject == "gap", -round(abs(change.gridded / change.drawn - 1), 3)


def on_layer(grid: Grid, layer: int, values: NDArray) -> NDArray:
    """A layer's part of an array of cells, as [row, column]."""
    one = grid.layers[layer]
    return values.reshape(-1, grid.pitch)[one.first_row : one.first_row + one.rows]


def runs_of(mask: NDArray[np.bool_]) -> tuple[NDArray[np.intp], ...]:
    """The row, the first column and the column after the last, of each run of true values."""
    row, column = np.nonzero(np.diff(mask, axis=1, prepend=False, append=False))
    return row[::2], column[::2], column[1::2]


def squares(grid: Grid, layer: int, chosen: NDArray[np.bool_], grow: float = 0.0) -> BaseGeometry:
    """The chosen cells of a layer as an area, in the user's metres."""
    row, first, after = runs_of(on_layer(grid, layer, chosen))
    by = grow / CELL_SIZE
    area = shapely.union_all(shapely.box(first - by, row - by, after + by, row + 1 + by))
    return shapely.transform(area, lambda points: points * CELL_SIZE + grid.layers[layer].origin)


def _lost(what: str, layer: int, area: BaseGeometry) -> Change:
    point = area.representative_point()
    return Change(
        what=what,
        subject="area",
        layer=layer,
        position=(point.x, point.y),
        drawn=area.area,
        gridded=0.0,
        area=area,
    )
