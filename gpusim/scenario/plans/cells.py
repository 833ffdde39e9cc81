"""From arrays of cells or pixels, top row first, to polygons."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray

from gpusim.base.constants import CELL_SIZE
from gpusim.base.errors import InputError


@dataclass(frozen=True)
class Raster:
    path: Path
    scale: float = CELL_SIZE  # metres a cell
    origin: tuple[float, float] = (0.0, 0.0)  # of the lower left corner
    max_edges: int = 1_000_000

    def outlines(self, inside: NDArray[np.bool_]) -> tuple[shapely.Polygon, ...]:
        """A polygon for each set of cells that share edges. Its cost follows the corners."""
        inside = inside[::-1]
        edges = np.concatenate([self._edges(inside), self._edges(inside.T)[..., ::-1]])
        # Rounded, so that three cells are the 1.2 that a user would type.
        lines = shapely.linestrings((edges * self.scale + self.origin).round(9))
        faces = shapely.get_parts(shapely.polygonize(lines))
        probes = shapely.get_coordinates(shapely.point_on_surface(faces))
        columns, rows = ((probes - self.origin) / self.scale).astype(np.intp).T
        return tuple(faces[inside[rows, columns]])

    def in_reading_order(self, inside: NDArray[np.bool_]) -> tuple[shapely.Polygon, ...]:
        return tuple(sorted(self.outlines(inside), key=_reading_order))

    def centres(self, inside: NDArray[np.bool_]) -> NDArray[np.float64]:
        rows, columns = np.nonzero(inside)
        cells = np.stack([columns + 0.5, len(inside) - rows - 0.5], axis=1)
        return (cells * self.scale + self.origin).round(9)

    def _edges(self, inside: NDArray[np.bool_]) -> NDArray[np.int32]:
        """The longest horizontal stretches with the inside on one side, as [edge, end, (x, y)]."""
        side = np.diff(np.pad(inside, 1).view(np.int8), axis=0)
        changes = side[:, 1:] != side[:, :-1]
        begins = changes & (side[:, 1:] != 0)
        if 2 * np.count_nonzero(begins) > self.max_edges:  # as many again are upright
            raise InputError(
                f"{self.path}: its walls have more than {self.max_edges:,} corners. Simplify them."
            )
        rows, starts = np.nonzero(begins)
        _, ends = np.nonzero(changes & (side[:, :-1] != 0))
        return np.stack([starts, rows, ends, rows], axis=1, dtype=np.int32).reshape(-1, 2, 2)


def _reading_order(area: shapely.Polygon) -> tuple[float, float]:
    return min((-y, x) for x, y in area.exterior.coords)
