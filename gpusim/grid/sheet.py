"""One layer while it is being cut into cells. Lengths are in cells.

Each cell stands for one walkable point, its site, and a step is allowed when the line between two
sites meets no wall. A site is the cell's centre, unless a thin wall or an opening moves it. However
sites move, then, no step can leak through a wall.
"""

import math

import numpy as np
from numpy.typing import NDArray

from gpusim.grid.cells import DIRECTIONS, SITE_OFFSET
from gpusim.grid.passages import Passage
from gpusim.grid.plan import TOUCH, DrawnLayer, runs

THIN_WALL = 0.5  # a wall up to this thick covers less of a cell than it leaves
INSET = 0.02  # how far from its wall a moved site lies
SHIFTS = (0.0, 0.25, -0.25, 0.5, -0.5, 0.75, -0.75)  # of a band, in order of preference
SHORT_PASSAGE = 5.0  # a longer one takes no cells from the rooms beside it, if it has any lane
_MIDDLE = 0.5 + SITE_OFFSET
_RESERVED = 7  # a claim on both axes that nothing lifts
_REFUSED = 1e4  # the cost of a cell that another opening needs


class Sheet:
    def __init__(
        self, plan: DrawnLayer, *, corner: NDArray, rows: int, pitch: int, first: int
    ) -> None:
        self.plan = plan
        self.corner = corner  # of its first cell, on the lattice
        self.rows, self.pitch = rows, pitch
        self.first = first  # the grid's index of its first cell
        self.shift = np.zeros((rows * pitch, 2), np.float32)  # from centre to site
        self.walkable = self._centres_inside()
        self.stubs: dict[Passage, NDArray] = {}  # walls added to close a surplus lane
        self._claims = np.zeros(rows * pitch, np.uint8)  # a bit for each axis that may not move
        self._rescue_from_thin_walls()

    def centres(self, cells: NDArray) -> NDArray[np.float64]:
        return np.stack([cells % self.pitch, cells // self.pitch], axis=-1) + self.corner + _MIDDLE

    def sites(self, cells: NDArray) -> NDArray[np.float64]:
        return self.centres(cells) + self.shift[cells]

    def cells_around(self, points: NDArray, margin: float) -> NDArray[np.intp]:
        """The cells of the points' bounding box, but for the sheet's outermost ones."""
        last = (self.pitch - 1, self.rows - 1)
        low = np.floor(points.min(axis=0) - margin - self.corner).clip(1, last).astype(int)
        high = np.ceil(points.max(axis=0) + margin - self.corner).clip(1, last).astype(int)
        return (
            np.arange(low[1], high[1])[:, None] * self.pitch + np.arange(low[0], high[0])
        ).ravel()

    def cells_by(self, passage: Passage, margin: float) -> tuple[NDArray, NDArray, NDArray]:
        """The cells within a margin of a passage, and their centres across and along it."""
        corners = np.concatenate([passage.chord(0), passage.chord(passage.depth)])
        cells = self.cells_around(corners, margin * passage.spread)
        local = passage.local(self.centres(cells))
        size = np.array([passage.width, passage.depth])
        near = ((local > -margin) & (local < size + margin)).all(axis=1)
        return cells[near], local[near, 0], local[near, 1]

    def fit(self, passage: Passage, *, start: float | None = None) -> float:
        """Give a passage the cells of a band that is a whole number of lanes wide.

        Returns where across the passage the band starts, which `start` may dictate.
        """
        width, depth, band, pad = passage.width, passage.depth, passage.band, passage.spread
        run_on = passage.lanes + 1 if passage.aligned else 0
        cells, across, along = self.cells_by(passage, max(2, run_on))
        beyond = np.maximum(-along, along - depth)
        # A lane that lies in a continuing wall runs on, until others can turn into it.
        in_wall = ~self.walkable[cells] & ((across < 0) | (across > width))
        near = (beyond <= pad) | (in_wall & (beyond < run_on))
        cells, across = cells[near], across[near]
        axis = np.uint8(1 << int(np.abs(passage.across).argmax()))
        centred = (width - band) / 2
        shifts = SHIFTS if band > width + TOUCH and passage.aligned else SHIFTS[:1]
        starts = [centred + shift for shift in shifts] if start is None else [start]

        # Where each cell would have to go to be part of the passage, and what that would cost.
        local = passage.local(self.sites(cells))
        drawn = (local[:, 0] > 0) & (local[:, 0] < width)
        outside = ~(self.walkable[cells] & drawn)
        inset = min(INSET, width / 2)
        local[:, 0] = local[:, 0].clip(inset, width - inset)
        targets = passage.place(local)
        cost = np.zeros(len(cells))
        movable = np.zeros(len(cells), bool)
        if (outside & (across >= starts[0]) & (across < starts[0] + band)).any():
            some = np.flatnonzero(outside & (across >= min(starts)) & (across < max(starts) + band))
            has_lane = passage.aligned and (drawn & ~outside).any() and width >= 1
            cost[some], movable[some] = self._cost_of_moving(
                cells[some],
                targets[some],
                passage,
                axis,
                steal=depth <= SHORT_PASSAGE or not has_lane,
            )
        start = min(starts, key=lambda low: cost[(across >= low) & (across < low + band)].sum())

        in_band = (across >= start) & (across < start + band)
        moved = in_band & movable
        self.walkable[cells[moved]] = True
        self.shift[cells[moved]] = targets[moved] - self.centres(cells[moved])
        surplus = drawn & ~in_band
        # Closed even when empty, or a wider passage beyond might move a lane in.
        strips = [(a, b) for a, b in [(0, start), (start + band, width)] if b - a > 1e-5]
        if passage.aligned and strips and not (in_band & (cost == _REFUSED)).any():
            self._close(passage, strips, cells[surplus], axis)
        self._claims[cells[in_band & (moved | ~outside)]] |= axis
        return start

    def reserve(self, edge: NDArray, side: NDArray) -> None:
        """Keep openings off the empty cells on one side of an edge, where another layer is."""
        cells = self.cells_around(edge, 1.0)
        offset = self.centres(cells) - edge[0]
        along = offset @ (edge[1] - edge[0]) / math.dist(*edge)
        beside = (
            (offset @ side > 0) & (offset @ side < 1) & (along > 0) & (along < math.dist(*edge))
        )
        self._claims[cells[beside & ~self.walkable[cells]]] = _RESERVED

    def seal(self, passage: Passage) -> None:
        cells, across, _ = self.cells_by(passage, 1.0)
        inside = cells[(across > 0) & (across < passage.width)]
        self._close(passage, [(0, passage.width)], inside, np.uint8(0))

    def unseal(self, passage: Passage) -> None:
        del self.stubs[passage]
        cells = self.cells_by(passage, 1.5)[0]
        self._claims[cells[self._claims[cells] != _RESERVED]] = 0
        self.fit(passage)

    def steps(self) -> NDArray[np.uint8]:
        """For each cell, a bit for each direction in which a step within this layer is allowed."""
        from gpusim.grid.compiled import block_steps

        steps = np.zeros(len(self.walkable), np.uint8)
        deltas = DIRECTIONS @ (1, self.pitch)
        for d, delta in enumerate(deltas):
            steps |= (self.walkable & np.roll(self.walkable, -delta)).view(np.uint8) << d
        edges = np.concatenate([self.plan.edges, *self.stubs.values()]) - self.corner - _MIDDLE
        # Short pieces have small bounding boxes.
        run = edges[:, 1] - edges[:, 0]
        pieces = (np.abs(run).min(axis=1) // 8).astype(int) + 1
        edge, piece = runs(pieces)
        shares = np.stack([piece, piece + 1], axis=1) / pieces[edge, None]
        edges = edges[edge, :1] + shares[..., None] * run[edge, None]
        shape = (self.rows, self.pitch)
        block_steps(edges.reshape(-1, 4), self.shift.reshape(*shape, 2), steps.reshape(shape))
        for one in range(4):
            other = (one + 1) % 4
            both = (steps >> one) & (np.roll(steps, -deltas[one]) >> other)
            both &= (steps >> other) & (np.roll(steps, -deltas[other]) >> one)
            steps &= ~((~both & 1) << (4 + one))
        return steps

    def _cost_of_moving(
        self, cells: NDArray, targets: NDArray, passage: Passage, axis: np.uint8, *, steal: bool
    ) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """What moving each site costs, and whether it can be moved."""
        local = passage.local(targets)
        if passage.depth > 2 * INSET:
            local[:, 1] = local[:, 1].clip(INSET, passage.depth - INSET)
        else:
            local[:, 1] = np.where(local[:, 1] > 0, 5 * TOUCH, -5 * TOUCH)
        reached = self.plan.contains(targets) & self.plan.clear(passage.place(local), targets)
        walkable, claims = self.walkable[cells], self._claims[cells]
        stolen = walkable & ~self.plan.clear(self.sites(cells), targets)
        refused = (claims & axis > 0) | (stolen & ((claims > 0) | (not steal)))
        cost = np.select([~reached, refused, stolen, ~walkable], [0, _REFUSED, 100, 2], default=1)
        return cost.astype(float), reached & ~refused

    def _close(self, passage: Passage, strips: list, cells: NDArray, axis: np.uint8) -> None:
        """Wall off strips of a passage at both mouths, and drop those of `cells` between."""
        ends = [[(a, along), (b, along)] for a, b in strips for along in {0, passage.depth}]
        self.stubs[passage] = passage.place(np.reshape(ends, (-1, 2, 2)))
        along = passage.local(self.sites(cells))[:, 1]
        cells = cells[(along > 0) & (along < passage.depth) & (self._claims[cells] == 0)]
        self.walkable[cells] = False
        self._claims[cells] |= axis

    def _crossings(self, axis: int) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
        """Where the outline crosses each row (axis 0) or column of centres: in, out, in, out..."""
        outline = self.plan.outline - self.corner - _MIDDLE
        place, level = outline[..., axis], outline[..., 1 - axis]
        low, high = np.ceil(np.sort(level, axis=1)).astype(int).T
        edge, line = runs(high - low)
        line += low[edge]
        share = (line - level[edge, 0]) / (level[edge, 1] - level[edge, 0])
        at = place[edge, 0] + share * (place[edge, 1] - place[edge, 0])
        order = np.lexsort((at, line))
        return line[order], at[order]

    def _centres_inside(self) -> NDArray[np.bool_]:
        row, x = self._crossings(0)
        flips = np.zeros(self.rows * self.pitch, bool)
        np.logical_xor.at(flips, row * self.pitch + np.ceil(x).astype(int), True)
        return np.logical_xor.accumulate(flips)

    def _rescue_from_thin_walls(self) -> None:
        """A cell whose centre is in a thin wall goes to the nearer side."""
        for axis, strides in enumerate([(self.pitch, 1), (1, self.pitch)]):
            line, at = self._crossings(axis)
            enter, leave, centre = at[1:-1:2], at[2::2], np.ceil(at[1:-1:2])
            thin = (line[1:-1:2] == line[2::2]) & (leave - enter < THIN_WALL + TOUCH)
            thin &= centre < leave
            cells = (line[2::2] * strides[0] + centre.astype(int) * strides[1])[thin]
            lower = centre - enter < leave - centre
            shift = np.zeros((len(cells), 2))
            shift[:, axis] = (np.where(lower, enter - INSET, leave + INSET) - centre)[thin]
            good = ~self.walkable[cells] & self.plan.contains(self.centres(cells) + shift)
            self.walkable[cells[good]] = True
            self.shift[cells[good]] = shift[good]
