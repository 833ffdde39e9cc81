"""How wide each opening is as drawn, and on the grid."""

from collections import deque
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from gpusim.base.constants import CELL_SIZE
from gpusim.grid.cells import Grid, Opening
from gpusim.grid.doors import Cut, step_ends
from gpusim.grid.plan import unit

MEASURED_DEPTH = 2.0  # metres of a long slanted passage, round its middle
_KINDS = {"stair_bottom": "stair bottom", "stair_top": "stair top"}


@dataclass(frozen=True, kw_only=True, eq=False)
class Width:
    kind: str  # `exit`, `door`, `found door`, `stair bottom`, `stair top` or `gap`
    name: str
    layer: int
    ends: NDArray[np.float64]  # of a line across it, in metres
    drawn: float  # metres
    lanes: int  # how many people can pass side by side
    last_lane_share: float = 1.0

    @property
    def gridded(self) -> float:
        return (self.lanes - 1 + self.last_lane_share) * CELL_SIZE

    @property
    def middle(self) -> NDArray[np.float64]:
        return self.ends.mean(axis=0)


def measure_widths(grid: Grid, doors: tuple[Cut, ...]) -> list[Width]:
    """Every opening and marked door: exits first, unnamed gaps last."""
    gaps = [one for one in grid.openings if one.kind == "gap"]
    sizes = np.reshape([(one.layer, one.width, one.depth) for one in gaps], (-1, 3))
    middles = np.reshape([one.ends for one in gaps], (-1, 2, 2)).mean(axis=1)
    widths = [
        _width(grid, one, _KINDS.get(one.kind, one.kind), one.name)
        for kinds in (("exit",), _KINDS)
        for one in grid.openings
        if one.kind in kinds
    ]
    unnamed = ~_repeats(gaps, sizes, middles)
    for door in (one for one in doors if one.kind in ("door", "found")):
        offset = middles - door.ends.mean(axis=0)
        across = unit(door.ends[1] - door.ends[0])
        same = (sizes[:, 0] == door.layer) & (np.abs(sizes[:, 1] - door.width) < 0.02)
        same &= (np.abs(offset @ across) < 0.02) & (np.hypot(*offset.T) < sizes[:, 2] / 2 + 0.02)
        unnamed &= ~same
        gap = gaps[int(same.argmax())] if same.any() else None
        widths.append(
            Width(
                kind="door" if door.kind == "door" else "found door",
                name=door.name if door.kind == "door" else "",
                layer=door.layer,
                ends=door.ends,
                drawn=door.width,
                lanes=_lanes(grid, gap) if gap else _lanes_of_cut(grid, door),
                last_lane_share=gap.last_lane_share if gap else 1.0,
            )
        )
    return widths + [_width(grid, gaps[index], "gap", "") for index in np.flatnonzero(unnamed)]


def _repeats(gaps: list[Opening], sizes: NDArray, middles: NDArray) -> NDArray[np.bool_]:
    """Ragged jambs, as in a picture, make several gaps of one door. The narrowest speaks for it."""
    points = shapely.points(middles)
    own, other = shapely.STRtree(points).query(points, "dwithin", CELL_SIZE / 2)
    shares = np.array([one.last_lane_share for one in gaps])
    rank = np.lexsort((shares, sizes[:, 1])).argsort()
    same = (sizes[own, 0] == sizes[other, 0]) & (np.abs(sizes[own, 1] - sizes[other, 1]) < 0.02)
    return np.isin(np.arange(len(gaps)), own[same & (rank[other] < rank[own])])


def _width(grid: Grid, opening: Opening, kind: str, name: str) -> Width:
    return Width(
        kind=kind,
        name=name,
        layer=opening.layer,
        ends=np.array(opening.ends),
        drawn=opening.width,
        lanes=_lanes(grid, opening),
        last_lane_share=opening.last_lane_share,
    )


def _lanes(grid: Grid, opening: Opening) -> int:
    """At a slant, the cells along a line say little, so paths through the gap are counted."""
    ends = np.array(opening.ends)
    across = unit(ends[1] - ends[0])
    if opening.kind != "gap" or np.abs(across).sum() < 1.02:
        return len(opening.cells)
    half = min(opening.depth, MEASURED_DEPTH) / 2
    cells = opening.cells
    for _ in range(int(half / CELL_SIZE * 1.5) + 2):
        cells = np.unique(grid.neighbours(cells))
    aside, along = np.array([across, across[::-1] * (-1, 1)]) @ (grid.sites(cells) - ends.mean(0)).T
    near = np.abs(aside) < opening.width / 2 + CELL_SIZE
    before, beyond = near & (along < -half), near & (along >= half)
    # Where a wall stands close behind a mouth, there is no cell to start from or to end on.
    before = before if before.any() else near & (along < 0)
    beyond = beyond if beyond.any() else near & (along >= 0)
    steps = dict(zip(cells[near].tolist(), grid.neighbours(cells[near]).tolist(), strict=True))
    return max(1, _separate_paths(steps, cells[before].tolist(), set(cells[beyond].tolist())))


def _lanes_of_cut(grid: Grid, door: Cut) -> int:
    steps: dict[int, list[int]] = {}
    ends = step_ends(grid, door.steps).tolist()
    for cell, end in zip((door.steps // 8).tolist(), ends, strict=True):
        steps.setdefault(cell, []).append(end)
    return _separate_paths({end: [] for end in ends} | steps, list(steps), set(ends))


def _separate_paths(steps: dict[int, list[int]], sources: list[int], sinks: set[int]) -> int:
    """How many paths that share no cell lead from the sources to the sinks: a maximum flow."""
    start, finish = -1, -2
    # A cell is entered at node 2 * cell, and left from the next.
    spare = {start: {2 * cell for cell in sources}, finish: set()}
    for cell, targets in steps.items():
        spare[2 * cell] = {2 * cell + 1}
        onwards = {2 * target for target in targets if target != cell and target in steps}
        spare[2 * cell + 1] = {finish} if cell in sinks else onwards
    count = 0
    while True:
        came_from, queue = {start: start}, deque([start])
        while queue and finish not in came_from:
            node = queue.popleft()
            fresh = [other for other in spare[node] if other not in came_from]
            came_from.update(dict.fromkeys(fresh, node))
            queue.extend(fresh)
        if finish not in came_from:
            return count
        node, count = finish, count + 1
        while node != start:
            spare[came_from[node]].remove(node)
            spare[node].add(came_from[node])
            node = came_from[node]
