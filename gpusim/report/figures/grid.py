"""A floor or a stair with its grid over the drawing."""

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from numpy.typing import NDArray

from gpusim.base.constants import CELL_SIZE
from gpusim.grid.cells import Grid
from gpusim.grid.survey.changes import LOSSES, on_layer, runs_of, squares
from gpusim.grid.survey.findings import Findings
from gpusim.report.figures.grid_marks import Marks
from gpusim.report.figures.plan import fill, stroke
from gpusim.report.figures.style import BLUE, INK, new_figure

WIDTH, TALLEST = 10.0, 9.0  # inches
LARGEST_SCALE = 0.7  # inches to a metre
FINEST = 110.0  # metres across a picture, beyond which single cells blur
CLOSE_UP, CLOSE_UPS = 16.0, 4  # metres across each, and how many at most
SOLID, CELLS, LATTICE = "#d3d8de", "#e8f3fb", "#b9d4e8"


def layer_figure(found: Findings, layer: int) -> Figure:
    window = _window(found, layer)
    width, height = window[1] - window[0]
    scale = min((WIDTH - 0.8) / width, TALLEST / height, LARGEST_SCALE)
    figure = new_figure(max(scale * height, 1.2) + 1.4, WIDTH)
    axes, one = figure.subplots(), found.layers[layer]
    axes.set_title(f"{'Stair' if one.is_stair else 'Floor'} {one.name}"[:100])
    _legend(figure, _draw(axes, found, layer, window))
    return figure


def close_ups(found: Findings, layer: int) -> Figure | None:
    """The places that matter most, if the layer is too large to show its cells."""
    if not found.grid or np.ptp(_window(found, layer), axis=0).max() <= FINEST:
        return None
    changes = [one for one in found.changes if one.layer == layer]
    places: list[Any] = [x.middle for x in found.widths if x.layer == layer and x.kind == "exit"]
    places = [one.position for one in changes if one.what in LOSSES][:1] + places[:2]
    places += [one.position for one in changes]
    places += [one.middle for one in found.widths if one.layer == layer]
    centres: list[NDArray] = []
    for place in map(np.array, places):
        if len(centres) < CLOSE_UPS and all(abs(place - c).max() > CLOSE_UP / 2 for c in centres):
            centres.append(place)
    if not centres:
        return None
    columns, rows = min(len(centres), 2), (len(centres) + 1) // 2
    figure = new_figure(4.6 * rows + 0.8, WIDTH)
    keys: dict[str, Any] = {}
    for number, centre in enumerate(centres, 1):
        axes = figure.add_subplot(rows, columns, number)
        axes.set_title("Around ({:z.0f}, {:z.0f})".format(*centre))
        keys |= _draw(axes, found, layer, centre + np.array([[-0.5], [0.5]]) * CLOSE_UP)
    _legend(figure, keys)
    return figure


def _window(found: Findings, layer: int) -> NDArray[np.float64]:
    scenario, name = found.scenario, found.layers[layer].name
    shapes = [found.layers[layer].ground, *(x.area for x in scenario.exits if x.floor == name)]
    shapes += [one.area for one in scenario.stairs if name in (one.lower, one.upper)]
    corners = shapely.total_bounds(shapes).reshape(2, 2)
    return corners + np.array([[-1], [1]]) * (0.03 * np.ptp(corners, axis=0).max() + 0.4)


def _legend(figure: Figure, keys: dict[str, Any]) -> None:
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=5, fontsize=8)


def _draw(axes: Axes, found: Findings, layer: int, window: NDArray) -> dict[str, Any]:
    """Returns the legend's entries."""
    scenario, grid, ground = found.scenario, found.grid, found.layers[layer].ground
    marks = Marks(axes, found, layer, window)
    is_fine = np.ptp(window, axis=0).max() <= FINEST
    axes.set(xlim=window[:, 0], ylim=window[:, 1], aspect="equal")
    axes.set(xlabel="x (m)", ylabel="y (m)")
    solid = shapely.box(*window.ravel()).difference(ground)
    if not solid.is_empty:  # over the cells, so that a thin wall still reads as solid
        fill(axes, solid, facecolor=SOLID, alpha=0.8, edgecolor="none", zorder=1.2)
    fill(axes, ground, facecolor="none", edgecolor=INK, linewidth=0.7, zorder=4)
    walls = [one.walls for one in scenario.floors] + [one.walls for one in scenario.stairs]
    stroke(axes, walls[layer], color=INK, linewidth=0.9, zorder=4)
    marks.key_line("wall as drawn", color=INK, linewidth=0.9)
    if grid:
        marks.area("cells", squares(grid, layer, grid.walkable), facecolor=CELLS, zorder=1)
        if is_fine:
            free, barred = _cell_edges(grid, layer)
            axes.add_collection(LineCollection(free, color=LATTICE, linewidth=0.3, zorder=3))
            axes.add_collection(LineCollection(barred, color=BLUE, linewidth=0.6, zorder=3))
            marks.key_line("wall on the grid", color=BLUE, linewidth=0.6)
    marks.add_all(is_fine=is_fine)
    return marks.keys


def _cell_edges(grid: Grid, layer: int) -> tuple[list[NDArray], list[NDArray]]:
    """The lines between cells that can be stepped across, and those that cannot."""
    walkable, kind = on_layer(grid, layer, grid.walkable), on_layer(grid, layer, grid.step_kind)
    free: list[NDArray] = []
    barred: list[NDArray] = []
    for axis in (0, 1):
        # The edge between a cell and the next one along the axis
        after = np.roll(walkable, -1, 1 - axis)
        forwards = (grid.step_table[:, axis] != 0)[kind]
        backwards = np.roll((grid.step_table[:, axis + 2] != 0)[kind], -1, 1 - axis)
        is_free = forwards | backwards
        for lines, mask in [(free, is_free), (barred, (walkable | after) & ~is_free)]:
            line, first, last = runs_of(mask if axis else mask.T)
            ends = np.array([(line + 1, first), (line + 1, last)]).transpose(2, 0, 1)
            lines += list(ends[..., :: 1 - 2 * axis] * CELL_SIZE + grid.layers[layer].origin)
    return free, barred
