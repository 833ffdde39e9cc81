"""Where people may start."""

import heapq
import math
import warnings
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from gpusim.base.constants import CELL_SIZE
from gpusim.base.errors import InputError, InputWarning
from gpusim.grid.cells import SITE_OFFSET, UNREACHABLE, Grid
from gpusim.grid.gaps import SLIVER_CELLS
from gpusim.grid.plan import TOUCH, DrawnLayer, Lattice, layer_plans
from gpusim.scenario.description import Group, Scenario

FURTHEST_CELL = 4.0  # metres from a given position


def start_cells(scenario: Scenario, grid: Grid) -> tuple[NDArray[np.int32], ...]:
    """For each group, the cells that it may start on; with `positions`, each person's own cell."""
    starts = _Starts(scenario, grid)
    cells = tuple(
        (starts.in_area(group) if group.positions is None else starts.at_positions(group))
        for group in scenario.groups
    )
    if slivers := sorted(starts.slivers):
        warnings.warn(
            f"{scenario.source}: {len(slivers)} cell(s) in corners too tight for the grid have no "
            f"way out, the first {starts.where(slivers[0])}. Nobody starts there.",
            InputWarning,
            stacklevel=2,
        )
    return tuple(one.astype(np.int32) for one in cells)


def placement_order(scenario: Scenario, cells: Sequence[NDArray[np.int32]]) -> list[int]:
    """The order in which to place the groups, such that no draw leaves one too few cells."""
    groups = scenario.groups
    order = sorted(range(len(groups)), key=lambda g: (groups[g].positions is None, len(cells[g])))
    filled = [g for g in order if len(cells[g])]
    spans = {g: (int(cells[g].min()), int(cells[g].max())) for g in filled}
    own = np.zeros(max((last for _, last in spans.values()), default=0) + 1, bool)
    for place, g in enumerate(filled):
        own[cells[g]] = True
        shared = {
            h: cells[h][own[cells[h]]]
            for h in filled[:place]
            if spans[h][0] <= spans[g][1] and spans[g][0] <= spans[h][1]
        }
        own[cells[g]] = False
        taken = sum(min(groups[h].count, len(overlap)) for h, overlap in shared.items())
        if taken and len(cells[g]) - taken < groups[g].count:
            left = len(cells[g]) - min(taken, len(np.unique(np.concatenate([*shared.values()]))))
            if left < groups[g].count:
                others = [groups[h].name for h, overlap in shared.items() if len(overlap)]
                raise InputError(
                    f"{scenario.source}: groups.{groups[g].name} has {groups[g].count} people, but "
                    f"may find only {left} free cells beside {', '.join(others[:5])}. "
                    "Lower a count, or give the groups separate areas."
                )
    return order


class _Starts:
    def __init__(self, scenario: Scenario, grid: Grid) -> None:
        self.scenario, self.grid = scenario, grid
        self.lattice = Lattice(scenario)
        self.layer = {layer.name: index for index, layer in enumerate(grid.layers)}
        self.exit = {one.name: index for index, one in enumerate(scenario.exits)}
        self.standing_room = grid.walkable & (grid.exit_of < 0)
        self.free = self.standing_room.copy()  # of people with given positions
        self.slivers: set[int] = set()

    @cached_property
    def plans(self) -> list[DrawnLayer]:
        return layer_plans(self.scenario, self.lattice)

    def where(self, cell: int) -> str:
        x, y = self.grid.centres(np.array(cell))
        layer = self.grid.layers[self.grid.layer_of(np.array(cell))]
        return f"at ({x:.1f}, {y:.1f}) on '{layer.name}'"

    def in_area(self, group: Group) -> NDArray[np.intp]:
        cells = self._cells_of(group.floor, None if group.area is None else group.area.bounds)
        cells = cells[self.standing_room[cells]]
        if group.area is not None:
            shapely.prepare(group.area)
            cells = cells[shapely.contains_xy(group.area, *self.grid.sites(cells).T)]
        reached = self._reached(group, cells)
        if group.count and not reached.all():
            if not reached.any():
                raise self._no_way_out(group, cells[0])
            self._check_pockets(group, cells[~reached])
            self.slivers.update(cells[~reached].tolist())
        cells = cells[reached]
        if len(cells) < group.count:
            raise self._error(
                group,
                f"has {group.count} people, but room for {len(cells)} (one on each 0.4 m cell). "
                "Lower its count, or enlarge its area.",
            )
        return cells

    def at_positions(self, group: Group) -> NDArray[np.intp]:
        grid, index = self.grid, self.layer[group.floor]
        layer, plan = grid.layers[index], self.plans[index]
        metres = np.array(group.positions, float).reshape(-1, 2)
        points = self.lattice.from_metres(metres).round(6) + SITE_OFFSET
        for person in np.flatnonzero(~plan.contains(points)):
            # Somebody on the outline itself is moved just inside.
            near = plan.region.intersection(shapely.Point(points[person]).buffer(TOUCH))
            if near.is_empty:
                x, y = metres[person]
                raise self._error(
                    group,
                    f"has a position, ({x:g}, {y:g}), outside the walkable part of "
                    f"'{group.floor}'. Move it.",
                )
            points[person] = near.representative_point().coords[0]
        column, row = (points - self.lattice.from_metres(np.array(layer.origin)).round()).T
        cells = (row.astype(int) + layer.first_row) * grid.pitch + column.astype(int)
        settled = self.free[cells] & self._reached(group, cells)
        settled &= plan.clear(points, self._sites(cells))
        own, first = np.unique(cells[settled], return_index=True)
        settled[np.delete(np.flatnonzero(settled), first)] = False
        self.free[own] = False
        for person in np.flatnonzero(~settled):
            cells[person] = self._nearest_free(group, plan, points[person], cells[person])
            self.free[cells[person]] = False
        return cells

    def _nearest_free(self, group: Group, plan: DrawnLayer, point: NDArray, home: int) -> int:
        """The nearest free cell in sight, or else round a corner."""
        x, y = self.lattice.to_metres(point)
        cells = self._cells_of(group.floor, (x, y, x, y))
        cells = cells[self.grid.walkable[cells]]
        cells = cells[plan.clear(point, self._sites(cells))]
        if not self._reached(group, cells).any():
            raise self._no_way_out(group, home)
        layer = self.layer[group.floor]
        fresh, seen, hidden = cells[self._reached(group, cells)], set(cells.tolist()), None
        queue: list[tuple[float, int]] = []
        while len(fresh) or queue:
            for cell, site in zip(fresh.tolist(), self._sites(fresh), strict=True):
                heapq.heappush(queue, (round(math.dist(site, point), 6), cell))
            distance, cell = heapq.heappop(queue)
            if distance * CELL_SIZE > FURTHEST_CELL:
                break
            if self.free[cell]:
                if plan.clear(point, self._sites(np.array([cell])))[0]:
                    return cell
                hidden = hidden or cell
            fresh = np.array(sorted(set(self.grid.neighbours(np.array(cell)).tolist()) - seen), int)
            fresh = fresh[self.grid.layer_of(fresh) == layer]
            seen.update(fresh.tolist())
        if hidden is None:
            raise self._error(
                group,
                f"has more people than cells within {FURTHEST_CELL:g} m of ({x:.1f}, {y:.1f}). "
                "Spread its positions out: a person takes a 0.4 m cell.",
            )
        return hidden

    def _check_pockets(self, group: Group, cut_off: NDArray) -> None:
        """Refuse all pockets but the small ones that only the gridding made."""
        plan = self.plans[self.layer[group.floor]]
        rooms = shapely.get_parts(plan.region.difference(plan.walls.buffer(1e-5)))
        sites = shapely.points(self._sites(cut_off[:10_000]))
        index, room = shapely.STRtree(rooms).query(sites, predicate="intersects")
        for number, first in zip(*np.unique(room, return_index=True), strict=True):
            corners = self.lattice.to_metres(np.reshape(rooms[number].bounds, (2, 2)))
            cells = self._cells_of(group.floor, tuple(corners.ravel()))
            cells = cells[self._reached(group, cells)]
            shapely.prepare(rooms[number])
            if not shapely.contains_xy(rooms[number], *self._sites(cells).T).any():
                raise self._no_way_out(group, cut_off[index[first]])
        for cell in cut_off:
            pocket, size = np.array([cell]), 0
            while size < len(pocket) <= SLIVER_CELLS:
                size, pocket = len(pocket), np.union1d(pocket, self.grid.neighbours(pocket))
            if len(pocket) > SLIVER_CELLS:
                raise self._no_way_out(group, cell)

    def _cells_of(self, floor: str, bounds: tuple | None) -> NDArray[np.intp]:
        """The cells of a layer; with bounds, those whose sites may lie within them."""
        layer, pitch = self.grid.layers[self.layer[floor]], self.grid.pitch
        box = np.array([(0, 0), (pitch, layer.rows)])
        if bounds is not None:
            wanted = (np.reshape(bounds, (2, 2)) - layer.origin) // CELL_SIZE + [[-2], [3]]
            box = np.nan_to_num(wanted).clip(0, box[1]).astype(int)
        rows = np.arange(*box[:, 1]) + layer.first_row
        return (rows[:, None] * pitch + np.arange(*box[:, 0])).ravel()

    def _sites(self, cells: NDArray) -> NDArray[np.float64]:
        return self.lattice.from_metres(self.grid.sites(cells))

    def _reached(self, group: Group, cells: NDArray) -> NDArray[np.bool_]:
        fields = self.grid.exit_distance
        reached = np.zeros(len(cells), bool)
        for field in [fields[self.exit[group.route]]] if group.route in self.exit else fields:
            reached |= field[cells] < UNREACHABLE
        return reached

    def _no_way_out(self, group: Group, cell: int) -> InputError:
        goal = f"to exit '{group.route}'" if group.route in self.exit else "out"
        return self._error(
            group,
            f"has no way {goal} from the space {self.where(cell)}. Give that space a door, a stair "
            "or an exit, make it an obstacle, or keep the group out of it.",
        )

    def _error(self, group: Group, problem: str) -> InputError:
        return InputError(f"{self.scenario.source}: groups.{group.name} {problem}")
