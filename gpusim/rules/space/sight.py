"""The cells that a straight walkable line reaches from a cell, within some range."""

from collections.abc import Iterator

import numpy as np

from gpusim.grid.cells import Grid
from gpusim.grid.views import build_changing_views
from gpusim.grid.walls import Walls
from gpusim.rules.core.world import Array, Layout

PAIRS_AT_ONCE = 1 << 19


def disc(radius: float) -> Array:
    """The offsets within `radius` cells: (0, 0), then row by row, as they lie in memory."""
    span = range(-int(radius), int(radius) + 1)
    within = [(x, y) for y in span for x in span if 0 < x * x + y * y <= radius**2 + 1e-9]
    return np.array([(0, 0), *within], dtype=np.int32)


def declare(
    layout: Layout, grid: Grid, name: str, *, radius: float, walls: Walls | None = None
) -> None:
    """The fields of `w` for one range of sight. Without `walls`, people see through shut doors.

    NAME_offsets   the number of offsets within the radius
    NAME_view_of   [cell] its view; cells that see the same offsets share one
    NAME_visible   [view, word] a bit for each offset in sight
    NAME_frame_of  [view] its frame; frames differ only near floor links
    NAME_deltas    [frame, offset] what the offset adds to a cell's number
    """
    offsets = disc(radius)
    views = walls.views(offsets) if walls else build_changing_views(grid, [grid.step_kind], offsets)
    layout.number(**{f"{name}_offsets": len(offsets)})
    layout.versions(f"{name}_view_of", views.view_of)
    layout.table(f"{name}_visible", views.visible, np.uint32)
    layout.table(f"{name}_frame_of", views.frame_of)
    layout.table(f"{name}_deltas", views.frame_deltas)


def cells_in_sight(
    tables: dict[str, Array], name: str, cell: Array
) -> Iterator[tuple[Array, Array]]:
    """Pairs of an index into `cell` and a cell that it sees, its own among them, in portions."""
    deltas = tables[f"{name}_deltas"]
    portion = PAIRS_AT_ONCE // deltas.shape[1]
    for first in range(0, len(cell), portion):
        view = tables[f"{name}_view_of"][cell[first : first + portion]]
        visible = tables[f"{name}_visible"][view].view(np.uint8)
        viewer, offset = np.nonzero(np.unpackbits(visible, axis=1, bitorder="little"))
        frame = tables[f"{name}_frame_of"][view[viewer]]
        yield first + viewer, cell[first + viewer] + deltas[frame, offset]
