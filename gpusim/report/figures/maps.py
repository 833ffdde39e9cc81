"""A run's floors: their plans with names, and maps of density and jams on them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from gpusim.report.figures.plan import draw_layer, fill, stroke
from gpusim.report.figures.style import BLUE, INK, ORANGE, panel_grid, short
from gpusim.results.layout import escape
from gpusim.results.reader import Results
from gpusim.scenario.description import Line, Scenario

MAPS = {
    "mean_density": ("mean density (people/m²)", "Blues"),
    "time_in_jam": ("time in jam (person-seconds a tile)", "OrRd"),
}
_MOST_NAMES = 12
_WIDE = 2.2  # a plan this much wider than high takes the page's width
Marks = Mapping[str, Sequence[tuple[int, NDArray[np.float64]]]]  # by layer: numbers and places


class Tiles(NamedTuple):
    extent: tuple[float, float, float, float]
    values: dict[str, NDArray[np.float32]]  # under each key of MAPS: [row, column]


def read_maps(results: Results) -> dict[str, Tiles]:
    """By layer. One with no walkable cell has no map, and a run may have none at all."""
    found = {}
    has_layers = results.has_dataset("grid/layer_names")
    for layer in results.read("grid/layer_names") if has_layers else ():
        folder = f"maps/{escape(layer)}"
        if not results.has_dataset(f"{folder}/origin"):
            continue
        (x, y), size = results.read(f"{folder}/origin"), results.read(f"{folder}/tile_size")
        values = {name: results.read(f"{folder}/{name}/mean") for name in MAPS}
        rows, columns = values["mean_density"].shape
        found[layer] = Tiles((x, x + columns * size, y, y + rows * size), values)
    return found


def layers_of(scenario: Scenario, floor: str) -> dict[str, Any]:
    """The ground of a floor and of the stairs that lead up from it."""
    ground = {one.name: one.walkable for one in scenario.floors if one.name == floor}
    return ground | {one.name: one.area for one in scenario.stairs if one.lower == floor}


def floor_plans(scenario: Scenario, floors: Sequence[str]) -> Figure:
    shape = max(_shape(scenario, floor) for floor in floors)
    columns = 1 if len(floors) == 1 or (len(floors) < 4 and shape < 1 / _WIDE) else 2
    columns += len(floors) > 6 and shape > 0.6
    figure, panels = _panels(scenario, len(floors), columns, shape, top=0)
    for axes, floor in zip(panels, floors, strict=True):
        _draw(axes, scenario, floor)
        lines = [one for one in scenario.lines if _floor_of(scenario, one) == floor]
        stroke(axes, [one.segment for one in lines], color=BLUE, linewidth=1.5, zorder=4)
        for area in scenario.areas:
            if area.floor in (grounds := layers_of(scenario, floor)):
                shown = area.area.intersection(grounds[area.floor].envelope).buffer(0.01)
                fill(axes, shown, facecolor=ORANGE, alpha=0.3, edgecolor=ORANGE, zorder=2)
        named = [(one.name, one.area, "#00694c") for one in scenario.exits if one.floor == floor]
        named += [(one.name, one.segment, BLUE) for one in lines]
        for name, place, colour in named if len(named) <= _MOST_NAMES // columns else ():
            _name(axes, name, place.representative_point().coords[0], colour)
    return figure


def _floor_of(scenario: Scenario, line: Line) -> str:
    """A line on a stair goes with the floor at the nearer end."""
    for stair in (one for one in scenario.stairs if one.name == line.floor):
        middle = line.segment.centroid
        nearer_top = middle.distance(stair.top) < middle.distance(stair.bottom)
        return stair.upper if nearer_top else stair.lower
    return line.floor


def map_figures(
    scenario: Scenario, floors: Sequence[str], maps: Mapping[str, Tiles], marks: Marks
) -> Iterator[tuple[Sequence[str], Figure]]:
    """Each figure with the floors in it: a row a floor, and for most plans a column a map."""
    shape = max(_shape(scenario, floor) for floor in floors)
    side_by_side = shape > (1 / _WIDE if len(floors) > 1 else 0.8)
    most = max(1, min(4, int((2.3 if side_by_side else 1.1) / shape)))
    rows = math.ceil(len(floors) / math.ceil(len(floors) / most))  # alike in every figure
    for first in range(0, len(floors), rows):
        own = floors[first : first + rows]
        for names in [list(MAPS)] if side_by_side else [[name] for name in MAPS]:
            figure, panels = _panels(scenario, len(own) * len(names), len(names), shape, top=0.65)
            for column, name in enumerate(names):
                scale = _add_scale(figure, panels[column], name, maps)
                for axes, floor in zip(panels[column :: len(names)], own, strict=True):
                    _draw(axes, scenario, floor)
                    for layer, ground in layers_of(scenario, floor).items():
                        if layer in maps:
                            _paint(axes, ground, maps[layer], name, scale)
                        for number, place in marks.get(layer, ()) if name == "time_in_jam" else ():
                            _number(axes, number, place)
            yield own, figure


def _panels(
    scenario: Scenario, count: int, columns: int, shape: float, *, top: float
) -> tuple[Figure, list[Axes]]:
    bounds = shapely.total_bounds([one.walkable for one in scenario.floors])
    left = 0.3 + 0.07 * max(len(f"{y:.0f}") for y in bounds[1::2])
    return panel_grid(count, columns, shape, labels=("x (m)", "y (m)"), left=left, top=top)


def _add_scale(figure: Figure, panel: Axes, name: str, maps: Mapping[str, Tiles]) -> ScalarMappable:
    """Above the panel's column. The colours mean the same on every floor."""
    label, colours = MAPS[name]
    most = max(np.nan_to_num(one.values[name]).max() for one in maps.values())
    palette = ListedColormap(colormaps[colours](np.linspace(0, 0.9, 128)))
    scale = ScalarMappable(PowerNorm(0.5, 0, most or 1), palette)
    place, inch = panel.get_position(), 1 / figure.get_figheight()
    bar = figure.add_axes((place.x0, 1 - 0.38 * inch, min(place.width, 0.4), 0.1 * inch))
    figure.colorbar(scale, cax=bar, orientation="horizontal", ticks=MaxNLocator(4))
    bar.set_title(label)
    bar.tick_params(labelsize=8)
    return scale


def _paint(axes: Axes, ground: Any, tiles: Tiles, name: str, scale: ScalarMappable) -> None:
    colour = scale.to_rgba(np.ma.masked_invalid(tiles.values[name]), bytes=True)
    image = axes.imshow(
        colour, extent=tiles.extent, origin="lower", interpolation="nearest", zorder=1
    )
    image.set_clip_path(fill(axes, ground, visible=False))


def _draw(axes: Axes, scenario: Scenario, floor: str) -> None:
    draw_layer(axes, scenario, floor)
    for stair in (one for one in scenario.stairs if floor in (one.lower, one.upper)):
        rings = shapely.get_parts(stair.area.boundary)
        stroke(
            axes,
            [*rings, *stair.walls * (floor == stair.lower)],
            color=INK,
            linewidth=0.5,
            zorder=3,
        )
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
    axes.set_title(short(floor), fontsize=9)


def _shape(scenario: Scenario, floor: str) -> float:
    """Height over width."""
    stairs = [one.area for one in scenario.stairs if floor in (one.lower, one.upper)]
    x0, y0, x1, y1 = shapely.total_bounds([layers_of(scenario, floor)[floor], *stairs])
    return float((y1 - y0 + 0.4) / (x1 - x0 + 0.4))


def _inwards(axes: Axes, place: Any) -> tuple[int, int]:
    """The signs of x and y towards the middle of the plan."""
    middle = np.mean([axes.get_xlim(), axes.get_ylim()], axis=1)
    return (1 if place[0] < middle[0] else -1), (1 if place[1] < middle[1] else -1)


def _name(axes: Axes, name: str, place: Any, colour: str) -> None:
    x, y = _inwards(axes, place)
    axes.annotate(
        short(name, 20),
        place,
        (5 * x, 5 * y),
        textcoords="offset points",
        ha="left" if x > 0 else "right",
        va="bottom" if y > 0 else "top",
        color=colour,
        fontsize=8,
        zorder=5,
        bbox={"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1},
    )


def _number(axes: Axes, number: int, place: Any) -> None:
    """Beside its place, so as not to hide the jam. Each leans its own way, as jams lie close."""
    x, y = _inwards(axes, place)
    angle = 0.1 + 0.7 * ((number - 1) % 3)
    axes.annotate(
        str(number),
        place,
        (24 * x * np.cos(angle), 24 * y * np.sin(angle)),
        textcoords="offset points",
        ha="center",
        va="center",
        fontsize=7,
        zorder=5,
        bbox={"boxstyle": "circle,pad=0.2", "facecolor": "white", "linewidth": 0.6},
        arrowprops={"arrowstyle": "-", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0},
    )
