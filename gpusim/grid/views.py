"""Sight lines: where a straight walk of several cells can end."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from gpusim.grid.cache import Arrays, cached
from gpusim.grid.cells import DIRECTIONS, DISTANCE_UNIT, PLAIN_KINDS, UNREACHABLE, Grid, Views
from gpusim.grid.distance import walking_distance

CELLS_AT_ONCE = 2**15
FRAMES_TRIED = 64  # cells come in order, so a frame that fits is among the latest


def build_views(grid: Grid, offsets: NDArray[np.int32]) -> Views:
    """What each cell sees of `offsets`: distinct rows (dx, dy), the first of them (0, 0)."""
    views = build_changing_views(grid, [grid.step_kind], offsets)
    return replace(views, view_of=views.view_of[0])


def build_changing_views(
    grid: Grid, step_kinds: Sequence[NDArray[np.uint16]], offsets: NDArray[np.int32]
) -> Views:
    """The same for several versions of the grid, each of which lacks some of its steps.

    `view_of` is [version, cell]; the versions share the views that it points to.
    """
    offsets = np.asarray(offsets, np.int32)
    if offsets[0].any() or len(np.unique(offsets, axis=0)) < len(offsets):
        raise ValueError("The offsets must be distinct, and start with (0, 0).")
    parts = [b"views", str(grid.pitch).encode(), offsets.tobytes(), grid.step_table.tobytes()]
    parts += [hashlib.sha256(kind.data).digest() for kind in (grid.step_kind, *step_kinds)]
    return cached(parts, lambda: _build(grid, step_kinds, offsets), lambda arrays: Views(**arrays))


def _build(
    grid: Grid, step_kinds: Sequence[NDArray[np.uint16]], offsets: NDArray[np.int32]
) -> Arrays:
    from gpusim.grid.compiled import look

    count, words = len(offsets), -(-len(offsets) // 32)
    tree = _tree_of_lines(offsets)
    trail = np.zeros(np.abs(offsets).max() + 2, np.int32)
    table = grid.step_table.copy()
    frames = _Frames((offsets @ (1, grid.pitch)).astype(np.int32))
    reach = np.hypot(*offsets.T).max() + 3

    def near(is_marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
        if not is_marked.any():
            return is_marked
        return walking_distance(grid, np.flatnonzero(is_marked), limit=1.1 * reach) < UNREACHABLE

    near_link = near(grid.step_kind >= PLAIN_KINDS)
    near_wall = (grid.step_kind > 0) & (grid.wall_distance <= reach * DISTANCE_UNIT)

    # A view is its words, then its frame. View 0 sees everything, and view 1 only its own cell.
    everything = np.packbits(np.arange(32 * words + 32) < count, bitorder="little").view("<u4")
    nothing = np.eye(1, words + 1, dtype=np.uint32)
    views = {everything.tobytes(): 0}
    latest = np.zeros(grid.cells, np.int32)
    latest[grid.step_kind == 0] = views.setdefault(nothing.tobytes(), len(views))
    view_of = np.empty((len(step_kinds), grid.cells), np.int32)

    # Each version differs from the one before only near the doors that have opened or closed.
    stale, before = near_wall | near_link, grid.step_kind
    for version, kind in enumerate(step_kinds):
        stale |= near(kind != before)
        before = kind = kind.copy()  # the compiled loop takes writable arrays only
        for chosen, linked in [(stale & ~near_link, False), (stale & near_link, True)]:
            all_cells = np.flatnonzero(chosen)
            for first in range(0, len(all_cells), CELLS_AT_ONCE):
                cells = all_cells[first : first + CELLS_AT_ONCE]
                seen = np.repeat(nothing, len(cells), axis=0)
                deltas = np.zeros((len(cells) if linked else 0, count), np.int32)
                look(kind, table, cells, tree, trail, seen, deltas)
                if linked:
                    seen[:, -1] = [frames.fitting(row) for row in deltas]
                rows = seen.view(f"V{4 * words + 4}").ravel().tolist()
                latest[cells] = [views.setdefault(row, len(views)) for row in rows]
        view_of[version], stale = latest, np.zeros_like(stale)
    packed = np.frombuffer(b"".join(views), np.uint32).reshape(-1, words + 1)
    return {
        "view_of": view_of,
        "visible": packed[:, :-1].copy(),
        "frame_of": packed[:, -1].astype(np.int32),
        "frame_deltas": frames.table(),
    }


class _Frames:
    """Rows of deltas. Zero stands for an offset that is not seen, so that cells can share a row."""

    def __init__(self, plain: NDArray[np.int32]) -> None:
        self.rows = [plain]

    def fitting(self, deltas: NDArray[np.int32]) -> int:
        unseen = deltas == 0
        if (unseen | (deltas == self.rows[0])).all():
            return 0
        latest = np.array(self.rows[-FRAMES_TRIED:])
        fits = np.flatnonzero((unseen | (latest == 0) | (latest == deltas)).all(axis=1))
        if not len(fits):
            self.rows.append(deltas.copy())
            return len(self.rows) - 1
        frame = len(self.rows) - len(latest) + int(fits[0])
        np.copyto(self.rows[frame], deltas, where=~unseen)
        return frame

    def table(self) -> NDArray[np.int32]:
        return np.array(self.rows)


def _tree_of_lines(offsets: NDArray[np.int32]) -> NDArray[np.int32]:
    """The digital lines to all offsets as one tree, depth first.

    A row is a step: its depth, its direction, the offset that it completes (or -1), and the row
    at which to go on if it is forbidden.
    """
    direction = {(dx, dy): d for d, (dx, dy) in enumerate(DIRECTIONS.tolist())}
    completes: dict[tuple[int, ...], int] = {}
    for index, offset in enumerate(offsets[1:], start=1):
        length = int(np.abs(offset).max())
        for half in (length, length - 1):  # ties round up, then down
            sizes = (2 * np.arange(length + 1)[:, None] * np.abs(offset) + half) // (2 * length)
            points = (sizes * np.sign(offset)).tolist()
            path = tuple(direction[b[0] - a[0], b[1] - a[1]] for a, b in pairwise(points))
            for end in range(1, length):
                completes.setdefault(path[:end], -1)
            completes[path] = index
    paths = sorted(completes)
    tree = np.zeros((len(paths), 4), np.int32)
    unfinished: list[int] = []
    for row, path in enumerate(paths):
        tree[row] = len(path) - 1, path[-1], completes[path], len(paths)
        while len(unfinished) >= len(path):
            tree[unfinished.pop(), 3] = row
        unfinished.append(row)
    return tree
