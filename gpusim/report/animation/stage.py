"""What an animation shows: the floors side by side, in metres, with y up.

A stair is drawn in place on its upper floor, so that stairs above each other stay apart.
"""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from gpusim.grid.plan import polygons
from gpusim.report.figures import style
from gpusim.report.figures.plan import FLOOR
from gpusim.rules.core.schedule import OPEN
from gpusim.rules.core.world import Array
from gpusim.trajectories.history import History

ASPECT = 1.8
RADIUS = 0.16  # of a person, in metres
COLOURS = {
    "ink": style.INK,
    "floor": FLOOR,
    "stair": "#dbe2ea",
    "open": style.GREEN,
    "closed": "#c1121f",
    "jam": "#ff9c94",
}
GROUP_COLOURS = (
    *(style.BLUE, style.ORANGE, "#6a3d9a", style.SKY, style.INK),
    *("#8c564b", "#9aa800", "#00696b", style.GREY, style.PURPLE),
)
STRATEGIES = {"patient": style.SKY, "impatient": style.INK}


@dataclass(frozen=True, kw_only=True)
class Panel:
    name: str
    box: tuple[float, float, float, float]
    ground: BaseGeometry
    stairs: list[BaseGeometry]
    lines: list[BaseGeometry]  # outlines and walls


@dataclass(frozen=True, kw_only=True)
class Gate:
    shape: BaseGeometry  # an exit's area, or a door's line
    is_exit: bool
    closed: list[int]  # the steps at which it closes and opens, in turn


class Stage:
    def __init__(self, history: History) -> None:
        simulation, scenario = history.simulation, history.simulation.scenario
        self.title = f"{scenario.name}: replica {history.number}"
        floors = [floor.name for floor in scenario.floors]
        own = [
            [stair for stair in scenario.stairs if name in (stair.lower, stair.upper)]
            for name in floors
        ]
        exits = [[one.area for one in scenario.exits if one.floor == name] for name in floors]
        bounds = np.array(
            [
                shapely.total_bounds([floor.walkable, *(one.area for one in stairs), *areas])
                for floor, stairs, areas in zip(scenario.floors, own, exits, strict=True)
            ]
        )
        corners, self.size = _shelve(bounds[:, 2:] - bounds[:, :2])
        shifts = corners - bounds[:, :2]
        panel_of = np.array(
            [*range(len(floors)), *(floors.index(s.upper) for s in scenario.stairs)]
        )
        self.place_panel: Array = panel_of[history.layers]
        self.points: Array = history.points + shifts[self.place_panel]

        self.panels = []
        for floor, stairs, shift, box in zip(scenario.floors, own, shifts, bounds, strict=True):
            ground = floor.walkable.difference(shapely.union_all([one.area for one in stairs]))
            ends = [one.top if one.upper == floor.name else one.bottom for one in stairs]
            outline = shapely.union_all([ground.boundary, *(one.area.boundary for one in stairs)])
            outline = outline.difference(shapely.union_all(ends).buffer(1e-3))
            rails = [wall for one in stairs for wall in one.walls]
            lines = [*shapely.get_parts(shapely.line_merge(outline)), *floor.walls, *rails]
            self.panels.append(
                Panel(
                    name=floor.name,
                    box=tuple((box + np.tile(shift, 2)).tolist()),
                    ground=translate(shapely.MultiPolygon(polygons(ground)), *shift),
                    stairs=[translate(one.area, *shift) for one in stairs],
                    lines=[translate(line, *shift) for line in lines],
                )
            )

        tables, self.gates = simulation.layout.tables, []
        for index, door in enumerate(simulation.rooms.doors):
            changes = np.diff(tables["door_state"][:, index] != OPEN, prepend=False)
            is_exit = door.kind == "exit"
            if is_exit or changes.any():
                shape = scenario.exits[index].area if is_exit else shapely.LineString(door.ends)
                shape = translate(shape, *shifts[panel_of[door.layer]])
                closed = tables["epoch_start"][:-1][changes].tolist()
                self.gates.append(Gate(shape=shape, is_exit=is_exit, closed=closed))
        self.groups = {
            group.name: GROUP_COLOURS[index % len(GROUP_COLOURS)]
            for index, group in enumerate(scenario.groups)
        }


def _shelve(sizes: Array) -> tuple[Array, Array]:
    """Lower left corners in reading order, and the whole size, for the largest picture."""
    layouts = []
    for columns in range(1, len(sizes) + 1):
        rows = math.ceil(len(sizes) / columns)
        table: Array = np.zeros((rows * columns, 2))
        table[: len(sizes)] = sizes
        table = table.reshape(rows, columns, 2)
        widths, heights = table[..., 0].max(axis=0), table[..., 1].max(axis=1)
        gap = 0.05 * max(widths.sum() / ASPECT, heights.sum()) + 0.2  # with room for a name
        lefts, tops = (np.cumsum(one + gap) - one for one in (widths, heights))
        size = np.array([widths.sum() + (columns + 1) * gap, heights.sum() + (rows + 0.5) * gap])
        row, column = np.divmod(np.arange(len(sizes)), columns)
        layouts.append((np.column_stack([lefts[column], size[1] - tops[row] - sizes[:, 1]]), size))
    return min(layouts, key=lambda layout: max(layout[1] / (ASPECT, 1)))
