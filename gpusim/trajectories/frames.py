"""A replica's positions on one floor or stair, at a constant frame rate.

Every cell that someone steps on is a frame of theirs, so the straight lines between frames are
the very steps that the model took, and cross the lines that the model counted.
"""

from collections.abc import Iterator

import numpy as np
import shapely

from gpusim.base.constants import NEVER
from gpusim.rules.core.world import Array
from gpusim.trajectories.history import LONGEST_MOVE, History

ROW = np.dtype(
    [("id", "<i8"), ("frame", "<i8"), *((name, "<f8") for name in ("x", "y", "ori_x", "ori_y"))]
)
DECIMALS = 6
BEYOND = 0.1  # metres walked in the frame after leaving
ON_A_LINE = 5e-5  # metres; PedPy loses a crossing that ends nearer than 1e-5 to its line
_ROWS_AT_ONCE = 2**16


def frames_a_step(history: History) -> int:
    """The most cells that anyone moved in one step."""
    return int(np.unique(history.visit_key, return_counts=True)[1].max())


class Frames:
    """Iterating gives blocks of ROW, sorted by person and frame."""

    def __init__(self, history: History, layer: int, per_step: int, ground: shapely.Geometry):
        self._history, self._per_step, self._ground = history, per_step, ground
        self._is_here = history.layers == layer
        self.fps = per_step / history.simulation.step_seconds
        name, lines = history.simulation.grid.layers[layer].name, history.simulation.scenario.lines
        self._lines = shapely.union_all([one.segment for one in lines if one.floor == name])
        self._near_lines = self._lines.buffer(ON_A_LINE)
        shapely.prepare([self._ground, self._near_lines])

    def __iter__(self) -> Iterator[Array]:
        history = self._history
        comes = np.logical_or.reduceat(self._is_here[history.visit_place], history.first_visit[:-1])
        block, size = [], 0
        for person in np.flatnonzero(comes):
            block.append(self._rows_of(int(person)))
            if (size := size + len(block[-1])) >= _ROWS_AT_ONCE:
                yield np.concatenate(block)
                block, size = [], 0
        if block:
            yield np.concatenate(block)

    def _rows_of(self, person: int) -> Array:
        history = self._history
        visits = slice(*history.first_visit[person : person + 2])
        place, has_left = history.visit_place[visits], history.exit_step[person] != NEVER
        points = history.points[place]
        begins, ends = self._spans(history.visit_step[visits])
        last = ends[-1] if has_left else history.steps * self._per_step
        frame = np.arange(last + 2)  # one more, since PedPy does not see a last move

        to = np.maximum(np.searchsorted(begins, frame) - 1, 0)  # the latest move begun
        share = np.minimum((frame - begins[to]) / (ends - begins)[to], 1)
        moves = np.diff(points, axis=0, prepend=points[:1])
        lengths = np.hypot(*moves.T)
        jumps = lengths > LONGEST_MOVE
        share[jumps[to]] = 1
        xy = points[to] - moves[to] * (1 - share[:, None])
        for index in np.flatnonzero((share < 1) & shapely.contains_xy(self._near_lines, *xy.T)):
            xy[index] = xy[index - 1]
        headings = moves * (np.where(jumps, -1, 1) / np.where(lengths, lengths, 1))[:, None]
        headings[lengths == 0] = (1, 0)
        headings[0] = headings[min(1, len(headings) - 1)]
        if has_left:
            way = shapely.LineString([xy[-1], xy[-1] + BEYOND * headings[-1]])
            if self._ground.contains_properly(way) and not self._lines.intersects(way):
                xy[-1] += BEYOND * headings[-1]

        # A step onto or off the layer is kept whole, with the frame before it and the one after.
        is_here = self._is_here[place]
        touches = is_here[to] | (np.roll(is_here, 1)[to] & (frame <= ends[to]) & (to > 0))
        kept = touches.copy()
        kept[1:] |= touches[:-1]
        kept[:-1] |= touches[1:]

        rows = np.empty(len(frame), ROW)
        rows["id"] = person + np.cumsum(jumps)[to] * history.simulation.people
        rows["frame"] = frame
        rows["x"], rows["y"] = xy.round(DECIMALS).T
        rows["ori_x"], rows["ori_y"] = headings[to].round(DECIMALS).T
        return rows[kept]

    def _spans(self, step: Array) -> tuple[Array, Array]:
        """The frames at which each move begins and ends. Those of one step share it evenly."""
        first, end = np.searchsorted(step, step), np.searchsorted(step, step, "right")
        order, start = np.arange(len(step)) - first, (step - 1) * self._per_step
        return (
            start + order * self._per_step // (end - first),
            start + (order + 1) * self._per_step // (end - first),
        )
